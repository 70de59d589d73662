"""The part of a system's plan that has already been carried out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from .timeline import Timeline


class Past(NamedTuple):
    upgrades: Sequence[float] = ()
    until: float = 0.0
    """Before this time there are those upgrades, and no others."""

    def open_cycles(self, timeline: Timeline, moments: Array) -> Array:
        """[from, to]: whether a cycle fits this past. The moments must include its upgrades."""
        is_made = np.pad(np.isin(moments, self.upgrades), 1)  # [node]
        is_gone = np.pad(timeline.is_before(moments, self.until), 1)
        made_by = np.cumsum(is_made)
        skips_an_upgrade = made_by[:, None] < made_by - is_made
        return ~skips_an_upgrade & (is_made | ~is_gone)
