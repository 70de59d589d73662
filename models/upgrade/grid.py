"""Candidate upgrade times, and how much a plan can lose by keeping to them.

The loss is derived by rounding. Shift every free upgrade of the best plan to the lattice of step h, all
with one random offset. Each cycle's length then takes one of two values h apart and keeps its mean, so
its expected cost rises by at most e(T), the most that a chord of width h lies above C at T. Some offset
does no worse than the mean, so the lattice's optimum is within Σ e(Tᵢ) of the true one.
"""

import math
from contextlib import suppress

import numpy as np

from ..core.errors import InfeasiblePlan
from ..core.problem import Array
from .problem import Upgrade

_OFFSETS = np.array([0.001, *np.arange(1, 16) / 16, 0.999])[:, None]


def candidates(problem: Upgrade, cells: int) -> tuple[Array, float]:
    """The moments, and the most by which the best plan on them exceeds the best plan of all."""
    step = problem.horizon / cells
    if problem.min_gap >= step:  # rounding keeps a gap that is a whole number of steps
        step = problem.min_gap / math.ceil(problem.min_gap / step - 1e-9)
    edges = np.ravel(problem.forbidden)
    lattice = np.arange(0 if problem.age else 1, math.ceil(problem.horizon / step)) * step
    moments = problem.with_overhauls(np.concatenate([lattice, edges, _landmarks(problem, cells)]))
    moments = moments[problem.cycle.allows(moments)]
    if problem.off_overhaul_penalty == math.inf:
        return moments, 0.0
    steps = np.array([problem.min_gap, *problem.overhauls, *edges]) / step
    keeps_gaps = not problem.min_gap or np.allclose(steps, np.round(steps), rtol=0, atol=1e-9)
    # A window's edge stands in for a lattice point, so the two ends of a cycle may move apart.
    return moments, _loss(problem, step * (2 if len(edges) or not keeps_gaps else 1), keeps_gaps)


def _landmarks(problem: Upgrade, most: int) -> Array:
    """Whole numbers of corner-length cycles from each fixed time: where optima on kinks lie."""
    cycle = problem.cycle
    lengths = np.concatenate([cycle.corners, [problem.min_gap] * bool(problem.min_gap)])
    # Just before a jump, when the jump's own position already has the higher cost.
    before = cycle.corners - 1e-9 * cycle.end
    jumps = (
        cycle(cycle.corners) - cycle(before)
        > 1e3 * np.abs(cycle(before) - cycle(before - 1e-9 * cycle.end)) + 1e-12 * problem.price
    )
    lengths = np.concatenate([lengths, before[jumps]])
    fixed = np.array([-problem.age, problem.horizon, *problem.overhauls, *np.ravel(problem.forbidden)])
    multiples = np.arange(1, most + 1)[:, None] * [1, -1]
    times = (multiples[:, :, None, None] * lengths[:50, None] + fixed[:50]).ravel()
    times = times[(times > 0) & (times < problem.horizon)]
    return times[np.sort(np.unique(times, return_index=True)[1])][:most]


def _simple_plan_cost(problem: Upgrade) -> float:
    """The cost of the best evenly spaced plan that is allowed: an upper bound on the optimum."""
    cycle, counts = (
        problem.cycle,
        np.arange(1, 1 + min(5000, 5000 if problem.max_upgrades is None else problem.max_upgrades)),
    )
    lengths = problem.horizon / (counts + 1)
    costs = cycle.first(lengths) + counts * (problem.price + problem.off_overhaul_penalty + cycle(lengths))
    costs[(lengths < problem.min_gap) & (counts > 1)] = np.inf
    for best in np.argsort(costs)[:50]:
        with suppress(InfeasiblePlan):
            return min(problem.cost([]), problem.cost(list(lengths[best] * counts[: best + 1])))
    return problem.cost([])


def _loss(problem: Upgrade, width: float, mean_preserving: bool) -> float:
    """A bound on Σ e(Tᵢ) over every plan that could be the best.

    With μ the least cost per time of a cycle, a cycle's regret is price + C(T) − μT ≥ 0. The best plan's
    regrets sum to no more than a known slack and its lengths to no more than the horizon, so for any θ ≥ 0
    the sum is at most θ × slack + horizon × max (e(T) − θ regret(T)) / T.
    """
    cycle, horizon = problem.cycle, problem.horizon
    corners = np.concatenate([cycle.corners, cycle.corners - 1e-9 * cycle.end])

    def excess(lengths: Array) -> Array:
        shorter, longer = cycle(lengths - _OFFSETS * width), cycle(lengths + (1 - _OFFSETS) * width)
        moved = (1 - _OFFSETS) * shorter + _OFFSETS * longer if mean_preserving else np.maximum(shorter, longer)
        return np.maximum((moved - cycle(lengths)).max(0), 0)

    lengths = np.concatenate(
        [np.linspace(0, horizon, 2001)[1:], np.geomspace(1e-7, 1, 200) * horizon, corners, corners - problem.age]
    )
    lengths = lengths[(lengths > 0) & (lengths <= horizon)]
    whole = problem.price + cycle(lengths)
    rate = (whole / lengths).min()
    ends = np.append(lengths, 0)
    least_totals = cycle.first(ends) + rate * (horizon - ends)
    slack = max(_simple_plan_cost(problem) - least_totals.min(), 0)
    first = excess(problem.age + ends)[least_totals - least_totals.min() <= slack].max()
    regret = whole - rate * lengths
    usable = regret <= slack + 1e-9 * problem.price
    theta = np.append(0, np.geomspace(1e-8, 1e4, 100))[:, None]
    per_time = ((excess(lengths[usable]) - theta * regret[usable]) / lengths[usable]).max(1, initial=0)
    return float(first + (theta[:, 0] * slack + horizon * per_time).min())
