"""What an `upgrade` plan takes of its limits, counted again from the instance's own keys."""

from collections.abc import Iterator

import numpy as np

from ...models.upgrade.problem import UpgradePlan
from ...models.upgrade.system import System
from ...models.upgrade.timeline import Timeline
from ..core.checks import LimitUse

_SAME_TIME = 1e-11  # as a share of the horizon


def limit_uses(timeline: Timeline, system: System, plan: UpgradePlan, whose: str = "") -> Iterator[LimitUse]:
    """`whose` names the system in a portfolio, as in "for the radar, "."""
    times = np.sort(np.asarray(plan, float))
    rounding = _SAME_TIME * timeline.horizon
    if system.max_upgrades is not None:
        yield LimitUse("max_upgrades", len(times), system.max_upgrades, name_of=lambda: f"{whose}in all,")
    if system.min_gap:
        shortfalls = system.min_gap - np.diff(times)
        yield LimitUse("min_gap", shortfalls, 0.0, rounding, lambda gap: f"{whose}as a shortfall after {times[gap]:g},")
    if system.max_age:
        ends = np.append(times, timeline.horizon)
        lengths = np.diff(ends, prepend=0)
        lives = np.append(max(system.max_age - system.age, 0), np.full(len(times), system.max_age))
        yield LimitUse("max_age", lengths, lives, rounding, lambda cycle: f"{whose}in the cycle to {ends[cycle]:g},")
    if system.forbidden:
        starts, stops = np.array(system.forbidden).T[..., None]
        inside = (times > starts + rounding) & (times < stops - rounding)
        yield LimitUse("forbidden", inside.sum(), 0, name_of=lambda: f"{whose}in upgrades within its windows,")
    if timeline.off_overhaul_penalty == np.inf:
        at_overhaul = np.abs(times[:, None] - np.array(timeline.overhaul_times)) <= rounding
        outside = len(times) - int(np.count_nonzero(at_overhaul.any(1)))
        yield LimitUse("overhauls", outside, 0, name_of=lambda: f"{whose}in upgrades at other times,")
