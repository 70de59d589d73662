"""What to do in the first stage, against the chance that the asset is worn."""

import math
from dataclasses import replace

import numpy as np

from ....models.condition.chain import Chain
from ....models.condition.inputs import Starts
from ....models.core.arrays import Array
from ....models.core.errors import InputError
from ....models.data.rows import Rows
from ....models.inspection.building import first_places, process_of
from ....models.inspection.controller import Controller
from ....models.inspection.problem import Inspection
from ....models.inspection.process import HIDDEN, Beliefs, Roots
from ...core.methods import Settings
from ..search import QUICK, best_policy
from .steps import action_of

_CHANCES = np.linspace(0, 1, 51)
_MOST_AGES = 5  # of each technology
_MOST_TECHNOLOGIES = 3
_EFFORT = QUICK._replace(usual_choices=15_000, most_points=1500)


def rule_now(problem: Inspection, policy: Controller, visits: Array, settings: Settings, warnings: list[str]) -> Rows:
    """It is for the technologies and ages that the policy comes to, each with the whole horizon before it.

    An asset is worn if it is not in the first condition. `visits` says how the worn ones are spread over the others.
    """
    hidden = np.flatnonzero(problem.process.sights[HIDDEN])
    if len(hidden) < 2 or hidden[0] != 0:
        return Rows()
    technology, age = _assets_shown(problem, policy.steps.place[visits[:, hidden].sum(1) > 0])
    starts = Starts(
        technology=np.repeat(technology, len(hidden)),
        condition=np.tile(hidden, len(age)),
        age=np.repeat(age, len(hidden)),
        size=np.ones(len(age) * len(hidden)),
    )
    try:
        chain = Chain(problem, starts)
        process = process_of(problem, chain)
    except InputError:  # the instance has no rules for some such asset
        return Rows()

    worn = np.zeros(len(problem.conditions))
    worn[hidden[1:]] = visits.sum(0)[hidden[1:]] if visits[:, hidden[1:]].any() else 1
    line = _CHANCES[:, None] * worn / worn.sum()
    line[:, 0] = 1 - _CHANCES
    asset = np.repeat(np.arange(len(age)), len(line))
    point = np.tile(np.arange(len(line)), len(age))
    places = first_places(process, chain, starts)[:: len(hidden)]
    beliefs = Beliefs(places[asset], np.full(len(asset), HIDDEN), line[point])
    roots = Roots(beliefs, np.full(len(asset), 1 / len(asset)))
    found = best_policy(process, roots, replace(settings, enough_gap=math.inf), _EFFORT).policy
    if settings.clock.is_up:
        warnings.append("There was no time to chart the rule against the chance of being worn; raise the time limit.")
        return Rows()

    actions = [action_of(problem, found.steps, *each) for each in zip(found.first.tolist(), line[point], strict=True)]
    return Rows(
        technology=np.array(list(problem.technologies), object)[technology[asset]],
        age=age[asset] * problem.period,
        chance_worn=_CHANCES[point],
        test=[action.test for action in actions],
        decision=[action.decision or _by_outcome(action.decisions) for action in actions],
    )


def _by_outcome(decisions: dict[str, str]) -> str:
    return ", ".join(f"{decision} on {outcome}" for outcome, decision in decisions.items())


def _assets_shown(problem: Inspection, places: Array) -> tuple[Array, Array]:
    """Their technologies, and their ages in periods. The start is always among them."""
    process = problem.process
    start = problem.roots.beliefs.place[0]
    shown = {(int(process.technology[start]), int(process.age[start]))}
    for technology in np.unique(process.technology[places])[:_MOST_TECHNOLOGIES].tolist():
        ages = np.unique(process.age[places[process.technology[places] == technology]])
        spread = np.geomspace(1, len(ages), _MOST_AGES).round().astype(int) - 1
        shown |= {(technology, age) for age in (ages if len(ages) <= _MOST_AGES else ages[spread]).tolist()}
    technologies, ages = np.transpose(sorted(shown))
    return technologies, ages
