"""The asset's remaining life, and the overhauls in it at which an upgrade needs no stop of its own."""

import math
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, model_validator

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.fields import NoFlag, NonNegative, Positive
from ..core.validated import Data

DISTINCT_TIMES = 1e-10
"""Candidate times closer than this share of the horizon count as one."""


def _endless(penalty: float) -> float:
    return math.inf if penalty > limits.MAGNITUDE else penalty


class Timeline(Data):
    horizon: Positive
    """The asset's remaining life."""
    overhauls: tuple[NonNegative, ...] = ()
    """Times at which the asset is out of service anyway."""
    off_overhaul_penalty: Annotated[float, Field(ge=0), NoFlag, AfterValidator(_endless)] = 0.0
    """Cost of a stop at any other time. With inf, upgrades happen only at overhauls."""

    @model_validator(mode="after")
    def _within_horizon(self) -> Self:
        last = max(self.overhauls, default=0)
        if last > self.horizon:
            raise ValueError(f"overhauls: {last:g} is after the horizon ({self.horizon:g}); remove it")
        return self

    @property
    def overhauls_only(self) -> bool:
        return self.off_overhaul_penalty == math.inf

    def at_overhaul(self, times: ArrayLike) -> Array:
        """Whether each of these times is an overhaul."""
        times = np.asarray(times, float)
        overhauls = np.array([*sorted(self.overhauls), math.inf])
        slack = tolerances.SAME_TIME * self.horizon
        next_overhaul = overhauls[np.searchsorted(overhauls, times - slack)]
        return next_overhaul <= times + slack

    def penalties(self, times: ArrayLike) -> Array:
        """The cost of a stop at each of these times."""
        return np.where(self.at_overhaul(times), 0.0, self.off_overhaul_penalty)

    def with_overhauls(self, times: Array) -> Array:
        """Sorted, distinct moments before the horizon: the overhauls, and those of `times` that may be used."""
        others = np.zeros(0) if self.overhauls_only else np.unique(times[~self.at_overhaul(times)])
        others = others[np.diff(others, prepend=-math.inf) > DISTINCT_TIMES * self.horizon]
        moments = np.union1d(others, self.overhauls)
        return moments[(moments >= 0) & (moments < self.horizon * (1 - DISTINCT_TIMES))]
