"""The method `priced-core`: the engine's search, from the plans that a fleet already has, in a fleet's own names."""

from ...formulations.core.algebra import rename
from ...formulations.core.built import Search
from ...formulations.core.parts import Editing
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet
from ..selection.priced_core import search
from .baselines import given_plan

_NAMES = {"ITEMS": "ASSETS", "take": "replace", "SETUPS": "VISITS", "setup": "visit", "set_up_for_jobs": "visited"}
_NO_EDITS = (
    "the priced-core model cannot be edited: it holds only some choices, for numbered groups of like assets; "
    'edit the one from formulate(problem, "assignment"), or split the register'
)


def priced_core(fleet: Fleet) -> Search[FleetPlan]:
    plans = [fleet.least.plan if fleet.least else None, given_plan(fleet)]
    known_plans = [plan for plan in plans if plan is not None]
    core = yield from search.priced_core(fleet.selection, known_plans, with_worth=bool(fleet.caps))
    core.model.name = "fleet"
    rename(core.model, _NAMES)
    core.editing = Editing(warning=_NO_EDITS, is_refused=True)
    return core
