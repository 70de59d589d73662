"""From the first stage's shares to a decision for each whole asset."""

import numpy as np

from ....formulations.core.parts import Start
from ....models.condition.problem import Condition
from ....models.core import tolerances
from ....models.core.arrays import Array, first_least_by
from ....models.core.errors import ModelError
from ...core.methods import Settings
from ..bound import extra_costs_now

_OFFERED_OF_AN_OPTION = 25  # assets, spread over their sizes
_MOST_OFFERED = 300
_ENOUGH_GAP = 0.01  # of the cost of one usual job
_MOST_SECONDS = 2.0
_SAME_SHARE = 1e-9  # as a share of the state's size: what the solver's rounding may leave


def by_their_shares(problem: Condition, flow: Array, ranks: Array) -> Array:
    """[asset]: its option. A state's assets fill its options from the dearest, those of the lowest rank first.

    One that does not fit whole goes to a cheaper option, so the spend is at most that of the shares.
    """
    chain = problem.chain
    layer = chain.layers[0]
    sizes = problem.starts.size
    commonest = first_least_by(layer.option_state, -flow)
    options = commonest[chain.start_positions]
    for state in np.flatnonzero(layer.total_by_state(flow > 0) > 1):
        own = np.flatnonzero((layer.option_state == state) & (flow > 0))
        own = own[np.argsort(-layer.option_spend[own], kind="stable")]
        assets = np.flatnonzero(chain.start_positions == state)
        assets = assets[np.argsort(ranks[assets], kind="stable")]
        filled = sizes[assets].cumsum() / sizes[assets].sum()
        options[assets] = own[np.searchsorted(flow[own].cumsum() / flow[own].sum() + _SAME_SHARE, filled)]
    return options


def shares_of(problem: Condition, options: Array, chosen: Array | slice = slice(None)) -> Array:
    """[option]: the share by size of all the assets that these, with their options, give it."""
    chain = problem.chain
    return np.bincount(options[chosen], problem.starts.size[chosen], chain.layers[0].option_count) / chain.total_size


def improved(problem: Condition, options: Array, flow: Array, prices: Array, settings: Settings) -> Array:
    """The options after a small MILP has mended any breach of the caps, and made use of what they leave.

    `prices` is [stage, cap].
    """
    from ....formulations.condition.whole_assets import Offers, whole_assets
    from ...adapter.optimise import optimise

    chain = problem.chain
    layer = chain.layers[0]
    extra_costs = extra_costs_now(problem, prices)
    offered = _offered(problem, options, extra_costs)
    asset, option = np.nonzero(chain.start_positions[offered, None] == layer.option_state)
    settled = shares_of(problem, options) - shares_of(problem, options, offered)
    uses = np.array([chain.use(layer, cap) for cap in problem.caps])
    offers = Offers(
        asset=offered[asset],
        option=option,
        share=problem.starts.size[offered[asset]] / chain.total_size,
        extra_cost=extra_costs,
        wanted=flow - settled,
        uses=uses,
        room=np.array([most[0] for most in problem.caps.values()]) - uses @ settled,
        prices=prices[0],
        usual_spend=chain.weight(1) * float(np.abs(layer.option_spend).mean()),
    )
    built = whole_assets(offers)
    for variable, is_taken in zip(built.model.take.values(), options[offers.asset] == option, strict=True):
        variable.value = int(is_taken)
    brief = settings.part(most=_MOST_SECONDS)
    try:
        solved = optimise(built.model, brief, Start(has_plan=True), least_gap=_ENOUGH_GAP)
    except ModelError:  # the sizes are too far apart for the solver
        return options
    if solved.objective is None:
        return options
    taken = built.read()
    options = options.copy()
    options[offers.asset[taken]] = option[taken]
    return options


def _offered(problem: Condition, options: Array, extra_costs: Array) -> Array:
    """The assets whose decision may change: some of every size in each option, those that lose least by it first."""
    layer = problem.chain.layers[0]
    sizes = problem.starts.size
    in_order = np.lexsort([sizes, options])
    spread = []
    for own in np.split(in_order, np.flatnonzero(np.diff(options[in_order])) + 1):
        spread.append(own[np.linspace(0, len(own) - 1, min(len(own), _OFFERED_OF_AN_OPTION)).round().astype(int)])
    assets = np.concatenate(spread)
    is_another = problem.chain.start_positions[assets, None] == layer.option_state
    is_another[np.arange(len(assets)), options[assets]] = False
    losses = sizes[assets] * np.where(is_another, extra_costs, tolerances.HUGE / sizes.sum()).min(1)
    return assets[np.argsort(losses, kind="stable")[:_MOST_OFFERED]]
