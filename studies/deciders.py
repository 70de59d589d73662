"""What decides in a simulation: a result's policy or a rule, on a problem that need not be its own."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import cast

import numpy as np

from ..models.condition.problem import Condition
from ..models.core.arrays import Array
from ..models.core.clock import Clock
from ..models.core.errors import InputError
from ..models.core.messages import listing, nearest
from ..models.core.problem import Problem
from ..models.mdp.transitions import Matrix
from ..models.process.dynamics import Dynamics
from ..models.process.formula import Formula
from ..models.process.frame import Frame
from ..models.process.policy import LOT, ONLY_REACHED, PolicyTable
from ..models.process.problem import Process
from ..models.process.rules import Rule, Tuning
from ..models.process.scope import STAGE
from ..models.process.variables import UNKNOWN, assignments
from ..solvers.core.answer import Answer
from ..solvers.pipeline.solve import find_answer
from ..solvers.process.policy import policy_in

Uniforms = Callable[[str], Array]
"""From a stream's name to its next random number between 0 and 1 for each row."""
Decider = Callable[[Frame, Uniforms], Array]
"""From some states to the number of an allowed decision in each."""


def decider_for(problem: Process | Condition, policy: object) -> Decider:
    if policy is None:
        policy = find_answer(cast(Problem, problem), check=False)
    if isinstance(policy, Answer):
        policy = policy_in(policy)
    if isinstance(policy, PolicyTable):
        return _ByTable(problem, policy)
    rule = _rule_of(problem, policy)
    tuning = rule.at_its_best(problem.labelled, Clock(), []).tuning if rule.tunings.variables else {}
    return partial(_by_rule, problem.dynamics, rule, tuning)


def _rule_of(problem: Process | Condition, given: object) -> Rule:
    rules = problem.compiled_rules
    if isinstance(given, str) and given in rules:
        return rules[given]
    if isinstance(given, str) and rules and " " not in given and "'" not in given:  # and so no formula
        raise InputError(f"there is no rule {given!r}; {nearest(given, rules)}")
    try:
        if isinstance(given, Mapping):
            source = {name: Formula.of(own) for name, own in given.items()}
        else:
            source = Formula.of(given)
    except ValueError as error:
        raise InputError(f"the policy: {error}") from None
    return Rule("the policy", source, problem.dynamics.scope)


def _by_rule(dynamics: Dynamics, rule: Rule, tuning: Tuning, states: Frame, _: Uniforms) -> Array:
    own = Frame(rule.scope, {name: states[name] for name in rule.scope.state.variables}, {**states.constants, **tuning})
    actions = rule.actions(own)
    for row in _forbidden(dynamics, states, actions):
        raise rule.refusal(own, row)
    return actions


def _forbidden(dynamics: Dynamics, states: Frame, actions: Array) -> list[int]:
    """The first row whose decision is unknown or not allowed, if there is one."""
    is_sound = actions != UNKNOWN
    if is_sound.all():
        is_sound = dynamics.allows(states.beside(dynamics.scope.decisions.columns(actions)))
    return np.flatnonzero(~is_sound)[:1].tolist()


class _ByTable:
    def __init__(self, problem: Process | Condition, policy: PolicyTable) -> None:
        self.dynamics = problem.dynamics
        self.policy = policy
        self._lots: Array | None = None
        scope = self.dynamics.scope
        known = [LOT, *scope.state.variables] if problem.infinite else [LOT, STAGE, *scope.state.variables]
        for name in policy.states.variables.keys() - known:
            raise InputError(f"the policy depends on {name}, which this problem does not have; use one made for it")
        if policy.decisions.variables.keys() != scope.decisions.variables.keys():
            raise InputError(
                f"the policy decides {listing(policy.decisions.variables)}, and this problem needs "
                f"{listing(scope.decisions.variables)}; use one made for it"
            )
        self._own_numbers = scope.decisions.numbers(policy.decisions.columns(np.arange(policy.decisions.size)))

    def __call__(self, states: Frame, uniforms: Uniforms) -> Array:
        if self._lots is None:
            self._lots = 1 + Matrix.of(np.array([self.policy.lots])).draw(np.zeros(states.size, int), uniforms(LOT))
        names = self.policy.states.variables
        columns = {name: np.broadcast_to(self._lots if name == LOT else states[name], states.size) for name in names}
        chosen = self.policy.drawn(columns, uniforms("the policy"))
        if chosen.min() == UNKNOWN:
            raise InputError(f"the policy has no decision {states.place(int(chosen.argmin()))}; {ONLY_REACHED}")
        actions = self._own_numbers[chosen]
        for row in _forbidden(self.dynamics, states, actions):
            decision = assignments(self.policy.decisions.combination(chosen[row]))
            raise InputError(
                f"the policy takes the decision ({decision}) {states.place(row)}, which this problem does not allow"
            )
        return actions
