"""A `condition` problem as factored layers, on the whole grid of technology, condition and age."""

import numpy as np

from ..core.arrays import Array
from ..mdp.factored import Action, FactoredLayer
from .chain import Chain, StageCosts

_WORTH_SCIPY = 5e6  # moves × stages; below this, importing SciPy beside Pyomo would take longer than the work


class Grid:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        decisions = range(len(chain.inputs.decisions))
        self._maps = [chain.after_decision.by_axis(decision) for decision in decisions]
        self._barred = [self._where_barred(decision) for decision in decisions]
        is_large = len(chain.ageing.chance) * chain.stages >= _WORTH_SCIPY
        self._transitions = chain.ageing.compressed if is_large else chain.ageing
        self._last: tuple[StageCosts, FactoredLayer] | None = None

    def _where_barred(self, decision: int) -> Array:
        """Infinite where it is not allowed, or leads to a state without transitions. An axis may have length 1."""
        chain = self._chain
        youngest = np.arange(0, chain.states.size, chain.states.age_count).reshape(chain.allowed.shape[1:])
        origins = chain.after_decision(youngest, np.array(decision))
        is_usable = chain.allowed[decision] & (chain.ageing.move_counts(origins) > 0)
        return np.zeros((1, 1, 1)) if is_usable.all() else np.where(is_usable, 0, np.inf)[..., None]

    def layer_in(self, stage: int) -> FactoredLayer:
        """The stage is counted from 0. The layer is made again only if its costs differ from the last one's."""
        chain = self._chain
        costs = chain.costs(stage)
        if self._last is None or self._last[0] is not costs:
            spend = costs.of_decisions * (1.0 if chain.inputs.pay_at == "start" else chain.discount)
            actions = [
                Action(own + barred, maps) for own, barred, maps in zip(spend, self._barred, self._maps, strict=True)
            ]
            rate = chain.inputs.rate * chain.inputs.period
            self._last = costs, FactoredLayer(chain.states.shape, actions, self._transitions, costs.of_ending_in, rate)
        return self._last[1]
