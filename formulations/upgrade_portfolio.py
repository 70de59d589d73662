"""The MILP for `upgrade-portfolio`: a block for each system, tied together by the stops."""

from typing import Any

import pyomo.environ as pyo

from ..models.upgrade_portfolio import UpgradePortfolio
from .algebra import dot, new_model
from .base import Built
from .upgrade import Block, add_system, arc_flow_block, compact_block, upgrade_times


def _formulate(problem: UpgradePortfolio, form: Block) -> Built:
    moments, limits = problem.moments, problem.stop_limits
    model = new_model("upgrade portfolio")
    model.SYSTEMS = pyo.Set(initialize=[system.name for system in problem.systems])
    model.MOMENTS = pyo.RangeSet(len(moments))
    model.system = pyo.Block(model.SYSTEMS)
    blocks = list(model.system.values())
    for block, cycle in zip(blocks, problem.cycles, strict=True):
        add_system(block, form, cycle, moments, cycle.links(moments))
    model.stop = pyo.Var(model.MOMENTS, within=pyo.Binary)

    @model.Constraint(model.SYSTEMS, model.MOMENTS)
    def upgrade_needs_a_stop(model: Any, name: str, moment: int) -> Any:
        return model.system[name].upgrade[moment] <= model.stop[moment]

    @model.Constraint(list(limits), model.MOMENTS)
    def stop_within_limit(model: Any, key: str, moment: int) -> Any:
        # Times the stop's own binary: the relaxation must then pay for as much of a stop as it fills.
        takes, most = limits[key]
        return dot(takes, [block.upgrade[moment] for block in blocks]) <= most * model.stop[moment]

    own = (
        block.cycle_costs + s.price * block.upgrade_count
        for block, s in zip(blocks, problem.systems, strict=True)
    )
    model.total_cost = pyo.Objective(expr=sum(own) + dot(problem.penalties(moments), model.stop.values()))
    return Built(model, lambda: [upgrade_times(block) for block in blocks])


def arc_flow(problem: UpgradePortfolio) -> Built:
    return _formulate(problem, arc_flow_block)


def compact(problem: UpgradePortfolio) -> Built:
    return _formulate(problem, compact_block)
