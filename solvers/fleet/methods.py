"""The methods for `fleet`."""

import numpy as np

from ...formulations.core.built import Built, Search
from ...models.data.keys import KeyPath
from ...models.fleet.discounted_life import DiscountedLife
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet
from ...models.fleet.solution import FleetSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from .diagnosis import diagnose
from .reference import lagrangian
from .simulation import simulation
from .summary import explain

_DEFAULT_GAP = 1e-4  # a tighter one takes far longer to prove


def _assignment(fleet: Fleet) -> Built[FleetPlan]:
    from ...formulations.fleet.assignment import assignment

    return assignment(fleet)


def _priced_core(fleet: Fleet) -> Search[FleetPlan]:
    from .priced_core import priced_core

    return priced_core(fleet)


def _recommended_age(fleet: Fleet, key: KeyPath) -> float:
    """The best age for a new unit, at the median costs of the assets that have this lifetime."""
    if key[0] == "classes":
        names = [key[1]]
    else:
        names = [name for name in fleet.class_names if fleet.lifetime_of(name) is fleet.lifetime]
    own = np.isin(fleet.class_names, names)[fleet.class_of]
    if not own.any():
        return np.inf
    preventive_cost = np.median(fleet.prices.preventive[own], keepdims=True)
    failure_cost = np.median(fleet.prices.failure[own], keepdims=True)
    life = DiscountedLife(fleet.lifetime_of(names[0]), fleet.rate, fleet.horizon)
    return life.successors(preventive_cost, failure_cost).age.item()


KIND = Kind(
    Fleet,
    FleetSolution,
    explain=explain,
    verifier=simulation,
    gap=_DEFAULT_GAP,
    diagnose=diagnose,
    recommended_age=_recommended_age,
    methods=[
        Formulation(
            "assignment",
            _assignment,
            summary="MILP with a binary for each asset and year",
            oversized=lambda fleet: above(len(fleet.register) * fleet.horizon, 1_500, "asset-years"),
            too_large_to_edit=lambda fleet: above(len(fleet.register) * fleet.horizon, 1_000_000, "asset-years"),
        ),
        Formulation(
            "priced-core",
            _priced_core,
            summary="settles most assets by reduced cost, and solves a MILP for the rest",
        ),
        Reference("lagrangian", lagrangian, exact=False, summary="lower bound, and a plan by greedy repair"),
    ],
)
