"""A portfolio's plan for one retirement date alone, and how it goes on if the asset stays in service."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...formulations.core.built import Built
from ...formulations.upgrade.arc_flow import arc_flow
from ...formulations.upgrade_portfolio.shared_stops import portfolio_model
from ...models.core.errors import TooLarge
from ...models.upgrade.past import Past
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..adapter.driver import run_formulation
from ..core.methods import Formulation, Outcome, Settings
from .priced_core import priced_core


def planned_for(problem: UpgradePortfolio, settings: Settings, date: float) -> Outcome[PortfolioPlan]:
    """It takes two solves for each early date and one for the last, and they share the time limit equally."""
    share = settings.time_limit / (2 * len(problem.retirement_dates) - 1)
    until_then = _solved(Formulation("priced-core", priced_core), problem.retiring_at(date), settings, share)
    if until_then.plan is None or date == problem.horizon:
        return until_then
    extension = Formulation("arc-flow", partial(_model_after, until_then.plan, date))
    whole = _solved(extension, problem, settings, share)
    return replace(whole, status=until_then.status) if whole.status == "optimal" else whole


def _model_after(made: PortfolioPlan, date: float, problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    offered = np.array([Past(times, until=date).open_cycles(problem, problem.moments) for times in made])
    return portfolio_model(arc_flow, problem, offered)


def _solved(method: Formulation, problem: UpgradePortfolio, settings: Settings, seconds: float) -> Outcome:
    outcome = run_formulation(method, problem, replace(settings, time_limit=seconds))
    if outcome.status == "no-answer":
        raise TooLarge(f"no plan was found within {seconds:.3g} s")
    return outcome
