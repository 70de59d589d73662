"""Lifetimes made from others (mixtures, SciPy distributions, fits), and the field that takes any."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, Union

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ..core.messages import nearest
from ..core.problem import Array, Unfitted
from ..lifetime_fit import FitSettings, LifetimeFit
from .distributions import FAMILIES, PiecewiseLinearHazard
from .lifetime import Lifetime, shared_knots


class SciPyLifetime(Lifetime):
    """A frozen continuous `scipy.stats` distribution, cut at age 0. A bare one is wrapped for you."""

    frozen: Any

    def _cumulative_hazard(self, age: Array) -> Array:
        below = self.frozen.cdf(age)
        level = np.where(below < 0.5, -np.log1p(-below), -self.frozen.logsf(age))
        return np.maximum(level + math.log1p(-self.frozen.cdf(0)), 0)

    def _hazard(self, age: Array) -> Array:
        log_survival = self.frozen.logsf(age)
        return np.where(np.isfinite(log_survival), np.exp(self.frozen.logpdf(age) - log_survival), np.inf)

    def mean_life(self) -> Any:
        if not math.isfinite(mean := self.frozen.mean()):
            return math.inf
        return mean if self.frozen.support()[0] >= 0 else super().mean_life()

    def final_hazard(self) -> Any:
        # SciPy has no limit to offer, so go by the trend as far out as its survival function reaches.
        before, last = self.hazard(self.age_at([300, 600]))
        return math.inf if last > 1.02 * before else 0.0 if last < before / 1.02 else float(last)

    def corners(self) -> list[Any]:
        return [end for end in self.frozen.support() if 0 < end < math.inf]


class FittedLifetime(Lifetime, FitSettings, Unfitted):
    """A lifetime whose parameters `solve` estimates from records."""

    def _cumulative_hazard(self, age: Array) -> Array:
        raise ValueError("this lifetime is not fitted yet; use the `problem` of a result from solve")

    _hazard = _cumulative_hazard

    def fit_problem(self) -> LifetimeFit:
        return LifetimeFit(distribution=self.distribution, data=self.data)

    def with_parameters(self, distribution: str, parameters: Mapping[str, Any]) -> Lifetime:
        return FAMILIES[distribution](**parameters, weight=self.weight)


def _any_lifetime(value: Any, info: ValidationInfo) -> Lifetime:
    if isinstance(value, Mapping):
        name, known = value.get("distribution"), FAMILIES | {"mixture": Mixture}
        if "data" not in value and not (isinstance(name, str) and name in known):
            problem = "the key 'distribution' is required" if name is None else f"unknown distribution {name!r}"
            raise ValueError(f"{problem}; {nearest(str(name or ''), known)}")
        family = FittedLifetime if "data" in value else known[str(name)]
        value = family.model_validate(value, context=info.context)
    elif hasattr(value, "logsf") and hasattr(value, "logpdf"):
        try:
            if not value.sf(0) > 0:
                raise ValueError("the distribution has no chance of a positive age; check its parameters")
        except TypeError:
            raise ValueError("freeze the distribution first, as in scipy.stats.weibull_min(2.5)") from None
        value = SciPyLifetime(frozen=value)
    if not isinstance(value, Lifetime):
        raise ValueError('should be a lifetime, such as { distribution = "weibull", shape = 3, scale = 40 }')
    if isinstance(value, PiecewiseLinearHazard) and not (value.steady_rate or value.rise):
        raise ValueError("with no steady_rate and no slope nothing ever fails; make one of them positive")
    return value


def whole_lifetime(value: Any, info: ValidationInfo) -> Lifetime:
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
        if abs((total := sum(component.weight or 0 for component in self.components)) - 1) > 1e-6:
            raise ValueError(f"components: the weights sum to {total:g}; make them sum to 1")
        return self

    @property
    def _weights(self) -> Array:
        weights = np.array([component.weight for component in self.components], float)
        return weights / weights.sum()

    def _each(self, function: str, *arguments: Any) -> Array:
        return np.stack([getattr(component, function)(*arguments) for component in self.components], axis=-1)

    def _cumulative_hazard(self, age: Array) -> Array:
        levels = self._each("cumulative_hazard", age)
        failed = -np.expm1(-levels) @ self._weights
        return np.where(failed < 0.5, -np.log1p(-failed), -np.logaddexp.reduce(np.log(self._weights) - levels, -1))

    def _hazard(self, age: Array) -> Array:
        levels = self._each("cumulative_hazard", age)
        shares = self._weights * np.exp(levels.min(-1, keepdims=True) - levels)
        rate = np.where(shares > 0, shares * self._each("hazard", age), 0).sum(-1) / shares.sum(-1)
        return np.where(np.isnan(rate), np.inf, rate)

    def density(self, age: Any) -> Array:
        return self._each("density", age) @ self._weights

    def mean_life(self) -> Any:
        return float(self._each("mean_life") @ self._weights)

    def final_hazard(self) -> Any:
        return float(self._each("final_hazard").min())

    def corners(self) -> list[Any]:
        return [corner for component in self.components for corner in component.corners()]

    def knots(self) -> Array:
        return shared_knots([component.knots() for component in self.components], self.corners())


AnyLifetime = Annotated[Lifetime, PlainValidator(whole_lifetime, json_schema_input_type=_SIMPLE | Mixture)]


def is_fitted(lifetime: Lifetime) -> bool:
    """Whether every parameter is known, so that checks on the lifetime can run."""
    if isinstance(lifetime, Mixture):
        return all(map(is_fitted, lifetime.components))
    return not isinstance(lifetime, Unfitted)
