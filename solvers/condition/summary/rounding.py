"""From the first stage's shares to a decision for each whole asset."""

import numpy as np

from ....formulations.core.parts import Start
from ....models.condition.problem import Condition
from ....models.core import tolerances
from ....models.core.arrays import Array, first_least_by
from ....models.core.errors import ModelError
from ...core.methods import Settings
from ...mdp.lagrangian import reduced_costs_now

_OFFERED_OF_A_PAIR = 25  # assets, spread over their sizes
_MOST_OFFERED = 300
_ENOUGH_GAP = 0.01  # of the cost of one usual job
_MOST_SECONDS = 2.0
_SAME_SHARE = 1e-9  # as a share of the state's size: what the solver's rounding may leave


def by_their_shares(problem: Condition, flow: Array, ranks: Array) -> Array:
    """[asset]: its pair. A state's assets fill its pairs from the dearest, those of the lowest rank first.

    One that does not fit whole goes to a cheaper pair, so the spend is at most that of the shares.
    """
    chain = problem.chain
    layer = chain.layers[0]
    sizes = problem.starts.size
    commonest = first_least_by(layer.pair_state, -flow)
    pairs = commonest[chain.start_positions]
    for state in np.flatnonzero(layer.total_by_state(flow > 0) > 1):
        own = np.flatnonzero((layer.pair_state == state) & (flow > 0))
        own = own[np.argsort(-layer.spend[own], kind="stable")]
        assets = np.flatnonzero(chain.start_positions == state)
        assets = assets[np.argsort(ranks[assets], kind="stable")]
        filled = sizes[assets].cumsum() / sizes[assets].sum()
        pairs[assets] = own[np.searchsorted(flow[own].cumsum() / flow[own].sum() + _SAME_SHARE, filled)]
    return pairs


def shares_of(problem: Condition, pairs: Array, chosen: Array | slice = slice(None)) -> Array:
    """[pair]: the share by size of all the assets that these, with their pairs, give it."""
    chain = problem.chain
    return np.bincount(pairs[chosen], problem.starts.size[chosen], chain.layers[0].pair_count) / chain.total_size


def improved(problem: Condition, pairs: Array, flow: Array, prices: Array, settings: Settings) -> Array:
    """The pairs after a small MILP has mended any breach of the caps, and made use of what they leave.

    `prices` is [stage, cap].
    """
    from ....formulations.condition.whole_assets import Offers, whole_assets
    from ...adapter.optimise import optimise

    chain = problem.chain
    layer = chain.layers[0]
    extra_costs = reduced_costs_now(problem.mdp, prices)
    offered = _offered(problem, pairs, extra_costs)
    asset, pair = np.nonzero(chain.start_positions[offered, None] == layer.pair_state)
    settled = shares_of(problem, pairs) - shares_of(problem, pairs, offered)
    uses = np.array([chain.use(layer, cap) for cap in problem.caps])
    offers = Offers(
        asset=offered[asset],
        pair=pair,
        share=problem.starts.size[offered[asset]] / chain.total_size,
        extra_cost=extra_costs,
        wanted=flow - settled,
        uses=uses,
        room=np.array([most[0] for most in problem.caps.values()]) - uses @ settled,
        prices=prices[0],
        usual_spend=chain.mdp.scale * float(np.abs(layer.spend).mean()),
    )
    built = whole_assets(offers)
    for variable, is_taken in zip(built.model.take.values(), pairs[offers.asset] == pair, strict=True):
        variable.value = int(is_taken)
    brief = settings.part(most=_MOST_SECONDS)
    try:
        solved = optimise(built.model, brief, Start(has_plan=True), least_gap=_ENOUGH_GAP)
    except ModelError:  # the sizes are too far apart for the solver
        return pairs
    if solved.objective is None:
        return pairs
    taken = built.read()
    pairs = pairs.copy()
    pairs[offers.asset[taken]] = pair[taken]
    return pairs


def _offered(problem: Condition, pairs: Array, extra_costs: Array) -> Array:
    """The assets whose decision may change: some of every size in each pair, those that lose least by it first."""
    layer = problem.chain.layers[0]
    sizes = problem.starts.size
    in_order = np.lexsort([sizes, pairs])
    spread = []
    for own in np.split(in_order, np.flatnonzero(np.diff(pairs[in_order])) + 1):
        spread.append(own[np.linspace(0, len(own) - 1, min(len(own), _OFFERED_OF_A_PAIR)).round().astype(int)])
    assets = np.concatenate(spread)
    is_another = problem.chain.start_positions[assets, None] == layer.pair_state
    is_another[np.arange(len(assets)), pairs[assets]] = False
    losses = sizes[assets] * np.where(is_another, extra_costs, tolerances.HUGE / sizes.sum()).min(1)
    return assets[np.argsort(losses, kind="stable")[:_MOST_OFFERED]]
