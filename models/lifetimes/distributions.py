"""The parametric lifetimes."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..core import limits
from ..core.problem import Array, NoFlag, NonNegative, Number, Positive
from ..data.quadrature import gauss
from .lifetime import Lifetime


def _special() -> Any:
    from scipy import special  # a fifth of a second that most kinds never need

    return special


def _normal_hazard(z: Array) -> Array:
    return math.sqrt(2 / math.pi) / _special().erfcx(z / math.sqrt(2))


class Weibull(Lifetime):
    """S(t) = exp(−(t / scale)^shape)."""

    distribution: Literal["weibull"] = "weibull"
    shape: Positive
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return (age / self.scale) ** self.shape

    def _hazard(self, age: Array) -> Array:
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)

    def _age_at(self, level: Array) -> Array:
        return self.scale * level ** (1 / self.shape)

    def mean_life(self) -> Any:
        return self.scale * _special().gamma(1 + 1 / self.shape)

    def final_hazard(self) -> Any:
        return self.hazard(math.inf)

    def quick_uptime(self, rate: float) -> Callable[[Array], Array] | None:
        if rate == 0:
            mean, gammainc = self.mean_life(), _special().gammainc

            def uptime(age: Array) -> Array:
                level = self.cumulative_hazard(age)
                return np.where(level > 1e-16, mean * gammainc(1 / self.shape, level), age)

            return uptime
        in_range = np.min(self.shape) >= 1 and np.max(self.shape) <= 12  # where the rule is good to 1e-10
        return (lambda age: self._discounted_uptime(age, rate)) if in_range else None

    def _discounted_uptime(self, age: Array, rate: float) -> Array:
        """Gauss-Legendre up to the scale, in t = u³ to smooth the start, and again from there on."""
        end = np.minimum(np.minimum(age, 36 / rate), self.age_at(36.0))
        split = np.minimum(end, self.scale)
        shape, scale = np.asarray(self.shape)[..., None], np.asarray(self.scale)[..., None]
        nodes, weights = gauss(32)
        levels = self.cumulative_hazard(split)[..., None] * np.exp(3 * np.log(nodes) * shape)
        total = np.exp(-levels - rate * split[..., None] * nodes**3) @ (3 * nodes**2 * weights) * split
        if (late := end > split).any():
            shape, scale = (np.broadcast_to(value, (*end.shape, 1))[late] for value in (shape, scale))
            width = (end - split)[late]
            ages = split[late][:, None] + width[:, None] * nodes
            total[late] += np.exp(-((ages / scale) ** shape) - rate * ages) @ weights * width
        return total


class Exponential(Lifetime):
    """A constant hazard of 1 / scale."""

    distribution: Literal["exponential"] = "exponential"
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return age / self.scale

    def _hazard(self, age: Array) -> Array:
        return np.ones_like(age) / self.scale

    def _age_at(self, level: Array) -> Array:
        return level * self.scale

    def mean_life(self) -> Any:
        return self.scale

    def final_hazard(self) -> Any:
        return 1 / self.scale


class Gamma(Lifetime):
    """Density proportional to t^(shape − 1) exp(−t / scale)."""

    distribution: Literal["gamma"] = "gamma"
    shape: Positive
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        shape, x = np.broadcast_arrays(self.shape, age / self.scale)
        level = np.array(-np.log1p(-_special().gammainc(shape, x)))
        old = level > 5
        level[old] = -np.log(_special().gammaincc(shape[old], x[old]))
        if (far := (level > 600) & np.isfinite(x)).any():  # the survival underflows
            a, x = shape[far], x[far]
            fraction = x
            for n in range(40, 0, -1):  # Legendre's continued fraction
                fraction = x + 2 * n - 1 - a - n * (n - a) / fraction
            level[far] = x - a * np.log(x) + _special().gammaln(a) + np.log(fraction)
        return level

    def _hazard(self, age: Array) -> Array:
        x, special = age / self.scale, _special()
        log_density = special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)
        return np.exp(log_density + self._cumulative_hazard(age)) / self.scale

    def _age_at(self, level: Array) -> Array:
        if level.max(initial=0) > 600:
            return super()._age_at(level)
        young = _special().gammaincinv(self.shape, -np.expm1(-level))
        return self.scale * np.where(level < 1, young, _special().gammainccinv(self.shape, np.exp(-level)))

    def mean_life(self) -> Any:
        return self.shape * self.scale

    def final_hazard(self) -> Any:
        return 1 / self.scale


class Loglogistic(Lifetime):
    """S(t) = 1 / (1 + (t / scale)^shape)."""

    distribution: Literal["loglogistic"] = "loglogistic"
    shape: Positive
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return np.logaddexp(0, self.shape * np.log(age / self.scale))

    def _hazard(self, age: Array) -> Array:
        x = age / self.scale
        return self.shape / self.scale / (x ** (1 - self.shape) + x)

    def _age_at(self, level: Array) -> Array:
        return self.scale * np.expm1(level) ** (1 / self.shape)

    def mean_life(self) -> Any:
        return np.where(self.shape > 1, self.scale / np.sinc(1 / self.shape), np.inf)[()]

    def final_hazard(self) -> Any:
        return 0.0


class Lognormal(Lifetime):
    """The logarithm of the age at failure is normal, with standard deviation sigma."""

    distribution: Literal["lognormal"] = "lognormal"
    median: Positive
    sigma: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return -_special().log_ndtr(np.log(self.median / age) / self.sigma)

    def _hazard(self, age: Array) -> Array:
        rate = _normal_hazard(np.log(age / self.median) / self.sigma) / (self.sigma * age)
        return np.where(age > 0, rate, 0.0)

    def _age_at(self, level: Array) -> Array:
        return self.median * np.exp(-self.sigma * _special().ndtri_exp(-level))

    def mean_life(self) -> Any:
        return self.median * np.exp(np.minimum(self.sigma**2 / 2, 600))

    def final_hazard(self) -> Any:
        return 0.0


class Normal(Lifetime):
    """A normal distribution cut at age 0. `mean` and `sd` are those before the cut."""

    distribution: Literal["normal"] = "normal"
    mean: Number
    sd: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        log_ndtr = _special().log_ndtr
        level = log_ndtr(self.mean / self.sd) - log_ndtr((self.mean - age) / self.sd)
        return np.where(age < 1e-6 * self.sd, age * self._hazard(age / 2), level)  # the difference cancels

    def _hazard(self, age: Array) -> Array:
        return _normal_hazard((age - self.mean) / self.sd) / self.sd

    def _age_at(self, level: Array) -> Array:
        special, early = _special(), level / self._hazard(np.zeros(()))
        age = self.mean - self.sd * special.ndtri_exp(special.log_ndtr(self.mean / self.sd) - level)
        return np.where(early < 1e-8 * self.sd, early, age)

    def mean_life(self) -> Any:
        return self.mean + self.sd**2 * self.hazard(0.0)


class Gompertz(Lifetime):
    """Hazard initial_rate · exp(growth · t)."""

    distribution: Literal["gompertz"] = "gompertz"
    initial_rate: Annotated[float, Field(gt=0, le=limits.MAGNITUDE), NoFlag]  # a steep fit makes it vanishingly small
    growth: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return self.initial_rate / self.growth * np.expm1(self.growth * age)

    def _hazard(self, age: Array) -> Array:
        return self.initial_rate * np.exp(self.growth * age)

    def _age_at(self, level: Array) -> Array:
        return np.log1p(level * self.growth / self.initial_rate) / self.growth


class Uniform(Lifetime):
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

    def _age_at(self, level: Array) -> Array:
        return self.start - (self.end - self.start) * np.expm1(-level)

    def density(self, age: Any) -> Array:
        return np.where((age >= self.start) & (age <= self.end), 1 / (self.end - self.start), 0.0)

    def mean_life(self) -> Any:
        return (self.start + self.end) / 2

    def corners(self) -> list[Any]:
        return [self.start, self.end]


class PiecewiseLinearHazard(Lifetime):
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
    def rise(self) -> Any:
        """The slope, however it was given."""
        return self.slope if self.doubling_time is None else self.steady_rate / self.doubling_time

    def _cumulative_hazard(self, age: Array) -> Array:
        level = self.steady_rate * age + self.rise * np.maximum(age - self.onset, 0) ** 2 / 2
        return np.where(np.isinf(age), np.inf, level)

    def _hazard(self, age: Array) -> Array:
        return self.steady_rate + self.rise * np.maximum(age - self.onset, 0)

    def _age_at(self, level: Array) -> Array:
        rest = level - self.steady_rate * self.onset
        worn = self.onset + 2 * rest / (self.steady_rate + np.sqrt(self.steady_rate**2 + 2 * self.rise * rest))
        return np.where(rest > 0, worn, level / self.steady_rate)

    def final_hazard(self) -> Any:
        return np.where(self.rise > 0, np.inf, self.steady_rate)[()]

    def corners(self) -> list[Any]:
        return [self.onset]


FAMILIES: dict[str, type[Lifetime]] = {
    family.model_fields["distribution"].default: family
    for family in (
        Weibull,
        Exponential,
        Gamma,
        Loglogistic,
        Lognormal,
        Normal,
        Gompertz,
        Uniform,
        PiecewiseLinearHazard,
    )
}


def parameter_names(family: type[Lifetime]) -> list[str]:
    return [name for name in family.model_fields if name not in ("weight", "distribution")]
