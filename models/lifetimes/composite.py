"""Lifetimes that are made of others. Those that read their components from an instance are in `field`."""

import math
from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ..core.arrays import Array, Numbers
from ..core.fields import require_sum_of_one
from .knots import merge_knots, shared_knots
from .lifetime import Lifetime


class Composite(Lifetime):
    components: tuple[Lifetime, ...]

    def _each(self, figure: Callable[[Lifetime], ArrayLike]) -> Array:
        """A figure of every component, along a new last axis."""
        return np.stack([figure(component) for component in self.components], axis=-1)

    def corners(self) -> list[float]:
        return [corner for component in self.components for corner in component.corners()]

    def knots(self) -> Array:
        return shared_knots([component.knots() for component in self.components], self.corners())


class Mixed(Composite):
    """Each unit is drawn from one of several lifetimes."""

    distribution: Literal["mixture"] = "mixture"

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        if any(component.weight is None for component in self.components):
            raise ValueError("components: each needs a weight")
        require_sum_of_one((component.weight or 0 for component in self.components), "components: the weights")
        return self

    @property
    def _weights(self) -> Array:
        weights = np.array([component.weight for component in self.components], float)
        return weights / weights.sum()

    def _cumulative_hazard(self, age: Array) -> Array:
        cumulative_hazards = self._each(lambda component: component.cumulative_hazard(age))
        failed = -np.expm1(-cumulative_hazards) @ self._weights
        log_survival = np.logaddexp.reduce(np.log(self._weights) - cumulative_hazards, -1)
        return np.where(failed < 0.5, -np.log1p(-failed), -log_survival)

    def _hazard(self, age: Array) -> Array:
        cumulative_hazards = self._each(lambda component: component.cumulative_hazard(age))
        hazards = self._each(lambda component: component.hazard(age))
        survivors = self._weights * np.exp(cumulative_hazards.min(-1, keepdims=True) - cumulative_hazards)
        rate = np.where(survivors > 0, survivors * hazards, 0).sum(-1) / survivors.sum(-1)
        return np.where(np.isnan(rate), np.inf, rate)

    @property
    def failing_share(self) -> float:
        return 1 - float(self._weights @ [1 - component.failing_share for component in self.components])

    def density(self, age: ArrayLike) -> Array:
        return self._each(lambda component: component.density(age)) @ self._weights

    def mean_life(self) -> Numbers:
        return float(self._each(lambda component: component.mean_life()) @ self._weights)

    def final_hazard(self) -> Numbers:
        return float(self._each(lambda component: component.final_hazard()).min())


class InSeries(Composite):
    """The hazards of the components add up."""

    distribution: Literal["series"] = "series"

    def _cumulative_hazard(self, age: Array) -> Array:
        return self._each(lambda component: component.cumulative_hazard(age)).sum(-1)

    def _hazard(self, age: Array) -> Array:
        return self._each(lambda component: component.hazard(age)).sum(-1)

    @property
    def failing_share(self) -> float:
        return 1 - math.prod(1 - component.failing_share for component in self.components)

    def mean_life(self) -> Numbers:
        return math.inf if self.failing_share < 1 else super().mean_life()

    def final_hazard(self) -> Numbers:
        return float(self._each(lambda component: component.final_hazard()).sum())

    def knots(self) -> Array:
        """Its own end where nearly all have failed, which may be long before a component's do."""
        return merge_knots(Lifetime.knots(self), super().knots())
