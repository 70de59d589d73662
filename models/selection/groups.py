"""Identical items, counted by the group, and the two ways to write a plan for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, chunks

Assignment = Array
"""[item]: the position of its choice."""
Some = Array | slice
"""Some of the groups."""

_CELLS_AT_A_TIME = 250_000  # so that the working arrays stay near the processor


class Pairs(NamedTuple):
    """How many items of these groups take these choices. Each is [pair], in order of the group."""

    groups: Array
    choices: Array
    counts: Array


@dataclass(frozen=True)
class ItemGroups:
    of_item: Array
    """[item]: its group."""
    counts: Array
    """[group]: how many items it holds or, in a sample, stands for."""

    @classmethod
    def of_one(cls, items: int) -> "ItemGroups":
        """Each item is a group of its own."""
        return cls(np.arange(items), np.ones(items, int))

    def __len__(self) -> int:
        return len(self.counts)

    def plan_from(self, groups: Array, choices: Array, counts: Array) -> Assignment:
        """Each item's choice, from how many of these groups take these choices."""
        order = np.lexsort([choices, groups])
        plan = np.empty(len(self.of_item), int)
        plan[np.argsort(self.of_item, kind="stable")] = np.repeat(choices[order], counts[order])
        return plan

    def taken_in(self, plan: Assignment) -> Pairs:
        """The reverse."""
        width = plan.max() + 1
        cells, counts = np.unique(self.of_item * width + plan, return_counts=True)
        groups, choices = np.divmod(cells, width)
        return Pairs(groups, choices, counts)


def group_chunks(groups: int, cells_in_a_group: int) -> Iterator[slice]:
    """This many groups, a few at a time."""
    return chunks(groups, max(_CELLS_AT_A_TIME // cells_in_a_group, 1))


def as_tables(pairs: Pairs, shape: tuple[int, ...], effort: int) -> Iterator[tuple[slice, Array]]:
    """The pairs' counts as [group, choice], for a few groups at a time. `effort` is that of the terms to be summed."""
    groups, choices = shape
    for rows in group_chunks(groups, choices * effort):
        own = slice(*np.searchsorted(pairs.groups, [rows.start, rows.stop]))
        counts = np.zeros((len(range(groups)[rows]), choices))
        counts[pairs.groups[own] - rows.start, pairs.choices[own]] = pairs.counts[own]
        yield rows, counts
