"""The view of an `upgrade-portfolio` result."""

from functools import partial

from ..models.upgrade_portfolio import UpgradePortfolioSolution
from .core.columns import Meaning
from .core.page import Page, Plot, Shown
from .core.words import Units, counted
from .upgrade import (
    RETIREMENT,
    UPGRADE_COLUMNS,
    cost_name,
    draw_timeline,
    regret_figures,
    upgrade_assumptions,
    with_article,
)

_COLUMNS = UPGRADE_COLUMNS | {
    "work": Meaning("number", "what the upgrades take of the stop's capacity"),
    "spend": Meaning("money", "the upgrades' prices"),
    "penalty": Meaning("money", "for stopping outside an overhaul"),
    "cost": Meaning("money", "its prices and cycle costs, without any penalty"),
    "times_if_planned_alone": Meaning("time", "if it paid every penalty itself, and no stop had a limit"),
}


def view(solution: UpgradePortfolioSolution, objective: float, units: Units) -> Page:
    plans = dict(zip(solution.systems["name"], solution.systems["upgrade_times"], strict=True))
    cost = cost_name(solution.discounted, solution.retirement)
    if len(solution.stops):
        upgrades = sum(solution.systems["upgrade_count"])
        headline = (
            f"Make {counted(upgrades, 'upgrade')} at {counted(len(solution.stops), 'stop')}, "
            f"{solution.extra_stops} of them outside overhauls, for {with_article(cost)} of {units.money(objective)}."
        )
    else:
        headline = f"Upgrade nothing; the {cost} is {units.money(objective)}."
    if solution.separate_plans_conflict:
        figure = ("Planning each system alone", f"does not fit: {solution.separate_plans_conflict}")
    else:
        figure = ("Saving over planning each system alone", units.money(solution.saving))
    timeline = partial(draw_timeline, plans, solution.overhauls, solution.retirement, solution.horizon, units)
    notes = {}
    if solution.discounted or len(solution.retirement):
        notes["Stops"] = "Spend and penalty are what is paid if the stop is made, not discounted."
        notes["Systems"] = f"Each cost is its part of the {cost}."
    return Page(
        headline,
        figures=[figure, *regret_figures(solution.retirement, units)],
        tables=[
            Shown("Stops", solution.stops, brief=True),
            Shown("Systems", solution.systems),
            Shown(RETIREMENT, solution.retirement),
        ],
        plots=[Plot("Upgrades and overhauls", timeline, height=min(1.4 + 0.3 * len(plans), 12))],
        assumptions=[
            *upgrade_assumptions(solution.discounted, solution.retirement),
            "A stop outside an overhaul is paid for once, however many systems share it.",
        ],
        table_notes=notes,
        columns=_COLUMNS,
    )
