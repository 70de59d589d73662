"""A `condition` problem in the terms of a `process`, for rules, policies and simulation.

Its state is `technology`, `condition` and `age`, its one `decision` is a name, and its stages count from 1.
"""

from collections.abc import Callable, Mapping

import numpy as np

from ..core.arrays import Array
from ..process.dynamics import Step
from ..process.frame import Frame
from ..process.reading import Names
from ..process.scope import STAGE, Scope
from ..process.variables import Columns, Grid, Values
from .chain import Chain
from .inputs import ConditionInputs

_AGE_DECIMALS = 10  # so that three periods of 0.7 have reached the age of 2.1


def rounded_ages(ages: Array) -> Array:
    return np.round(ages, _AGE_DECIMALS)


def scope_of(inputs: ConditionInputs, ages: Array, tune: Mapping[str, Values]) -> Scope:
    """Its states have the numbers that `States` gives them."""
    state = Grid.of(
        {"technology": list(inputs.technologies), "condition": inputs.conditions, "age": rounded_ages(ages)}
    )
    decisions = Grid.of({"decision": [decision.name for decision in inputs.decisions]})
    variables = state.variables | decisions.variables | Grid.of(tune).variables
    return Scope(state, decisions, Names.of(variables, [] if inputs.infinite else [STAGE], {}), first_stage=1)


class AssetDynamics:
    """It keeps each asset's true age, even beyond the last that the chain tells apart."""

    def __init__(self, chain: Chain, scope: Scope) -> None:
        self.chain = chain
        self.scope = scope

    def starts(self) -> tuple[Columns, Array]:
        starts = self.chain.inputs.starts
        return self._columns(starts.technology, starts.condition, starts.age), starts.size

    def allows(self, frame: Frame) -> Array:
        return self.chain.allowed[*self._positions(frame, "decision", "technology", "condition")]

    def step(self, frame: Frame, stage: int, uniforms: Callable[[str], Array]) -> Step:
        chain = self.chain
        decision, technology, condition = self._positions(frame, "decision", "technology", "condition")
        age = np.rint(frame["age"] / chain.inputs.period).astype(int)
        origins = chain.after_decision(chain.states.numbers(technology, condition, age), decision)
        following = chain.ageing.draw(origins, uniforms("condition"))
        of_decisions, of_ending_in = chain.costs(stage)
        price = of_decisions[decision, np.minimum(age, chain.states.age_count - 1)]
        costs = {
            "decisions": chain.discount * chain.interest * price,
            "conditions": chain.discount * of_ending_in[following],
        }
        technology, condition, _ = chain.states.parts_of(following)
        return Step({}, costs, self._columns(technology, condition, chain.after_decision.age(age, decision) + 1))

    def _positions(self, frame: Frame, *names: str) -> list[Array]:
        return [self.scope.names.variables[name].positions(frame[name]) for name in names]

    def _columns(self, technology: Array, condition: Array, age: Array) -> Columns:
        variables = self.scope.state.variables
        return {
            "technology": variables["technology"].at(technology),
            "condition": variables["condition"].at(condition),
            "age": rounded_ages(age * float(self.chain.inputs.period)),
        }
