"""The engine's valued layers, as `condition` reads them."""

from ...models.condition.chain import Chain
from ...models.condition.layer import ChainLayer
from ...models.core.arrays import Array
from ...models.mdp.flows import flows_from
from ..mdp.policies import ValuedLayer, policy_of

Stage = ValuedLayer[ChainLayer]
"""Its money is for a unit of size, and as of the stage's end."""


def cost_to_go(stage: Stage) -> Array:
    """[state], money at the stage's start."""
    return stage.layer.discount * stage.values


def flows_through(chain: Chain, stages: list[Stage]) -> list[Array]:
    """For each of these stages in turn, the chance of each pair."""
    return flows_from(chain.mdp.start, [stage.layer for stage in stages], policy_of(stages))
