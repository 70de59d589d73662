"""The reference's outcome, from its bound and its plan."""

import numpy as np

from ....models.core import tolerances
from ....models.fleet.inputs import FleetPlan
from ....models.fleet.problem import Fleet
from ...core.methods import Outcome, Settings
from .bound import lower_bound
from .greedy import greedy_plan
from .required import place_required


def lagrangian(fleet: Fleet, settings: Settings) -> Outcome[FleetPlan]:
    limits = fleet.yearly_limits
    if np.isinf(limits.fitting_cost).all(1).any():
        return Outcome(status="infeasible")
    bound = lower_bound(limits, settings)
    if bound.with_slack > limits.dearest_cost * (1 + tolerances.AGREEMENT):
        return Outcome(status="infeasible")
    plan = greedy_plan(limits, bound.priced)
    if plan is None:
        placing = place_required(limits, bound.priced)
        if placing.exhaustive:
            known_bound = bound.value if placing.borderline else None
            return Outcome(bound=known_bound, status="infeasible", borderline=placing.borderline)
        plan = greedy_plan(limits, bound.priced, placing.years) if placing.years else None
    if plan is None:
        return Outcome(bound=bound.value, status="no-answer")
    cost = limits.cost_of(plan)
    proven = cost - bound.value <= settings.gap * cost
    return Outcome(plan, cost, bound.value, "optimal" if proven else "feasible")
