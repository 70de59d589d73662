"""The lifetime behind a health score, after Ofgem's Common Network Asset Indices Methodology (CNAIM)."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, Numbers
from ..core.fields import Positive
from .lifetime import Lifetime

SCORE_WHEN_NEW = 0.5
WORST_SCORE = 15.0
_SCORE_AT_EXPECTED_LIFE = 5.5
_FIRST_RISKY_SCORE = 4.0  # the hazard is the same at any lower score
_FASTEST_AGEING = 2  # times the usual rate

# An observed score's growth is divided by a factor, which is linear between these two points and constant beyond.
_SCORES_FOR_SLOWING = (2.0, 5.5)
_SLOWING = (1.0, 1.5)


class Ageing(NamedTuple):
    """At age t, each asset has the score of an unobserved one of age offset + pace × t."""

    offset: Array
    pace: Array


class HealthIndex(Lifetime):
    """A score H that grows exponentially from 0.5 to 15, and a hazard k (1 + x + x²/2 + x³/6) with x = c max(H, 4)."""

    distribution: Literal["health-index"] = "health-index"
    expected_life: Positive
    """The age at which the score reaches 5.5."""
    k: Positive
    """As a fraction, where CNAIM prints per cent."""
    c: Positive = 1.087

    @property
    def _growth(self) -> float:
        return math.log(_SCORE_AT_EXPECTED_LIFE / SCORE_WHEN_NEW) / self.expected_life

    def score(self, age: ArrayLike) -> Array:
        """The score at this age, of an asset whose condition has not been observed."""
        until_worst = np.minimum(age, self._age_of(WORST_SCORE))
        return SCORE_WHEN_NEW * np.exp(self._growth * until_worst)

    def initial_score(self, age: ArrayLike) -> Array:
        """CNAIM's score for an asset of this age of which nothing else is known. It goes on like an observed one."""
        return np.minimum(self.score(age), _SCORE_AT_EXPECTED_LIFE)

    def _age_of(self, score: ArrayLike) -> Array:
        return np.log(np.divide(score, SCORE_WHEN_NEW)) / self._growth

    def ageing(self, scores: Array, ages: Array) -> Ageing:
        """How assets go on that were observed to have these scores at these ages."""
        apparent_ages = self._age_of(scores)
        with np.errstate(divide="ignore", invalid="ignore"):
            pace_so_far = np.minimum(apparent_ages / np.abs(ages), _FASTEST_AGEING)
        pace_so_far = np.where(scores == SCORE_WHEN_NEW, 1.0, pace_so_far)
        pace = pace_so_far / np.interp(scores, _SCORES_FOR_SLOWING, _SLOWING)
        return Ageing(offset=apparent_ages - pace * ages, pace=pace)

    def _hazard(self, age: Array) -> Array:
        x = self.c * np.maximum(self.score(age), _FIRST_RISKY_SCORE)
        return self.k * (1 + x + x**2 / 2 + x**3 / 6)

    def _cumulative_hazard(self, age: Array) -> Array:
        def while_rising(score: Numbers) -> Array:
            x = self.c * score
            return self.k * (np.log(x) + x + x * x / 4 + x * x * x / 18) / self._growth

        first, last = self.corners()
        before = self._hazard(np.array(first)) * np.minimum(age, first)
        between = while_rising(np.maximum(self.score(age), _FIRST_RISKY_SCORE)) - while_rising(_FIRST_RISKY_SCORE)
        after = self.final_hazard() * np.maximum(age - last, 0)
        return before + between + after

    def final_hazard(self) -> float:
        return float(self._hazard(np.array(math.inf)))

    def corners(self) -> list[float]:
        return self._age_of([_FIRST_RISKY_SCORE, WORST_SCORE]).tolist()
