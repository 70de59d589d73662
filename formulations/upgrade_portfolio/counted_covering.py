"""The covering model of life-limited parts, with a running count of the stops as its only integers.

Once the stops are whole, each part's rows cover consecutive moments, so its LP has a whole optimum. That holds only
while the parts share nothing but the stops. To branch on a count moves whole stops, where a binary moves one moment.
"""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..core.algebra import solved_values
from ..core.built import Built
from ..core.parts import Editing
from ..core.pyomo_types import PyomoExpression, PyomoModel
from ..upgrade.covering import covering
from .shared_stops import portfolio_model

_NO_EDITS = "counted-covering's upgrades are not binary, so an edit could split them; edit the covering formulation"
_OFFSET = 0.4142  # any will do; this one is far from the simple fractions that an LP gives


def counted_covering(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    built = portfolio_model(covering, problem)
    model = built.model
    for variable in model.component_data_objects(pyo.Var):
        variable.domain = pyo.UnitInterval
    model.stops_so_far = pyo.Var(model.MOMENTS, within=pyo.Integers, bounds=(0, len(model.MOMENTS)))

    @model.Constraint(model.MOMENTS)
    def stop_is_counted(model: PyomoModel, moment: int) -> PyomoExpression:
        """stops_so_far[moment] = stops_so_far[moment − 1] + stop[moment]"""
        before = model.stops_so_far[moment - 1] if moment > 1 else 0
        return model.stops_so_far[moment] == before + model.stop[moment]

    def read() -> PortfolioPlan:
        """A split upgrade is a mix of whole plans. Rounding the running sum picks one of them."""
        plan = []
        for block in model.system.values():
            upgrades_so_far = np.floor(np.cumsum(solved_values(block.upgrade)) + _OFFSET)
            plan.append(problem.moments[np.diff(upgrades_so_far, prepend=0) > 0].tolist())
        return plan

    return replace(built, read=read, editing=Editing(_NO_EDITS, is_refused=True))
