"""From the chain of the problem in which every condition is seen, to the process in which some are hidden."""

import numpy as np

from ..condition.chain import Chain
from ..condition.inputs import Starts
from ..condition.layer import ChainLayer
from ..core import limits
from ..core.arrays import Array
from .inputs import NO_TEST, InspectionInputs
from .process import END, Process


def process_of(inputs: InspectionInputs, chain: Chain) -> Process:
    """Its places are in order of stage, technology and age."""
    keys = np.concatenate([np.unique(_keys(chain, stage, layer.states)) for stage, layer in enumerate(chain.layers)])
    stage, technology, age = np.unravel_index(keys, _shape_of_places(chain))
    places = len(keys)
    decisions = len(inputs.decisions)
    conditions = len(inputs.conditions)
    cells = places * decisions * conditions**2
    limits.require_at_most(cells, limits.ARRAY_CELLS, "chances", "use fewer stages, a longer period or a max_age")

    sights = np.array([np.isin(inputs.conditions, names) for names in [inputs.hidden, *zip(inputs.evident)]])
    process = Process(
        rate=inputs.rate * inputs.period,
        repeats=inputs.infinite,
        sights=sights,
        finding_test=np.array([inputs.test_names.index(test) for test, _ in inputs.findings]),
        likelihood=_likelihood(inputs),
        stage=stage,
        technology=technology,
        age=age,
        possible=np.zeros((places, conditions), bool),
        fee=chain.discount * chain.interest * _prices(inputs, chain.curve_ages[age], stage * inputs.period),
        allowed=np.zeros((places, len(sights), decisions), bool),
        cost=np.zeros((places, decisions, conditions)),
        moves=np.zeros((places, decisions, conditions, conditions)),
        following=np.full((places, decisions), END),
    )
    for number, layer in enumerate(chain.layers):
        _fill_in(process, chain, number, layer, keys)
    return process


def first_places(process: Process, chain: Chain, starts: Starts) -> Array:
    """[start]: its place."""
    keys = np.ravel_multi_index((process.stage, process.technology, process.age), _shape_of_places(chain))
    return np.searchsorted(keys, _keys(chain, 0, chain.states.numbers(starts.technology, starts.condition, starts.age)))


def _shape_of_places(chain: Chain) -> tuple[int, int, int]:
    return chain.stages, len(chain.states.technologies), chain.states.age_count


def _keys(chain: Chain, stage: int, states: Array) -> Array:
    technology, _, age = chain.states.parts_of(states)
    return np.ravel_multi_index((np.full(len(states), stage), technology, age), _shape_of_places(chain))


def _fill_in(process: Process, chain: Chain, stage: int, layer: ChainLayer, keys: Array) -> None:
    states = layer.states[layer.pair_state]
    place = np.searchsorted(keys, _keys(chain, stage, states))
    condition = chain.states.condition_of(states)
    decision = layer.pair_action
    process.possible[place, condition] = True
    process.allowed[place, process.sight_of[condition], decision] = True
    process.cost[place, decision, condition] = chain.discount * layer.cost

    edge = layer.transitions.row
    targets = layer.following[layer.transitions.target]
    next_condition = chain.states.condition_of(targets)
    process.moves[place[edge], decision[edge], condition[edge], next_condition] = layer.transitions.chance
    if process.repeats or stage + 1 < chain.stages:
        next_place = np.searchsorted(keys, _keys(chain, (stage + 1) % chain.stages, targets))
        process.following[place[edge], decision[edge]] = next_place


def _likelihood(inputs: InspectionInputs) -> Array:
    tables = {test.name: test.outcomes for test in inputs.tests}
    likelihood = np.zeros((len(inputs.findings), len(inputs.conditions)))
    for finding, (test, outcome) in enumerate(inputs.findings):
        if test == NO_TEST:
            likelihood[finding] = 1
            continue
        for condition in inputs.hidden:
            chances = tables[test][condition]
            likelihood[finding, inputs.conditions.index(condition)] = chances.get(outcome, 0) / sum(chances.values())
    return likelihood


def _prices(inputs: InspectionInputs, ages: Array, years: Array) -> Array:
    """[place, test]"""
    prices = [test.cost.checked(f"tests[{at}].cost", ages, year=years) for at, test in enumerate(inputs.tests)]
    return np.column_stack([np.zeros(len(ages)), *prices])
