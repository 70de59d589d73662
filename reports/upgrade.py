"""The view of an `upgrade` result."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ..models.upgrade.problem import UpgradeSolution
from .core.drawing import BLUE, GREY, ORANGE
from .core.views import Page, Plot, Shown
from .core.words import Units, counted, number, series

ASSUMPTIONS = [
    "Costs are not discounted, and upgrades and overhauls take no time.",
    "Every new version has the same price and the same cycle cost, and the last one is disposed of at the horizon.",
]


def view(solution: UpgradeSolution, objective: float, units: Units) -> Page:
    times, total = solution.upgrade_times, units.money(objective)
    headline = f"Never upgrade; the total cost is {total}."
    figures = []
    if times:
        when = series([number(time, 5) for time in times[:-1]] + [units.time(times[-1])])
        often = "once" if len(times) == 1 else counted(len(times), "time")
        headline = f"Upgrade {often}, at {when}, for a total cost of {total}."
        figures.append(("Saving over never upgrading", units.money(solution.never_upgrade_cost - objective)))
    if (given := solution.given_plan_cost) is not None:
        figures.append(("Your plan", f"{units.money(given)} ({given - objective:+,.4g})"))
    figures.append(("Shape of the cycle cost", solution.curve_shape))
    timeline = partial(draw_timeline, {"system": times}, solution.overhauls, solution.cycles[-1].end, units)
    return Page(
        headline,
        figures,
        [
            Shown("Cycles", solution.cycles, brief=True),
            Shown("Where the best plan changes", solution.breakpoints, brief=True),
        ],
        [
            Plot("Upgrades and overhauls", timeline, 1.9),
            Plot("Cost of keeping one version", partial(_curve, solution, units)),
        ],
        ASSUMPTIONS,
    )


def draw_timeline(
    plans: Mapping[str, Sequence[float]], overhauls: Sequence[float], horizon: float, units: Units, axes: Any
) -> None:
    for position, time in enumerate(overhauls):
        axes.axvline(time, color="#c9d7e3", lw=7, zorder=0, label=None if position else "overhaul")
    axes.hlines(range(len(plans)), 0, horizon, color=GREY, lw=1.2)
    points = [(time, row) for row, times in enumerate(plans.values()) for time in times]
    for label, colour, shared in [("upgrade at overhaul", BLUE, True), ("upgrade at another time", ORANGE, False)]:
        if chosen := [(t, row) for t, row in points if any(abs(t - o) <= 1e-9 * horizon for o in overhauls) == shared]:
            axes.scatter(
                *zip(*chosen, strict=True), color=colour, s=55, zorder=3, marker="o" if shared else "D", label=label
            )
    axes.set_yticks(range(len(plans)), [name[:30] for name in plans])
    axes.set(xlabel=units.time_axis("Time"), xlim=(-0.01 * horizon, horizon), ylim=(len(plans) - 0.4, -0.6))
    axes.grid(False)


def _curve(solution: UpgradeSolution, units: Units, axes: Any) -> None:
    axes.plot(solution.curve["length"], solution.curve["cycle_cost"], label="cycle cost")
    if len(later := solution.cycles[1:]):
        axes.plot(
            later.numbers("end") - later.numbers("start"), later["cycle_cost"], "o", label="cycles after an upgrade"
        )
    axes.set(xlabel=units.time_axis("Time in use"), ylabel=units.money_axis("Cost"))
