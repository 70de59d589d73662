"""The view of an `upgrade` result."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.upgrade.solution import UpgradeSolution
from .core.drawing import BLUE, GREY, ORANGE
from .core.page import Page, Plot, Shown
from .core.words import Units, counted, number, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UPGRADE_ASSUMPTIONS = [
    "Costs are not discounted, and upgrades and overhauls take no time.",
    "Every new version has the same price and the same cycle cost, and the last one is disposed of at the horizon.",
]
_SAME_PLACE = 1e-9  # as a share of the horizon: an upgrade this near an overhaul is drawn as part of it


def view(solution: UpgradeSolution, objective: float, units: Units) -> Page:
    times = solution.upgrade_times
    figures = []
    if times:
        when = series([number(time, 5) for time in times[:-1]] + [units.time(times[-1])])
        often = "once" if len(times) == 1 else counted(len(times), "time")
        headline = f"Upgrade {often}, at {when}, for a total cost of {units.money(objective)}."
        figures.append(("Saving over never upgrading", units.money(solution.never_upgrade_cost - objective)))
    else:
        headline = f"Never upgrade; the total cost is {units.money(objective)}."
    given = solution.given_plan_cost
    if given is not None:
        figures.append(("Your plan", f"{units.money(given)} ({given - objective:+,.4g})"))
    figures.append(("Shape of the cycle cost", solution.curve_shape))
    timeline = partial(draw_timeline, {"system": times}, solution.overhauls, solution.cycles[-1].end, units)
    return Page(
        headline,
        figures,
        tables=[
            Shown("Cycles", solution.cycles, brief=True),
            Shown("Where the best plan changes", solution.breakpoints, brief=True),
        ],
        plots=[
            Plot("Upgrades and overhauls", timeline, height=1.9),
            Plot("Cost of keeping one version", partial(_draw_cycle_cost, solution, units)),
        ],
        assumptions=UPGRADE_ASSUMPTIONS,
    )


def draw_timeline(
    plans: Mapping[str, Sequence[float]], overhauls: Sequence[float], horizon: float, units: Units, axes: "Axes"
) -> None:
    """A line for each named system, with its upgrades."""
    for position, time in enumerate(overhauls):
        axes.axvline(time, color="#c9d7e3", lw=7, zorder=0, label=None if position else "overhaul")
    axes.hlines(range(len(plans)), 0, horizon, color=GREY, lw=1.2)
    times = np.array([time for own in plans.values() for time in own])
    lines = np.repeat(np.arange(len(plans)), [len(own) for own in plans.values()])
    at_overhaul = (np.abs(np.subtract.outer(times, overhauls)) <= _SAME_PLACE * horizon).any(1)
    for chosen, colour, marker, label in [
        (at_overhaul, BLUE, "o", "upgrade at overhaul"),
        (~at_overhaul, ORANGE, "D", "upgrade at another time"),
    ]:
        if chosen.any():
            axes.scatter(times[chosen], lines[chosen], color=colour, s=55, zorder=3, marker=marker, label=label)
    axes.set_yticks(range(len(plans)), [name[:30] for name in plans])
    axes.set(xlabel=units.time_axis("Time"), xlim=(-0.01 * horizon, horizon), ylim=(len(plans) - 0.4, -0.6))
    axes.grid(False)


def _draw_cycle_cost(solution: UpgradeSolution, units: Units, axes: "Axes") -> None:
    axes.plot(solution.curve["length"], solution.curve["cycle_cost"], label="cycle cost")
    later = solution.cycles[1:]
    if len(later):
        lengths = later.numbers("end") - later.numbers("start")
        axes.plot(lengths, later["cycle_cost"], "o", label="cycles after an upgrade")
    axes.set(xlabel=units.time_axis("Time in use"), ylabel=units.money_axis("Cost"))
