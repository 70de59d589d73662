"""The exact reference for `upgrade`: a recursion over overhauls, with the base case between them."""

import math
from collections.abc import Iterator

import numpy as np

from ...models.core.errors import TooLarge
from ...models.core.problem import Array
from ...models.upgrade.problem import Upgrade
from ...models.upgrade.system import SAME_TIME
from ..core.methods import Outcome, Settings
from .cutting import Cutter, Shape, best_even_count


def _has_options(problem: Upgrade) -> bool:
    return bool(problem.age or problem.min_gap or problem.forbidden) or problem.max_upgrades is not None


def unsuitable(problem: Upgrade) -> str | None:
    if _has_options(problem) and problem.off_overhaul_penalty < math.inf and Shape(problem.cycle).name != "convex":
        return "with age, min_gap, max_upgrades or forbidden it needs a convex cycle cost"
    return None


def overhaul_recursion(problem: Upgrade, settings: Settings) -> Outcome:
    """Algorithms 3 and 4: the cheapest chain of anchors, with freely timed upgrades between two anchors.

    Anchors are where an upgrade can be pinned: overhauls, the ends of forbidden windows and, for a system
    that is already in use, time 0. Free upgrades pay the penalty, so an infinite one leaves only anchors.
    """
    cycle, price = problem.cycle, problem.price + problem.off_overhaul_penalty
    anchors = problem.with_overhauls(np.array([*np.ravel(problem.forbidden), *[0.0] * bool(problem.age)]))
    if not (problem.off_overhaul_penalty or problem.age or problem.forbidden):
        anchors = anchors[:0]  # overhauls make no difference
    anchors = anchors[cycle.allows(anchors)]
    times = [-problem.age, *anchors.tolist(), problem.horizon]
    charges = [0.0, *(problem.price + problem.penalties(anchors)), 0.0]
    shape = Shape(cycle)
    cutter = Cutter(cycle, shape, price, settings) if price < math.inf and shape.name != "convex" else None
    most, tie = problem.max_upgrades, 1e-11 * problem.cost_scale()
    # best[anchor][upgrades so far] = (cost, times). Counts are told apart only when they are limited.
    best: list[dict[int, tuple[float, list[float]]]] = [{0: (-cycle.sunk, [])}]
    for end in range(1, len(times)):
        if settings.remaining() < 0:
            raise TooLarge(f"its recursion over {len(anchors):,} overhauls did not end in time")
        here: dict[int, tuple[float, list[float]]] = {}
        pinned = [times[end]] * (end < len(times) - 1)
        for start in reversed(range(end)):
            span = times[end] - times[start]
            if cutter:
                least = best[start][0][0] + cutter.rate * span - price + charges[end]
                options = [] if here and least > here[0][0] + tie else [cutter.cut(span)]
            else:
                options = _convex_cuts(problem, span, price, free_start=start == 0, free_end=not pinned)
            for cost, lengths in options:
                free = times[start] + np.cumsum(lengths[:-1])
                if not cycle.allows(free).all():
                    continue  # the best plan with this count leans on a window's end, which is an anchor
                for before, plan in best[start].values():
                    count, total = len(plan) + len(free) + len(pinned), before + cost + charges[end]
                    key = 0 if most is None else count
                    known, rival = here.get(key, (math.inf, []))
                    if key <= (most or 0) and (total < known - tie or (total <= known + tie and count <= len(rival))):
                        here[key] = total, [*plan, *free.tolist(), *pinned]
        best.append(here)
    cost, plan = min(best[-1].values(), key=lambda entry: entry[0])
    return Outcome(plan, cost)


def _convex_cuts(
    problem: Upgrade, span: float, price: float, free_start: bool, free_end: bool
) -> Iterator[tuple[float, Array]]:
    """Equal cycles (Proposition 4.1), for each count worth trying. Only `min_gap` makes them unequal."""
    cycle, gap = problem.cycle, problem.min_gap
    counts = [0]
    if price < math.inf:
        even = best_even_count(cycle, span, price)
        # Beyond twice the best count, leaving out every other upgrade would be allowed and cheaper.
        top = 2 * even + 2 if problem.max_upgrades is None else min(2 * even + 2, problem.max_upgrades)
        counts = range(top + 1) if _has_options(problem) else [even]
    for count in counts:
        lengths = np.full(count + 1, span / (count + 1))
        bound = np.ones(count + 1, bool)  # min_gap spares the first and the last cycle of the whole plan
        bound[0] &= not free_start
        bound[-1] &= not free_end
        if bound.any() and lengths[0] < gap - SAME_TIME * problem.horizon:
            if bound.all() or (rest := span - gap * bound.sum()) <= 0:
                return
            lengths = np.where(bound, gap, rest / (~bound).sum())
        yield float(cycle(lengths).sum()) + (count * price if count else 0), lengths
