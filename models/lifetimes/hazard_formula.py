"""A lifetime whose hazard the user writes down."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from ..core import tolerances
from ..core.arrays import Array
from ..data.curves import AgeCurve
from ..data.quadrature import Integral
from ..data.roughness import scan
from .knots import merge_knots
from .lifetime import NONE_LEFT, Lifetime

_AGES = np.geomspace(1e-12, 1e12, 24 * 32 + 1)  # wide enough for any unit of time
_MOST_CUMULATIVE_HAZARD = 1e12  # the formula is not asked beyond it, where it may overflow


class _Survey(NamedTuple):
    cumulative_hazard: Integral
    last_age: float
    last_hazard: float
    corners: list[float]


class HazardFormula(Lifetime):
    """The hazard as a curve in `t` or `age`, given as `hazard`."""

    distribution: Literal["hazard-formula"] = "hazard-formula"
    formula: AgeCurve

    @classmethod
    def _prepare(cls, values: object, info: ValidationInfo) -> object:
        """Every lifetime has a method `hazard`, so the field is `formula`. Users may write either."""
        if isinstance(values, Mapping):
            return {"formula" if key == "hazard" else key: value for key, value in values.items()}
        return values

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self._survey.cumulative_hazard.total.item() > 0:
            raise ValueError("hazard: it is 0 at every age, so nothing ever fails; mend the formula")
        return self

    def _integral_over(self, knots: Array) -> Integral:
        with np.errstate(all="ignore"):
            return Integral(self.formula, knots[None])

    @cached_property
    def _survey(self) -> _Survey:
        with np.errstate(all="ignore"):
            cumulative_hazards = self._integral_over(_AGES)(_AGES[None])[0]
        if np.isinf(cumulative_hazards[0]):
            raise ValueError("hazard: its integral from age 0 is infinite, so every unit fails at once; mend it")
        hazards = self.formula(_AGES)
        is_usable = np.logical_and.accumulate((hazards >= 0) & (cumulative_hazards < _MOST_CUMULATIVE_HAZARD))
        ages = _AGES[is_usable]
        if not is_usable.all() and not (cumulative_hazards[is_usable] > NONE_LEFT).any():
            age = _AGES[len(ages)]
            raise ValueError(f"hazard: near age {age:.3g} it is negative, undefined or infinite; mend the formula")
        lived = ages[cumulative_hazards[is_usable] <= NONE_LEFT]
        rough = scan(self.formula, ages[min(len(lived), len(ages) - 1)])
        knots = np.union1d(ages, rough.edges)
        last_hazard = float(hazards[is_usable][-1])
        return _Survey(self._integral_over(knots), float(ages[-1]), last_hazard, rough.corners.tolist())

    def _hazard(self, age: Array) -> Array:
        return self.formula(np.clip(age, tolerances.TINY, self._survey.last_age))

    def _cumulative_hazard(self, age: Array) -> Array:
        cumulative_hazard, last_age, last_hazard, _ = self._survey
        beyond = np.where(age > last_age, last_hazard * (age - last_age), 0) if last_hazard else 0
        return cumulative_hazard(age.reshape(1, -1)).reshape(age.shape) + beyond

    @property
    def failing_share(self) -> float:
        return -math.expm1(-self._survey.cumulative_hazard.total.item())

    def mean_life(self) -> float | Array:
        return math.inf if self.failing_share < 1 else super().mean_life()

    def final_hazard(self) -> float:
        return self._survey.last_hazard

    def corners(self) -> list[float]:
        return self._survey.corners

    def knots(self) -> Array:
        """A formula can level off, and then some of the usual knots lie beyond any age."""
        knots = super().knots()
        return knots if self.failing_share == 1 else merge_knots(knots, _AGES[::8])
