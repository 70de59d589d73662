"""The MILP for `upgrade-portfolio`, as written on docs/kinds/upgrade-portfolio.md."""

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..core.algebra import new_model, parameter
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoModel
from ..upgrade.system import Network, UpgradeForm, add_system, upgrade_times


def portfolio_model(form: UpgradeForm, problem: UpgradePortfolio, offered: Array | None = None) -> Built[PortfolioPlan]:
    """system[name] is a block of the `upgrade` model, and stop[moment] is 1 if the asset stops then.

    Args:
        offered: [system, from, to]: whether the model holds the cycle. It holds them all unless this is given.
    """
    links = problem.links if offered is None else np.where(offered, problem.links, np.inf)
    # A system that is over a limit on its own has no cycle that ends in an upgrade, so its size does not matter.
    takes = np.minimum(problem.takes, problem.room.max(1, initial=0, keepdims=True))

    model = new_model("upgrade portfolio", np.isfinite(links).sum())
    model.SYSTEMS = pyo.Set(initialize=[system.name for system in problem.systems])
    model.MOMENTS = pyo.RangeSet(len(problem.moments))
    model.LIMITS = pyo.Set(initialize=list(problem.stop_limits))

    model.time = parameter(model.MOMENTS, problem.moments)
    model.weight = parameter(model.MOMENTS, problem.weights(problem.moments))
    model.penalty = parameter(model.MOMENTS, problem.penalties(problem.moments))
    model.price = parameter(model.SYSTEMS, problem.prices)
    model.takes = parameter(model.LIMITS * model.SYSTEMS, takes)
    model.most = parameter(model.LIMITS * model.MOMENTS, problem.room)

    model.system = pyo.Block(model.SYSTEMS)
    for name, cycle, own_links in zip(model.SYSTEMS, problem.cycles, links, strict=True):
        add_system(model.system[name], form, Network(cycle, problem.moments, own_links))
    model.stop = pyo.Var(model.MOMENTS, within=pyo.Binary)

    @model.Constraint(model.SYSTEMS, model.MOMENTS)
    def upgrade_needs_a_stop(model: PyomoModel, name: str, moment: int) -> PyomoExpression:
        """system[name].upgrade[moment] ≤ stop[moment]"""
        return model.system[name].upgrade[moment] <= model.stop[moment]

    @model.Constraint(model.LIMITS, model.MOMENTS)
    def stop_within_limit(model: PyomoModel, limit: str, moment: int) -> PyomoExpression:
        """Σ takes[limit, name] · system[name].upgrade[moment] ≤ most[limit, moment] · stop[moment]

        With the stop's own binary, the relaxation must pay for as much of a stop as it fills.
        """
        taken = sum(model.takes[limit, name] * model.system[name].upgrade[moment] for name in model.SYSTEMS)
        return taken <= model.most[limit, moment] * model.stop[moment]

    @model.Expression(model.MOMENTS)
    def paid(model: PyomoModel, moment: int) -> PyomoExpression:
        """Σ price[name] · system[name].upgrade[moment] + penalty[moment] · stop[moment]"""
        prices = sum(model.price[name] * model.system[name].upgrade[moment] for name in model.SYSTEMS)
        return prices + model.penalty[moment] * model.stop[moment]

    @model.Objective()
    def total_cost(model: PyomoModel) -> PyomoExpression:
        """Σ system[name].cycle_costs + Σ weight[moment] · paid[moment]"""
        of_cycles = sum(model.system[name].cycle_costs for name in model.SYSTEMS)
        return of_cycles + sum(model.weight[moment] * model.paid[moment] for moment in model.MOMENTS)

    return Built(model, lambda: [upgrade_times(model.system[name]) for name in model.SYSTEMS])
