"""The view of an `upgrade-portfolio` result."""

from functools import partial

from ..models.upgrade_portfolio import UpgradePortfolioSolution
from .core.page import Page, Plot, Shown
from .core.words import Units, counted
from .upgrade import UPGRADE_ASSUMPTIONS, draw_timeline


def view(solution: UpgradePortfolioSolution, objective: float, units: Units) -> Page:
    plans = dict(zip(solution.systems["name"], solution.systems["upgrade_times"], strict=True))
    if len(solution.stops):
        upgrades = sum(solution.systems["upgrade_count"])
        headline = (
            f"Make {counted(upgrades, 'upgrade')} at {counted(len(solution.stops), 'stop')}, "
            f"{solution.extra_stops} of them outside overhauls, for a total cost of {units.money(objective)}."
        )
    else:
        headline = f"Upgrade nothing; the total cost is {units.money(objective)}."
    if solution.separate_plans_conflict:
        figure = ("Planning each system alone", f"does not fit: {solution.separate_plans_conflict}")
    else:
        figure = ("Saving over planning each system alone", units.money(solution.saving))
    timeline = partial(draw_timeline, plans, solution.overhauls, solution.horizon, units)
    return Page(
        headline,
        figures=[figure],
        tables=[Shown("Stops", solution.stops, brief=True), Shown("Systems", solution.systems)],
        plots=[Plot("Upgrades and overhauls", timeline, height=min(1.4 + 0.3 * len(plans), 12))],
        assumptions=[
            *UPGRADE_ASSUMPTIONS,
            "A stop outside an overhaul is paid for once, however many systems share it.",
        ],
    )
