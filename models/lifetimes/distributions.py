"""The parametric lifetimes. SciPy is imported where it is used, since most kinds never need it."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, TypeAdapter, ValidationError, model_validator

from ..core import limits
from ..core.arrays import Array, Numbers
from ..core.fields import NoFlag, NonNegative, Number, Positive
from ..core.messages import explain
from .lifetime import Lifetime
from .parametric import EXTRAS, Parametric
from .weibull import Weibull

_UNDERFLOW = 600  # exp(−x) and exp(x) leave floating point soon after this
_FRACTION_DEPTH = 40

# As shares of a normal's standard deviation: near 0 its formulas cancel, and the hazard there serves instead.
_YOUNG_FOR_HAZARD = 1e-6
_YOUNG_FOR_AGE = 1e-8


def _normal_hazard(z: Array) -> Array:
    from scipy.special import erfcx

    return math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))


class Exponential(Parametric):
    """A constant hazard of 1 / scale."""

    distribution: Literal["exponential"] = "exponential"
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return age / self.scale

    def _hazard(self, age: Array) -> Array:
        return np.ones_like(age) / self.scale

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return cumulative_hazard * self.scale

    def _mean_life(self) -> Numbers:
        return self.scale

    def _final_hazard(self) -> Numbers:
        return 1 / self.scale


class Gamma(Parametric):
    """Density proportional to t^(shape − 1) exp(−t / scale)."""

    distribution: Literal["gamma"] = "gamma"
    shape: Positive
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        from scipy.special import gammainc, gammaincc

        shape, x = np.broadcast_arrays(self.shape, age / self.scale)
        cumulative_hazard = np.array(-np.log1p(-gammainc(shape, x)))
        old = cumulative_hazard > 5
        cumulative_hazard[old] = -np.log(gammaincc(shape[old], x[old]))
        far = (cumulative_hazard > _UNDERFLOW) & np.isfinite(x)
        if far.any():
            cumulative_hazard[far] = _far_gamma_tail(shape[far], x[far])
        return cumulative_hazard

    def _hazard(self, age: Array) -> Array:
        from scipy.special import gammaln, xlogy

        x = age / self.scale
        log_density = xlogy(self.shape - 1, x) - x - gammaln(self.shape)
        return np.exp(log_density + self._cumulative_hazard(age)) / self.scale

    def _age_at(self, cumulative_hazard: Array) -> Array:
        from scipy.special import gammainccinv, gammaincinv

        if cumulative_hazard.max(initial=0) > _UNDERFLOW:
            return super()._age_at(cumulative_hazard)
        young = gammaincinv(self.shape, -np.expm1(-cumulative_hazard))
        old = gammainccinv(self.shape, np.exp(-cumulative_hazard))
        return self.scale * np.where(cumulative_hazard < 1, young, old)

    def _mean_life(self) -> Numbers:
        return self.shape * self.scale

    def _final_hazard(self) -> Numbers:
        return 1 / self.scale


def _far_gamma_tail(shape: Array, x: Array) -> Array:
    """−log S where S itself underflows, by Legendre's continued fraction."""
    from scipy.special import gammaln

    fraction = x
    for n in range(_FRACTION_DEPTH, 0, -1):
        fraction = x + 2 * n - 1 - shape - n * (n - shape) / fraction
    return x - shape * np.log(x) + gammaln(shape) + np.log(fraction)


class Loglogistic(Parametric):
    """S(t) = 1 / (1 + (t / scale)^shape)."""

    distribution: Literal["loglogistic"] = "loglogistic"
    shape: Positive
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return np.logaddexp(0, self.shape * np.log(age / self.scale))

    def _hazard(self, age: Array) -> Array:
        x = age / self.scale
        return self.shape / self.scale / (x ** (1 - self.shape) + x)

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * np.expm1(cumulative_hazard) ** (1 / self.shape)

    def _mean_life(self) -> Numbers:
        return np.where(self.shape > 1, self.scale / np.sinc(1 / self.shape), np.inf)[()]

    def _final_hazard(self) -> Numbers:
        return 0.0


class Lognormal(Parametric):
    """The logarithm of the age at failure is normal, with standard deviation sigma."""

    distribution: Literal["lognormal"] = "lognormal"
    median: Positive
    sigma: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        from scipy.special import log_ndtr

        return -log_ndtr(np.log(self.median / age) / self.sigma)

    def _hazard(self, age: Array) -> Array:
        rate = _normal_hazard(np.log(age / self.median) / self.sigma) / (self.sigma * age)
        return np.where(age > 0, rate, 0.0)

    def _age_at(self, cumulative_hazard: Array) -> Array:
        from scipy.special import ndtri_exp

        return self.median * np.exp(-self.sigma * ndtri_exp(-cumulative_hazard))

    def _mean_life(self) -> Numbers:
        return self.median * np.exp(np.minimum(self.sigma**2 / 2, _UNDERFLOW))

    def _final_hazard(self) -> Numbers:
        return 0.0


class Normal(Parametric):
    """A normal distribution cut at age 0. `mean` and `sd` are those before the cut."""

    distribution: Literal["normal"] = "normal"
    mean: Number
    sd: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        from scipy.special import log_ndtr

        cumulative_hazard = log_ndtr(self.mean / self.sd) - log_ndtr((self.mean - age) / self.sd)
        return np.where(age < _YOUNG_FOR_HAZARD * self.sd, age * self._hazard(age / 2), cumulative_hazard)

    def _hazard(self, age: Array) -> Array:
        return _normal_hazard((age - self.mean) / self.sd) / self.sd

    def _age_at(self, cumulative_hazard: Array) -> Array:
        from scipy.special import log_ndtr, ndtri_exp

        at_first_hazard = cumulative_hazard / self._hazard(np.zeros(()))
        age = self.mean - self.sd * ndtri_exp(log_ndtr(self.mean / self.sd) - cumulative_hazard)
        return np.where(at_first_hazard < _YOUNG_FOR_AGE * self.sd, at_first_hazard, age)

    def _mean_life(self) -> Numbers:
        return self.mean + self.sd**2 * self.hazard(0.0)


class Gompertz(Parametric):
    """Hazard initial_rate · exp(growth · t)."""

    distribution: Literal["gompertz"] = "gompertz"
    initial_rate: Annotated[float, Field(gt=0, le=limits.MAGNITUDE), NoFlag]  # a steep fit makes it vanishingly small
    growth: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return self.initial_rate / self.growth * np.expm1(self.growth * age)

    def _hazard(self, age: Array) -> Array:
        return self.initial_rate * np.exp(self.growth * age)

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return np.log1p(cumulative_hazard * self.growth / self.initial_rate) / self.growth


class Uniform(Parametric):
    """Failure is equally likely at every age from start to end."""

    distribution: Literal["uniform"] = "uniform"
    start: NonNegative
    end: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"end ({self.end:g}) must be above start ({self.start:g})")
        return self

    def _cumulative_hazard(self, age: Array) -> Array:
        return np.log1p(np.maximum(age - self.start, 0) / np.maximum(self.end - age, 0))

    def _hazard(self, age: Array) -> Array:
        return np.where(age < self.start, 0.0, 1 / np.maximum(self.end - age, 0))

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return self.start - (self.end - self.start) * np.expm1(-cumulative_hazard)

    def density(self, age: ArrayLike) -> Array:
        if not self.is_plain:
            return super().density(age)
        age = np.asarray(age, float)
        return np.where((age >= self.start) & (age <= self.end), 1 / (self.end - self.start), 0.0)

    def _mean_life(self) -> Numbers:
        return (self.start + self.end) / 2

    def _corners(self) -> list[float]:
        return [self.start, self.end]


class PiecewiseLinearHazard(Parametric):
    """Hazard steady_rate + slope · max(0, t − onset)."""

    distribution: Literal["piecewise-linear-hazard"] = "piecewise-linear-hazard"
    steady_rate: NonNegative
    onset: NonNegative
    slope: NonNegative | None = None
    doubling_time: Positive | None = None
    """Time after the onset at which the hazard is twice the steady rate; in place of slope."""

    @model_validator(mode="after")
    def _one_slope(self) -> Self:
        if (self.slope is None) == (self.doubling_time is None):
            raise ValueError("give either slope or doubling_time")
        return self

    @property
    def rise(self) -> float:
        """The slope, however it was given."""
        if self.doubling_time is not None:
            return self.steady_rate / self.doubling_time
        assert self.slope is not None
        return self.slope

    def _cumulative_hazard(self, age: Array) -> Array:
        cumulative_hazard = self.steady_rate * age + self.rise * np.maximum(age - self.onset, 0) ** 2 / 2
        return np.where(np.isinf(age), np.inf, cumulative_hazard)

    def _hazard(self, age: Array) -> Array:
        return self.steady_rate + self.rise * np.maximum(age - self.onset, 0)

    def _age_at(self, cumulative_hazard: Array) -> Array:
        after_onset = cumulative_hazard - self.steady_rate * self.onset
        hazard_there = np.sqrt(self.steady_rate**2 + 2 * self.rise * after_onset)
        worn_age = self.onset + 2 * after_onset / (self.steady_rate + hazard_there)
        return np.where(after_onset > 0, worn_age, cumulative_hazard / self.steady_rate)

    def _final_hazard(self) -> Numbers:
        return np.where(self.rise > 0, np.inf, self.steady_rate)[()]

    def _corners(self) -> list[float]:
        return [self.onset]


FAMILIES: dict[str, type[Lifetime]] = {
    "weibull": Weibull,
    "exponential": Exponential,
    "gamma": Gamma,
    "loglogistic": Loglogistic,
    "lognormal": Lognormal,
    "normal": Normal,
    "gompertz": Gompertz,
    "uniform": Uniform,
    "piecewise-linear-hazard": PiecewiseLinearHazard,
}


def parameter_names(family: type[Lifetime]) -> list[str]:
    """A family's own, without those that any may have."""
    return [name for name in family.model_fields if name not in ("weight", "distribution", *EXTRAS)]


def fitted_parameter_names(family: type[Lifetime]) -> list[str]:
    """Those that a fit estimates. A doubling time is only another way to give a slope."""
    return [name for name in parameter_names(family) if name != "doubling_time"]


def check_parameter(family: type[Lifetime], name: str, value: float, key: str) -> None:
    """Refuse a value that this parameter cannot have, under the key where it was given."""
    field = family.model_fields[name]
    try:
        TypeAdapter(field.rebuild_annotation()).validate_python(value)
    except ValidationError as error:
        raise ValueError(f"{key}: {explain(error)}") from None


def is_plain(lifetime: Lifetime, *families: type[Parametric]) -> bool:
    """Whether it is of one of these families, with no location or defective share, so that their closed forms hold."""
    return isinstance(lifetime, families) and lifetime.is_plain


def family_of(lifetime: Lifetime) -> str:
    """The name of a parametric lifetime's family."""
    return type(lifetime).model_fields["distribution"].default


def parameters_of(lifetime: Lifetime) -> dict[str, float]:
    """The parameters that a lifetime has, by name."""
    values = {name: getattr(lifetime, name, None) for name in [*parameter_names(type(lifetime)), *EXTRAS]}
    return {name: value for name, value in values.items() if value is not None}


def from_parameters(family: str, parameters: Mapping[str, Any]) -> Lifetime:
    return FAMILIES[family](**parameters)
