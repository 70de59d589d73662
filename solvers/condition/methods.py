"""The methods for `condition`."""

import numpy as np

from ...formulations.core.built import Built
from ...models.condition.chain import SPEND
from ...models.condition.layer import Policy
from ...models.condition.problem import Condition
from ...models.condition.solution import ConditionSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from .ages import with_enough_ages
from .backward_induction import backward_induction
from .bound import lagrangian_bound
from .policy import policy_iteration
from .simulation import simulation
from .summary import explain

_MOST_CHOICES = 60_000
_WIDEST_COST_RANGE = 1e9
_LEAST_FADING = 1e-12


def _occupancy(problem: Condition) -> Built[Policy]:
    from ...formulations.condition.occupancy import occupancy

    return occupancy(problem)


def _value_function(problem: Condition) -> Built[Policy]:
    from ...formulations.condition.value_function import value_function

    return value_function(problem)


def _has_caps(problem: Condition) -> str | None:
    return "it cannot handle max_spend or max_probability" if problem.capped else None


def _too_large_for_a_model(problem: Condition) -> str | None:
    layers = problem.chain.layers
    if reason := above(sum(layer.option_count for layer in layers), _MOST_CHOICES, "state-decision pairs"):
        return reason
    if problem.infinite and problem.chain.fading < _LEAST_FADING:
        return "one period's discounting is below the solver's precision"
    dearest_at_start = np.abs(layers[0].option_cost[problem.chain.first_options()]).max()
    dearest = max(np.abs(layer.option_cost).max() for layer in layers)
    if 0 < _WIDEST_COST_RANGE * dearest_at_start < dearest:
        return "the costs span more than nine orders of magnitude (a max_age holds them level at great ages)"
    return None


def _diagnose(problem: Condition) -> str:
    keys = ["max_spend" if cap is SPEND else f"max_probability.{cap}" for cap in problem.caps]
    if not keys:
        return "The problem has no caps, so it is what was added to the model that cannot be met."
    return f"No policy keeps to {' and '.join(keys)}; raise {'one of them' if len(keys) > 1 else 'it'}."


KIND = Kind(
    Condition,
    ConditionSolution,
    explain=explain,
    diagnose=_diagnose,
    prepare=with_enough_ages,
    verifier=simulation,
    methods=[
        Formulation(
            "occupancy",
            _occupancy,
            summary="LP in the chance of each state and decision; takes caps",
            oversized=_too_large_for_a_model,
        ),
        Formulation(
            "value-function",
            _value_function,
            summary="LP in the value of each state",
            unsuitable=_has_caps,
            oversized=_too_large_for_a_model,
        ),
        Reference(
            "backward-induction",
            backward_induction,
            summary="Bellman's equation on arrays",
            unsuitable=lambda problem: "it needs a number of stages" if problem.infinite else _has_caps(problem),
        ),
        Reference(
            "policy-iteration",
            policy_iteration,
            summary="Howard's method, for an infinite horizon",
            unsuitable=lambda problem: None if problem.infinite else 'it needs stages = "infinite"',
        ),
        Reference(
            "lagrangian-bound",
            lagrangian_bound,
            exact=False,
            spare_plan=True,
            summary="lower bound under caps, and a policy that keeps to them",
            unsuitable=lambda problem: None if problem.capped else "there are no caps to price",
        ),
    ],
)
