"""Candidate upgrade times, and how much a plan can lose by keeping to them.

The loss is derived by rounding. Shift every free upgrade of the best plan to the lattice of step h, all
with one random offset. Each cycle's length then takes one of two values h apart and keeps its mean, so
its expected cost rises by at most e(T), the most that a chord of width h lies above C at T. Some offset
does no worse than the mean, so the lattice's optimum is within Σ e(Tᵢ) of the true one.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import InfeasiblePlan
from .cycle_cost import BESIDE_A_CORNER, CycleCost
from .problem import Upgrade

_OFFSETS = np.array([0.001, *np.arange(1, 16) / 16, 0.999])[:, None]
_SAMPLED_LENGTHS = np.concatenate([np.linspace(0, 1, 2001)[1:], np.geomspace(1e-7, 1, 200)])  # shares of the horizon
_MULTIPLIERS = np.append(0, np.geomspace(1e-8, 1e4, 100))  # the values of θ that are tried
_WHOLE_STEPS = 1e-9  # how far from a whole number of steps a time may be and still lie on the lattice
_JUMP_RATIO = 1000  # a corner is a jump if the cost rises this many times more there than just before
_LEAST_JUMP = 1e-12  # as a share of the price
_REGRET_ROUNDING = 1e-9  # as a share of the price
_MOST_LANDMARK_SOURCES = 50
_MOST_EVEN_UPGRADES = 5000
_EVEN_PLANS_TRIED = 50


class TimeGrid(NamedTuple):
    moments: Array
    """[moment], rising: the times at which an upgrade may fall."""
    allowance: float
    """Money: the most by which the best plan on them exceeds the best plan of all."""


def time_grid(problem: Upgrade, cells: int) -> TimeGrid:
    step = problem.horizon / cells
    if problem.min_gap >= step:  # rounding keeps a gap that is a whole number of steps
        step = problem.min_gap / math.ceil(problem.min_gap / step - _WHOLE_STEPS)
    lattice = np.arange(0 if problem.age else 1, math.ceil(problem.horizon / step)) * step
    moments = problem.with_overhauls(np.concatenate([lattice, problem.window_ends, _landmarks(problem, cells)]))
    moments = moments[problem.cycle.allows(moments)]
    if problem.overhauls_only:
        return TimeGrid(moments, 0.0)

    in_steps = np.array([problem.min_gap, *problem.overhauls, *problem.window_ends]) / step
    keeps_gaps = not problem.min_gap or np.allclose(in_steps, np.round(in_steps), rtol=0, atol=_WHOLE_STEPS)
    # A window's end stands in for a lattice point, so the two ends of a cycle may move apart.
    width = step if keeps_gaps and not problem.forbidden else 2 * step
    return TimeGrid(moments, _loss(problem, width, keeps_mean=keeps_gaps))


def _landmarks(problem: Upgrade, most: int) -> Array:
    """Whole numbers of corner-length cycles from each fixed time, the fewest first: where optima on kinks lie."""
    min_gap = [problem.min_gap] if problem.min_gap else []
    lengths = np.concatenate([problem.cycle.corners, min_gap, _just_before_jumps(problem.cycle)])
    fixed = np.array([-problem.age, problem.horizon, *problem.overhauls, *problem.window_ends])
    multiples = np.outer(np.arange(1, most + 1), [1, -1])
    distances = np.outer(multiples, lengths[:_MOST_LANDMARK_SOURCES])
    times = np.add.outer(distances, fixed[:_MOST_LANDMARK_SOURCES]).ravel()
    times = times[(times > 0) & (times < problem.horizon)]
    _, first_seen = np.unique(times, return_index=True)
    return times[np.sort(first_seen)][:most]


def _just_before_jumps(cycle: CycleCost) -> Array:
    """The longest cycles that avoid a jump whose own position already has the higher cost."""
    nudge = BESIDE_A_CORNER * cycle.longest
    before = cycle.corners - nudge
    rise_at_corner = cycle(cycle.corners) - cycle(before)
    rise_before = np.abs(cycle(before) - cycle(before - nudge))
    return before[rise_at_corner > _JUMP_RATIO * rise_before + _LEAST_JUMP * cycle.system.price]


def _simple_plan_cost(problem: Upgrade) -> float:
    """The cost of the best evenly spaced plan that is allowed: an upper bound on the optimum."""
    cycle = problem.cycle
    most = _MOST_EVEN_UPGRADES if problem.max_upgrades is None else min(problem.max_upgrades, _MOST_EVEN_UPGRADES)
    counts = np.arange(1, most + 1)
    lengths = problem.horizon / (counts + 1)
    costs = cycle.first(lengths) + counts * (problem.price + problem.off_overhaul_penalty + cycle(lengths))
    costs[(lengths < problem.min_gap) & (counts > 1)] = np.inf
    for best in np.argsort(costs)[:_EVEN_PLANS_TRIED]:
        times = lengths[best] * counts[: best + 1]
        with suppress(InfeasiblePlan):
            return min(problem.cost([]), problem.cost(times.tolist()))
    return problem.cost([])


def _loss(problem: Upgrade, width: float, keeps_mean: bool) -> float:
    """A bound on Σ e(Tᵢ) over every plan that could be the best.

    With μ the least cost per time of a cycle, a cycle's regret is price + C(T) − μT ≥ 0. The best plan's
    regrets sum to no more than a known slack and its lengths to no more than the horizon, so for any θ ≥ 0
    the sum is at most θ × slack + horizon × max (e(T) − θ regret(T)) / T.
    """
    cycle = problem.cycle
    horizon = problem.horizon

    def rounding_loss(lengths: Array) -> Array:
        """e(T)."""
        shorter = cycle(lengths - _OFFSETS * width)
        longer = cycle(lengths + (1 - _OFFSETS) * width)
        rounded = (1 - _OFFSETS) * shorter + _OFFSETS * longer if keeps_mean else np.maximum(shorter, longer)
        return np.maximum((rounded - cycle(lengths)).max(0), 0)

    corners = np.concatenate([cycle.corners, cycle.corners - BESIDE_A_CORNER * cycle.longest])
    lengths = np.concatenate([_SAMPLED_LENGTHS * horizon, corners, corners - problem.age])
    lengths = lengths[(lengths > 0) & (lengths <= horizon)]
    with_price = problem.price + cycle(lengths)
    least_rate = (with_price / lengths).min()

    first_ends = np.append(lengths, 0)
    least_totals = cycle.first(first_ends) + least_rate * (horizon - first_ends)
    slack = max(_simple_plan_cost(problem) - least_totals.min(), 0)
    loss_of_first = rounding_loss(problem.age + first_ends)[least_totals - least_totals.min() <= slack].max()

    regrets = with_price - least_rate * lengths
    usable = regrets <= slack + _REGRET_ROUNDING * problem.price
    net_losses = rounding_loss(lengths[usable]) - _MULTIPLIERS[:, None] * regrets[usable]
    worst_per_time = (net_losses / lengths[usable]).max(1, initial=0)
    return float(loss_of_first + (_MULTIPLIERS * slack + horizon * worst_per_time).min())
