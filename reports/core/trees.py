"""Drawing a tree of what may happen, and what is then done."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...models.core.arrays import Array
from .drawing import GREY, PALETTE
from .figures import percent
from .page import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEAVES = 24


class Branch(NamedTuple):
    depth: int
    """Its stage. A parent is followed by its first child."""
    probability: float
    """Given its parent."""
    text: str
    action: str | None
    """What is done there, which gives its box a colour."""


def plot_of_tree(title: str, branches: Sequence[Branch], label: str) -> Plot:
    """As deep as leaves the labels readable."""
    while _is_leaf(branches).sum() > _MOST_LEAVES and (deepest := max(branch.depth for branch in branches)) > 1:
        branches = [branch for branch in branches if branch.depth < deepest]
    return Plot(title, partial(_draw, branches, label), height=max(1 + 0.36 * int(_is_leaf(branches).sum()), 2.4))


def _is_leaf(branches: Sequence[Branch]) -> Array:
    return np.diff([branch.depth for branch in branches], append=0) <= 0


def _draw(branches: Sequence[Branch], label: str, axes: "Axes") -> None:
    is_leaf = _is_leaf(branches)
    heights = (np.cumsum(is_leaf) - is_leaf).tolist()  # a parent sits level with its first child
    colours = dict(zip(dict.fromkeys(branch.action for branch in branches), cycle(PALETTE)))
    last_height_at: dict[int, float] = {}
    for branch, height in zip(branches, heights, strict=True):
        last_height_at[branch.depth] = height
        if branch.depth > branches[0].depth:
            parent = last_height_at[branch.depth - 1]
            elbow = branch.depth + np.array([-0.9, -0.2, -0.2, 0.04])
            axes.plot(elbow, [parent, parent, height, height], color=GREY, lw=0.7)
            axes.text(branch.depth - 0.19, height - 0.06, percent(branch.probability), fontsize=6.5, color=GREY)
        frame = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": colours[branch.action]}
        axes.text(branch.depth + 0.04, height, branch.text, va="center", fontsize=7.5, bbox=frame)
    depths = sorted(last_height_at)
    axes.set_xticks([depth + 0.25 for depth in depths], [str(depth or "") for depth in depths])
    axes.set(xlim=(depths[0] - 0.03, depths[-1] + 0.8), ylim=(heights[-1] + 0.7, -0.7), yticks=[])
    axes.set(xlabel="Stage", ylabel=label)
    axes.grid(False)
