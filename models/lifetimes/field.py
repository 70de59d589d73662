"""The field that takes any lifetime, and the two lifetimes that hold other input: fits and mixtures."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self, Union

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ..core.arrays import Array, Numbers
from ..core.fields import require_sum_of_one
from ..core.messages import nearest
from ..core.problem import Unfitted
from ..lifetime_fit.problem import FitSettings, LifetimeFit
from .distributions import FAMILIES, PiecewiseLinearHazard, from_parameters
from .from_scipy import SciPyLifetime
from .knots import shared_knots
from .lifetime import Lifetime


class FittedLifetime(Lifetime, FitSettings, Unfitted):
    """A lifetime whose parameters `solve` estimates from records."""

    def _cumulative_hazard(self, age: Array) -> Array:
        raise ValueError("this lifetime is not fitted yet; use the `problem` of a result from solve")

    _hazard = _cumulative_hazard

    def fit_problem(self) -> LifetimeFit:
        return LifetimeFit(distribution=self.distribution, data=self.data)

    def with_parameters(self, distribution: str, parameters: Mapping[str, float | None]) -> Lifetime:
        return from_parameters(distribution, {**parameters, "weight": self.weight})


def _class_for(keys: Mapping[str, object]) -> type[Lifetime]:
    if "data" in keys:
        return FittedLifetime
    known = FAMILIES | {"mixture": Mixture}
    name = keys.get("distribution")
    if isinstance(name, str) and name in known:
        return known[name]
    fault = "the key 'distribution' is required" if name is None else f"unknown distribution {name!r}"
    raise ValueError(f"{fault}; {nearest(str(name or ''), known)}")


def _any_lifetime(value: object, info: ValidationInfo) -> Lifetime:
    if isinstance(value, Mapping):
        value = _class_for(value).model_validate(value, context=info.context)
    elif hasattr(value, "logsf") and hasattr(value, "logpdf"):
        value = SciPyLifetime.wrapping(value)
    if not isinstance(value, Lifetime):
        raise ValueError('should be a lifetime, such as { distribution = "weibull", shape = 3, scale = 40 }')
    if isinstance(value, PiecewiseLinearHazard) and not (value.steady_rate or value.rise):
        raise ValueError("with no steady_rate and no slope nothing ever fails; make one of them positive")
    return value


def whole_lifetime(value: object, info: ValidationInfo) -> Lifetime:
    """A lifetime that is not a component of a mixture."""
    lifetime = _any_lifetime(value, info)
    if lifetime.weight is not None:
        raise ValueError("weight belongs only to the components of a mixture; remove it")
    return lifetime


_SIMPLE: Any = Union[(*FAMILIES.values(), FittedLifetime)]
_Component = Annotated[Lifetime, PlainValidator(_any_lifetime, json_schema_input_type=_SIMPLE)]


class Mixture(Lifetime):
    """Each unit is drawn from one of several lifetimes."""

    distribution: Literal["mixture"] = "mixture"
    components: Annotated[tuple[_Component, ...], Field(min_length=1)]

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

    def _each(self, figure: Callable[[Lifetime], ArrayLike]) -> Array:
        """A figure of every component, along a new last axis."""
        return np.stack([figure(component) for component in self.components], axis=-1)

    def _cumulative_hazard(self, age: Array) -> Array:
        levels = self._each(lambda component: component.cumulative_hazard(age))
        failed = -np.expm1(-levels) @ self._weights
        log_survival = np.logaddexp.reduce(np.log(self._weights) - levels, -1)
        return np.where(failed < 0.5, -np.log1p(-failed), -log_survival)

    def _hazard(self, age: Array) -> Array:
        levels = self._each(lambda component: component.cumulative_hazard(age))
        hazards = self._each(lambda component: component.hazard(age))
        survivors = self._weights * np.exp(levels.min(-1, keepdims=True) - levels)
        rate = np.where(survivors > 0, survivors * hazards, 0).sum(-1) / survivors.sum(-1)
        return np.where(np.isnan(rate), np.inf, rate)

    def density(self, age: ArrayLike) -> Array:
        return self._each(lambda component: component.density(age)) @ self._weights

    def mean_life(self) -> Numbers:
        return float(self._each(lambda component: component.mean_life()) @ self._weights)

    def final_hazard(self) -> Numbers:
        return float(self._each(lambda component: component.final_hazard()).min())

    def corners(self) -> list[float]:
        return [corner for component in self.components for corner in component.corners()]

    def knots(self) -> Array:
        return shared_knots([component.knots() for component in self.components], self.corners())


AnyLifetime = Annotated[Lifetime, PlainValidator(whole_lifetime, json_schema_input_type=_SIMPLE | Mixture)]


def is_fitted(lifetime: Lifetime) -> bool:
    """Whether every parameter is known, so that checks on the lifetime can run."""
    if isinstance(lifetime, Mixture):
        return all(is_fitted(component) for component in lifetime.components)
    return not isinstance(lifetime, Unfitted)
