"""Kind `process`: a Markov decision process, declared by its variables and formulas."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ..core.errors import InfeasiblePlan, InputError
from ..data.rows import Rows
from ..mdp.flows import breaches, costs_by_name, flows_under
from ..mdp.layer import Lottery, Policy
from ..mdp.problem import MDP
from . import arrays, building
from .declaration import Declaration
from .inputs import ProcessInputs
from .labelled import LabelledMDP
from .rules import Rule, check_rules, rules_of
from .scope import STAGE
from .solution import ProcessSolution

if TYPE_CHECKING:
    import networkx

ProcessPlan = Policy | Lottery

_SMALL_COST = 1e-3  # an objective below this share of a low cost of one stage counts as zero
_LOW = 0.1  # as a quantile
_SAMPLED_COSTS = 10_000


class Process(ProcessInputs[ProcessPlan, ProcessSolution]):
    """A Markov decision process: in each stage, a decision, then chance, the costs, and the next state.

    Any formula may be a function whose arguments are the names that it uses, and any list an array or a range. Its plan
    has the chance of each state-decision pair in each stage; `Result.policy` is the same in the problem's own terms.
    """

    kind: Literal["process"] = "process"

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        check_rules(self.compiled_rules, self.labelled)  # making those checks every formula, in every state
        return self

    @classmethod
    def from_arrays(
        cls,
        costs: arrays.Matrices,
        transitions: arrays.Matrices,
        s_indices: arrays.Matrices = None,
        a_indices: arrays.Matrices = None,
        *,
        layout: arrays.Layout | None = None,
        start: int = 0,
        **keys: Any,  # noqa: ANN401
    ) -> Self:
        """A process with the variable `state` and the decision `action`, both numbered from 0.

        Args:
            costs: Rewards with their signs changed. Infinity marks an action that is not allowed.
            transitions: Dense, or sparse where the layout has matrices.
            s_indices: For the layout "pairs": each pair's state.
            a_indices: Likewise, its action.
            layout: QuantEcon's "product", as [state, action, next state], or "pairs"; or "mdptoolbox", as
                [action, state, next state]. It is "pairs" if there are indices, and else "product", unless given.
            start: The first state.
            keys: Any others, such as `discount_rate`. The stages are infinite unless given.
        """
        own = arrays.keys_from(costs, transitions, s_indices, a_indices, layout)
        return cls(**(own | {"stages": "infinite", "start": {"state": start}} | keys))  # pyright: ignore[reportArgumentType]

    def to_arrays(self, layout: arrays.Layout = "product") -> tuple[arrays.Matrices, ...]:
        """What `from_arrays` takes: the costs, the transitions and, for "pairs", the two lists of indices.

        The states and actions are in the order of `state_table` and `decision_table`. "mdptoolbox" cannot forbid an
        action, so there one that is not allowed repeats the state's first that is.

        Args:
            layout: As for `from_arrays`.
        """
        return arrays.arrays_of(self._stationary.mdp.layers[0], self.declaration.scope.decisions.size, layout)

    def state_table(self) -> Rows:
        """The states of `to_arrays`."""
        return Rows(self.declaration.scope.state.shown(self._stationary.states[0]))

    def decision_table(self) -> Rows:
        """Its actions."""
        decisions = self.declaration.scope.decisions
        return Rows(decisions.shown(np.arange(decisions.size)))

    @cached_property
    def _stationary(self) -> LabelledMDP:
        if self.caps or self.terminal_cost or STAGE in self.declaration.scope.needs(self.declaration.formulas):
            raise InputError("arrays cannot hold caps, a terminal_cost or a formula in stage; remove those first")
        if self.infinite:
            return self.labelled
        return self.replace(stages="infinite", criterion="discounted" if self.rate else "long-run", rules={}).labelled

    @cached_property
    def declaration(self) -> Declaration:
        """Its formulas, compiled."""
        return Declaration(self.model_copy())  # a cycle of references would keep the arrays in memory long after use

    @property
    def dynamics(self) -> Declaration:
        return self.declaration

    @cached_property
    def compiled_rules(self) -> dict[str, Rule]:
        return rules_of(self.rules, self.declaration.scope)

    @cached_property
    def labelled(self) -> LabelledMDP:
        """The engine's arrays, with what they stand for."""
        return building.built(self.declaration)

    @property
    def mdp(self) -> MDP:
        return self.labelled.mdp

    def graph(self) -> "networkx.DiGraph":
        """The reachable states and decisions. `models/process/graph.py` describes its nodes and edges."""
        from .graph import build_graph

        return build_graph(self.labelled)

    @property
    def is_per_time(self) -> bool:
        return self.long_run

    def cost(self, plan: ProcessPlan) -> float:
        """The present value of the costs or, in the long run, the cost per time unit."""
        flows = flows_under(self.mdp, plan)
        for name, stage in breaches(self.mdp, flows):
            raise InfeasiblePlan(f"it is over caps.{name}{'' if self.infinite else f' in stage {stage}'}")
        return sum(costs_by_name(self.mdp, flows).values())

    def cost_scale(self) -> float:
        sizes = np.abs(self.mdp.layers[0].cost[:_SAMPLED_COSTS])
        return _SMALL_COST * self.mdp.scale * float(np.quantile(sizes[sizes > 0], _LOW)) if sizes.any() else 0.0

    def is_fixed(self, path: tuple[str, ...]) -> bool:
        """A study moves the rate, the costs, the caps, and the parameters but for whole rows of chances."""
        match path:
            case ["discount_rate" | "continuous_discount_rate" | "terminal_cost"] | ["costs", _] | ["caps", _, "most"]:
                return False
            case ["parameters", name, *_]:
                chances = self.declaration.scope.chances
                whole_rows = [
                    chances[own] for own, given in self.chance.items() if not isinstance(given.chances, tuple)
                ]
                return not isinstance(self.parameters[name], float) and any(name in row.uses for row in whole_rows)
        return True

    def cautions(self) -> list[str]:
        used = set(self.declaration.scope.needs(self.declaration.formulas))
        used.update(*(rule.uses for rule in self.compiled_rules.values()))
        return [
            f"{key}.{name} has no effect: no cost, cap, rule, `allowed` or `next` depends on it."
            for key, entries in self.named.items()
            for name in entries
            if name not in used
        ]
