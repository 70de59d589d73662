"""The methods for `condition`."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from ...models.condition.chain import Chain
from ...models.condition.problem import Condition, ConditionSolution
from ...models.core.problem import Array
from ..core.methods import Formulation, Outcome, Reference, Settings, above, deferred
from ..core.registry import Kind
from ..search.lagrangian import best_bound
from .policy import complete
from .summary import explain


def _one_period(chain: Chain) -> Callable[[Array], Array]:
    """x ↦ β P x, where P ages every state by one period."""
    weights = chain.discount * chain.chances
    if len(weights) * chain.stages < 5e6:  # importing SciPy beside Pyomo would take longer than the work
        rows = np.repeat(np.arange(chain.size), np.diff(chain.offsets))
        return lambda x: np.bincount(rows, weights * x[chain.targets], chain.size)
    from scipy import sparse

    places = chain.targets.astype(np.int32), chain.offsets.astype(np.int32)
    return sparse.csr_array((weights, *places), shape=(chain.size, chain.size)).dot


def _least(costs: list[Array]) -> Array | float:
    return reduce(np.minimum, costs) if costs else np.inf


def backward_induction(problem: Condition, settings: Settings) -> Outcome:
    """Bellman's equation (Eq. 3-3) for all states at once, from the last stage back.

    V(state, stage) = β min over decisions of [K + Σ p (C + V(next state, stage + 1))]
    """
    chain = problem.chain
    shape, ages, discounted_mean = (-1, chain.shape[2]), chain.shape[2], _one_period(chain)
    # All ages of a technology and condition share their decisions, and many such rows share the same ones.
    rows_by_rules: dict[tuple[int, ...], list[int]] = {}
    for row, allowed in enumerate(chain.allowed.reshape(len(chain.renewed), -1).T):
        origins = np.where(chain.renewed < 0, row * ages, chain.renewed)
        usable = allowed & (chain.offsets[origins + 1] > chain.offsets[origins])
        rows_by_rules.setdefault(tuple(np.flatnonzero(usable).tolist()), []).append(row)
    values = np.empty((chain.stages, chain.size))
    later, policy, scratch = np.zeros(chain.size), [], np.empty(chain.size)
    for stage in reversed(range(chain.stages)):
        spend, ending = chain.costs(stage)
        spend, ahead = chain.discount * spend, discounted_mean(np.add(ending, later, out=scratch))
        later, layer = values[stage], chain.layers[stage]
        least, kept = later.reshape(shape), ahead.reshape(shape)
        for decisions, rows in rows_by_rules.items():
            keeping = _least([spend[d] for d in decisions if chain.renewed[d] < 0])
            renewing = _least([spend[d] + ahead[chain.renewed[d]] for d in decisions if chain.renewed[d] >= 0])
            for row in rows:
                np.minimum(np.add(kept[row], keeping, out=least[row]), renewing, out=least[row])
        state, new = layer.states[layer.owner], chain.renewed[layer.decision]
        policy.append(layer.cheapest(chain.discount * layer.spend + ahead[np.where(new < 0, state, new)]))
    details = {"values": values.reshape(chain.stages, *chain.shape)}
    return Outcome(policy[::-1], float(values[0, chain.start]), details=details)


def policy_iteration(problem: Condition, settings: Settings) -> Outcome:
    chain = problem.chain
    policy, _, values = complete(chain, [np.zeros(len(chain.layers[0].owner))])
    return Outcome(policy, float(values[0] @ chain.at_start()))


def lagrangian_bound(problem: Condition, settings: Settings) -> Outcome:
    """Price each stage's caps, and solve the uncapped problem that remains by backward induction."""
    chain = problem.chain
    caps = np.column_stack(list(problem.caps.values()))
    uses = [np.column_stack([chain.use(layer, name) for name in problem.caps]) for layer in chain.layers]
    discounts = chain.discount ** np.arange(1, chain.stages + 1)

    def dual(prices: Array, temperature: float) -> tuple[float, Array]:
        prices = prices.reshape(caps.shape)
        value, policy = np.zeros(len(chain.layers[-1].following)), []
        for stage, layer in reversed(list(enumerate(chain.layers))):
            costs = discounts[stage] * layer.cost + uses[stage] @ prices[stage] + layer.expected(value)
            value = np.minimum.reduceat(costs, layer.first_option)
            if heat := temperature * discounts[stage]:
                weights = np.exp(np.maximum((value[layer.owner] - costs) / heat, -200))
                total = np.bincount(layer.owner, weights)
                value = value - heat * np.log(total)
                policy.append(weights / total[layer.owner])
            else:
                policy.append(layer.cheapest(costs))
        chance, used = chain.at_start(), []
        for layer, weights, use in zip(chain.layers, reversed(policy), uses, strict=True):
            flow = chance[layer.owner] * weights
            used.append(flow @ use)
            chance = layer.advance(flow)
        return float(value[0] - (prices * caps).sum()), (used - caps).ravel()

    typical = float(np.abs(chain.layers[0].cost).mean()) or 1.0
    units = typical * discounts[:, None] / np.maximum(np.max([np.abs(use).max(0) for use in uses], 0), 1e-12)
    bound, _ = best_bound(dual, units.ravel(), typical * np.geomspace(0.03, 1e-6, 6), settings)
    return Outcome(bound=bound, status="no-answer")


def _caps(problem: Condition) -> str | None:
    return "it cannot handle max_spend or max_probability" if problem.capped else None


def _oversized(problem: Condition) -> str | None:
    return _size(problem) or _cost_range(problem)


def _size(problem: Condition) -> str | None:
    return above(sum(len(layer.owner) for layer in problem.chain.layers), 60_000, "state-decision pairs")


def _cost_range(problem: Condition) -> str | None:
    first, *later = (np.abs(layer.cost) for layer in problem.chain.layers)
    at_start = first[problem.chain.at_start()[problem.chain.layers[0].owner] > 0].max()
    if 0 < 1e9 * at_start < max(costs.max() for costs in (first, *later)):
        return "the costs span more than nine orders of magnitude (a max_age holds them level at great ages)"
    return None


KIND = Kind(
    Condition,
    ConditionSolution,
    explain=explain,
    methods=[
        Formulation(
            "occupancy",
            deferred("condition", "occupancy"),
            summary="LP in the chance of each state and decision; takes caps",
            oversized=_oversized,
        ),
        Formulation(
            "value-function",
            deferred("condition", "value_function"),
            summary="LP in the value of each state",
            unsuitable=_caps,
            oversized=_oversized,
        ),
        Reference(
            "backward-induction",
            backward_induction,
            summary="Bellman's equation on arrays",
            unsuitable=lambda problem: "it needs a number of stages" if problem.infinite else _caps(problem),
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
            summary="lower bound under caps",
            unsuitable=lambda problem: None if problem.capped else "there are no caps to price",
        ),
    ],
)
