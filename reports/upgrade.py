"""The view of an `upgrade` result."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.data.rows import Rows
from ..models.upgrade.solution import UpgradeSolution
from .core.columns import Meaning
from .core.drawing import BLUE, GREY, ORANGE
from .core.figures import number
from .core.page import KeyFigure, Page, Plot, Shown
from .core.words import Units, counted, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RETIREMENT = "Retirement dates"
UPGRADE_COLUMNS = {
    "start": Meaning("time"),
    "end": Meaning("time"),
    "time": Meaning("time"),
    "length": Meaning("time"),
    "upgrade_times": Meaning("time"),
    "upgrade_count": Meaning("number"),
    "cycle_cost": Meaning("money", "of keeping that version, less its salvage value"),
    "upgrade_cost": Meaning("money", "the price of the upgrade that ends the cycle, with any penalty"),
    "from": Meaning("money", "while the key's value is from this to the next, the plan in the row is the best"),
    "to": Meaning("money"),
    "cost_if_retired_then": Meaning("money", "of the recommended plan"),
    "plan_for_this_date": Meaning("time", "the best if that date were certain, and the best way to go on beyond it"),
    "its_expected_cost": Meaning("money", "over all the dates"),
    "regret": Meaning("money", "how much more that is than the recommended plan's"),
}
_SAME_PLACE = 1e-9  # as a share of the horizon: an upgrade this near an overhaul is drawn as part of it


def view(solution: UpgradeSolution, objective: float, units: Units) -> Page:
    times = solution.upgrade_times
    cost = cost_name(solution.discounted, solution.retirement)
    figures: list[KeyFigure] = []
    if times:
        when = series([number(time) for time in times[:-1]] + [units.time(times[-1])])
        often = "once" if len(times) == 1 else counted(len(times), "time")
        headline = f"Upgrade {often}, at {when}, for {with_article(cost)} of {units.money(objective)}."
    else:
        headline = f"Never upgrade; the {cost} is {units.money(objective)}."
    if times and solution.never_upgrade_cost is not None:
        figures.append(("Saving over never upgrading", units.money(solution.never_upgrade_cost - objective)))
    figures += regret_figures(solution.retirement, units)
    given = solution.given_plan_cost
    if given is not None:
        figures.append(("Your plan", units.compared(given, objective)))
    figures.append(("Shape of the cycle cost", solution.curve_shape))
    horizon = solution.cycles[-1].end
    timeline = partial(draw_timeline, {"system": times}, solution.overhauls, solution.retirement, horizon, units)
    notes = {}
    if solution.discounted or len(solution.retirement):
        notes["Cycles"] = f"Each cost is its part of the {cost}."
    return Page(
        headline,
        figures,
        tables=[
            Shown("Cycles", solution.cycles, brief=True),
            Shown(RETIREMENT, solution.retirement, brief=True),
            Shown("Where the best plan changes", solution.breakpoints, brief=True),
        ],
        plots=[
            Plot("Upgrades and overhauls", timeline, height=1.9),
            Plot("Cost of keeping one version", partial(_draw_cycle_cost, solution, units)),
        ],
        assumptions=upgrade_assumptions(solution.discounted, solution.retirement),
        table_notes=notes,
        columns=UPGRADE_COLUMNS,
    )


def cost_name(discounted: bool, retirement: Rows) -> str:
    name = "present cost" if discounted else "total cost"
    return f"expected {name}" if len(retirement) else name


def with_article(cost: str) -> str:
    return f"an {cost}" if cost.startswith("expected") else f"a {cost}"


def regret_figures(retirement: Rows, units: Units) -> list[KeyFigure]:
    known = [date for date in retirement if date.regret is not None]
    return [(f"Regret of planning for {units.time(date.time)} alone", units.money(date.regret)) for date in known]


def upgrade_assumptions(discounted: bool, retirement: Rows) -> list[str]:
    assumptions = [
        "Upgrades and overhauls take no time.",
        "Every new version has the same price and the same cycle cost, and the last one is disposed of at retirement.",
    ]
    if discounted:
        assumptions.append(
            "Prices and penalties count when paid, running costs as they accrue, and salvage at the end."
        )
    else:
        assumptions.append("Costs are not discounted.")
    if len(retirement):
        assumptions.append("Retirement comes without notice. Upgrades from then on lapse, and are not paid for.")
    return assumptions


def draw_timeline(
    plans: Mapping[str, Sequence[float]],
    overhauls: Sequence[float],
    retirement: Rows,
    horizon: float,
    units: Units,
    axes: "Axes",
) -> None:
    """A line for each named system, with its upgrades."""
    for position, time in enumerate(overhauls):
        axes.axvline(time, color="#c9d7e3", lw=7, zorder=0, label=None if position else "overhaul")
    for position, time in enumerate(retirement.numbers("time")[:-1]):
        axes.axvline(time, color=GREY, ls=":", zorder=1, label=None if position else "possible retirement")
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
        costs = np.interp(lengths, solution.curve.numbers("length"), solution.curve.numbers("cycle_cost"))
        axes.plot(lengths, costs, "o", label="cycles after an upgrade")
    label = "Cost, discounted to its start" if solution.discounted else "Cost"
    axes.set(xlabel=units.time_axis("Time in use"), ylabel=units.money_axis(label))
