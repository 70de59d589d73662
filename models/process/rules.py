"""The user's own policies, as formulas or functions: tuned, and costed exactly."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Discriminator, Tag

from ..core import limits, tolerances
from ..core.arrays import Array, positions_among
from ..core.clock import Clock
from ..core.errors import InputError
from ..core.messages import listing, nearest
from ..mdp.flows import breaches, costs_by_name, flows_under, reached_under
from ..mdp.layer import Policy
from .formula import Formula
from .frame import Frame
from .labelled import LabelledMDP
from .scope import Compiled, Scope
from .variables import UNKNOWN, Grid, assignments, text_of

RuleSource = Annotated[
    Annotated[dict[str, Formula], Tag("<each>")] | Annotated[Formula, Tag("<whole>")],
    Discriminator(lambda given: "<each>" if isinstance(given, Mapping) else "<whole>"),
]
"""A formula for each part of the decision; or one function that gives them all."""
Tuning = dict[str, float | str]


class Costed(NamedTuple):
    """A rule at one tuning."""

    tuning: Tuning
    policy: Policy
    cost: float
    keeps_caps: bool


class Rule:
    def __init__(self, key: str, source: Mapping[str, Formula] | Formula, scope: Scope) -> None:
        self.key = key
        self._parts = _parts_of(key, source, scope)
        self.scope = scope.defining(self._parts, {})  # so that one part may use another
        for part in self._parts.values():
            self.scope.forbid(part, scope.chances, "which is drawn only after the decision; use the state")
        self.uses = self.scope.needs(self._parts.values())
        others = {*scope.state.variables, *scope.decisions.variables}
        variables = scope.names.variables
        self.tunings = Grid({name: variables[name] for name in variables if name in self.uses and name not in others})
        limits.require_at_most(self.tunings.size, limits.STUDY_RUNS, f"tunings of {key}", "give tune fewer values")

    def actions(self, states: Frame) -> Array:
        """[row]: its decision's number, or `UNKNOWN` where it has none. The frame must be in the rule's scope."""
        return self.scope.decisions.numbers({name: states.single(part) for name, part in self._parts.items()})

    def refusal(self, states: Frame, row: int) -> InputError:
        """For a row in which it takes no decision that is allowed."""
        alone = states.take(np.array([row]))
        decision = {}
        for name, part in self._parts.items():
            values = alone.single(part)
            alone.require_defined(part, values)
            decision[name] = values.item()
            variable = self.scope.decisions.variables[name]
            if variable.positions(values).item() == UNKNOWN:
                return InputError(
                    f"{part.key}: gives {text_of(values.item())} {alone.place(0)}; give one of {variable}"
                )
        tuning = {name: states.constants[name] for name in self.tunings.variables}
        tuned = f", with {assignments(tuning)}" if tuning else ""
        return InputError(
            f"{self.key}: takes the decision ({assignments(decision)}) {alone.place(0)}{tuned}. "
            "That is not allowed there; mend the rule"
        )

    def policy(self, labelled: LabelledMDP, tuning: Tuning) -> Policy:
        """It is refused only for a state that it leads to."""
        decisions = self.scope.decisions.size
        frames = [labelled.frame(position, self.scope, tuning) for position in range(len(labelled.mdp.layers))]
        policy = labelled.mdp.undecided()
        has_decided = []
        for layer, frame, weights in zip(labelled.mdp.layers, frames, policy, strict=True):
            actions = self.actions(frame)
            wanted = np.where(actions == UNKNOWN, UNKNOWN, np.arange(frame.size) * decisions + actions)
            pairs = positions_among(layer.pair_state * decisions + layer.pair_action, wanted)
            weights[pairs[pairs != UNKNOWN]] = 1
            has_decided.append(pairs != UNKNOWN)
        if not all(own.all() for own in has_decided):
            for frame, own, reached in zip(frames, has_decided, reached_under(labelled.mdp, policy), strict=False):
                for state in reached[~own[reached]]:
                    raise self.refusal(frame, int(state))
        return policy

    def policies(self, labelled: LabelledMDP, refused: list[Tuning]) -> Iterator[tuple[Tuning, Policy]]:
        """At each tuning in turn. One that is not allowed goes in `refused`, and the rule is refused if all are."""
        first_error = None
        for number in range(self.tunings.size):
            tuning = self.tunings.combination(number)
            try:
                yield tuning, self.policy(labelled, tuning)
            except InputError as error:
                first_error = first_error or error
                refused.append(tuning)
        if first_error and len(refused) == self.tunings.size:
            raise first_error

    def at_its_best(self, labelled: LabelledMDP, clock: Clock, warnings: list[str]) -> Costed:
        """The cheapest tuning that keeps to the caps or, if none does, the cheapest of all."""
        mdp = labelled.mdp
        best = None
        refused: list[Tuning] = []
        for tried, (tuning, policy) in enumerate(self.policies(labelled, refused), 1):
            flows = flows_under(mdp, policy)
            costed = Costed(tuning, policy, sum(costs_by_name(mdp, flows).values()), not any(breaches(mdp, flows)))
            if best is None or _is_better(costed, best):
                best = costed
            if clock.is_up and tried + len(refused) < self.tunings.size:
                warnings.append(f"{self.key}: there was time to try only {tried:,} of {self.tunings.size:,} tunings.")
                break
        if refused:
            warnings.append(
                f"{self.key}: {len(refused):,} of its {self.tunings.size:,} tunings are left out, since they take a "
                f"decision that is not allowed: {listing((f'({assignments(own)})' for own in refused), 3)}."
            )
        assert best is not None
        return best


def _is_better(costed: Costed, best: Costed) -> bool:
    if costed.keeps_caps != best.keeps_caps:
        return costed.keeps_caps
    return costed.cost < best.cost - tolerances.NEGLIGIBLE_SAVING * abs(best.cost)


def _parts_of(key: str, source: Mapping[str, Formula] | Formula, scope: Scope) -> dict[str, Compiled]:
    names = list(scope.decisions.variables)
    if isinstance(source, Formula):
        if callable(source.source):
            return {name: scope.compile_function(key, source.source, partial(_part, names, name)) for name in names}
        if len(names) > 1:
            raise InputError(f"{key}: give a table with a formula for each of {listing(names)}")
        return {names[0]: scope.compile(key, source)}
    for name in source.keys() - set(names):
        raise InputError(f"{key}: there is no decision {name!r}; {nearest(name, names)}")
    for name in names:
        if name not in source:
            raise InputError(f"{key}: it does not say what {name} is; give that a formula too")
    return {name: scope.compile(f"{key}.{name}", source[name]) for name in names}


def _part(names: Sequence[str], name: str, decision: object) -> object:
    """Of what a function returns: a mapping, a value for each part in order, or the only part's value."""
    if isinstance(decision, Mapping) and decision.keys() == set(names):
        return decision[name]
    if isinstance(decision, tuple | list) and len(decision) == len(names):
        return decision[names.index(name)]
    if len(names) > 1 or isinstance(decision, Mapping):
        raise TypeError(f"it returns {decision!r:.60}, and should return a dict of {listing(names)}")
    return decision


def rules_of(sources: Mapping[str, Mapping[str, Formula] | Formula], scope: Scope) -> dict[str, Rule]:
    return {name: Rule(f"rules.{name}", source, scope) for name, source in sources.items()}


def check_rules(rules: Mapping[str, Rule], labelled: LabelledMDP) -> None:
    for rule in rules.values():
        next(rule.policies(labelled, []))
