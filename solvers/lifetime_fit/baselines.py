"""Unit-free coordinates for a lifetime's parameters: any point is a valid lifetime, and the origin a rough fit.

A parameter whose best value may be on its edge, such as a location of 0, is a function of its coordinate's square.
That edge is then an ordinary minimum, at 0.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetime_fit.solution import parameter_prefix
from ...models.lifetimes.composite import Mixed
from ...models.lifetimes.distributions import FAMILIES, fitted_parameter_names
from ...models.lifetimes.lifetime import Lifetime
from ...models.lifetimes.parametric import EXTRAS
from ...models.lifetimes.weibull import Weibull

SMOOTH_FAMILIES = ("weibull", "exponential", "gamma", "loglogistic", "lognormal", "normal", "gompertz")
HINGE = "piecewise-linear-hazard"

_WITH_AN_EDGE = ("location", "defective_share", "steady_rate", "slope")
_MOST_EXPONENT = 200
_UNDERFLOW = 700
_LOCATION_STARTS = (0.3, 1.0, 1.7)
_AT_FIRST_FAILURE = 4.8  # this coordinate puts the location within 1e-10 of the first failure
_SPLITS = (0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92)  # the shares of the failures that a mixture's first part starts with
_COLLAPSED_SHAPE = 50
_LEAST_FAILURES = 3  # that each part of a mixture must account for


def _positive(coordinate: float) -> float:
    return math.exp(min(max(coordinate, -_MOST_EXPONENT), _MOST_EXPONENT))


class Baseline:
    """The coordinates of one lifetime."""

    family: str
    names: list[str]
    """The free parameters, one for each coordinate."""
    held: dict[str, float]
    """The others."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        records = likelihood.records
        intervals = likelihood.intervals
        self._failure_ages = np.append(likelihood.failure_ages, (intervals.lower + intervals.upper) / 2)
        self._failure_counts = np.append(likelihood.failure_counts, intervals.counts)
        failures = likelihood.failures or 1.0
        self._typical_age = float(np.sum(self._failure_ages * self._failure_counts) / failures or records.lower.max())
        exposure = np.sum(records.counts * np.exp(likelihood.log_sizes) * (records.lower - records.entry))
        self._mean_life = max(float(exposure / failures), self._typical_age)
        self._share_failed = min(failures / float(records.counts.sum()), 1.0)

    def parameters(self, point: Array) -> dict[str, float]:
        raise NotImplementedError

    def lifetime(self, point: Array) -> Lifetime:
        raise NotImplementedError

    def starts(self) -> list[Array]:
        """Several, where the likelihood may have several maxima."""
        raise NotImplementedError

    def has_collapsed(self, point: Array) -> bool:
        """Whether the point is on its way to where the likelihood is unbounded."""
        raise NotImplementedError

    def has_an_edge(self, name: str) -> bool:
        return name in _WITH_AN_EDGE

    def tidied(self, point: Array) -> Array:
        """The usual one of the points that give this lifetime."""
        return np.where([self.has_an_edge(name) for name in self.names], np.abs(point), point)


class OneFamily(Baseline):
    def __init__(self, likelihood: Likelihood, family: str, fixed: Mapping[str, float], extras: Sequence[str]) -> None:
        super().__init__(likelihood)
        self.family = family
        self._all = fitted_parameter_names(FAMILIES[family])
        self._all += [name for name in EXTRAS if name in extras or name in fixed]
        self.held = dict(fixed)
        if family == "exponential" and "location" in extras and not len(likelihood.intervals.counts):
            self.held["location"] = likelihood.first_failure  # its likelihood rises all the way there, and is bounded
        self.names = [name for name in self._all if name not in self.held]
        is_truncated = len(likelihood.truncated) > 0
        self.scale_unit = self._typical_age if "defective_share" in self._all or is_truncated else self._mean_life

    def parameters(self, point: Array) -> dict[str, float]:
        values = dict(self.held)
        coordinates = dict(zip(self.names, point.tolist(), strict=True))
        for name in sorted(self.names, key=lambda name: name not in ("shape", "growth")):  # others depend on these
            values[name] = self._value(name, coordinates[name], values)
        return {name: float(values[name]) for name in self._all}

    def _value(self, name: str, coordinate: float, earlier: Mapping[str, float]) -> float:
        match name:
            case "scale" if self.family == "gamma":  # by the mean, which the data pin down well
                return _positive(coordinate) * self.scale_unit / earlier["shape"]
            case "scale" | "median":
                return _positive(coordinate) * self.scale_unit
            case "initial_rate":  # by the hazard at a typical age, likewise
                rise = min(earlier["growth"] * self._typical_age, _UNDERFLOW)
                return _positive(coordinate) * math.exp(-rise) / self.scale_unit
            case "growth":
                return _positive(coordinate) / self._typical_age
            case "mean":
                return (1 + coordinate) * self._typical_age
            case "sd":
                return _positive(coordinate) * self._typical_age
            case "steady_rate":
                return coordinate**2 / self.scale_unit
            case "slope":
                return coordinate**2 / self.scale_unit / self._typical_age
            case "location":
                return -math.expm1(-(coordinate**2)) * self._likelihood.first_failure
            case "defective_share":
                return _positive(-(coordinate**2))
        return _positive(coordinate)

    def lifetime(self, point: Array) -> Lifetime:
        return FAMILIES[self.family].model_construct(None, **self.parameters(point))

    def starts(self) -> list[Array]:
        shares = [0.9, (0.9 * self._share_failed) ** 0.5, 0.9 * self._share_failed]
        choices = {
            "location": _LOCATION_STARTS,
            "defective_share": [math.sqrt(-math.log(share)) for share in shares],
            "steady_rate": [0.7],
            "slope": [1.0],
        }
        return [np.array(start, float) for start in product(*(choices.get(name, [0]) for name in self.names))]

    def has_collapsed(self, point: Array) -> bool:
        return "location" in self.names and abs(point[self.names.index("location")]) > _AT_FIRST_FAILURE


class TwoWeibulls(Baseline):
    """The coordinates are each one's log shape and log scale, and the first one's log odds."""

    def __init__(self, likelihood: Likelihood) -> None:
        super().__init__(likelihood)
        self.family = "mixture"
        self.held = {}
        self.names = ["1.shape", "1.scale", "2.shape", "2.scale", "1.weight"]

    def _components(self, point: Array) -> list[dict[str, float]]:
        odds = _positive(point[4])
        return [
            {"shape": _positive(log_shape), "scale": _positive(log_scale) * self._typical_age, "weight": weight}
            for log_shape, log_scale, weight in [(*point[:2], odds / (1 + odds)), (*point[2:4], 1 / (1 + odds))]
        ]

    def parameters(self, point: Array) -> dict[str, float]:
        components = enumerate(self._components(point), 1)
        return {
            parameter_prefix(None, number) + name: value for number, own in components for name, value in own.items()
        }

    def lifetime(self, point: Array) -> Mixed:
        components = tuple(Weibull.model_construct(None, **own) for own in self._components(point))
        return Mixed.model_construct(None, components=components)

    def starts(self) -> list[Array]:
        """The earlier failures against the later ones, cut at several ages; and a wide part under a narrow one."""
        if self._likelihood.failures < 2 * _LEAST_FAILURES:
            return []
        order = np.argsort(self._failure_ages)
        log_ages = np.log(self._failure_ages[order] / self._typical_age)
        shares = np.cumsum(self._failure_counts[order]) / self._failure_counts.sum()
        starts = [np.array([-0.3, 0.3, 1.5, 0, 0])]
        for split in _SPLITS:
            cut = int(np.clip(np.searchsorted(shares, split), 1, len(shares) - 1))
            weight = split * self._share_failed
            second_shape, second_scale = _rough_weibull(log_ages[cut:])
            second_scale -= math.log(self._share_failed) / math.exp(second_shape)  # the survivors last longer
            log_odds = math.log(weight / (1 - weight))
            starts.append(np.array([*_rough_weibull(log_ages[:cut]), second_shape, second_scale, log_odds]))
        return starts

    def has_collapsed(self, point: Array) -> bool:
        mixture = self.lifetime(point)
        densities = np.array([own.weight * own.density(self._failure_ages) for own in mixture.components])
        with np.errstate(invalid="ignore"):
            failures = (densities / densities.sum(0)) @ self._failure_counts
        return not (failures.min() >= _LEAST_FAILURES and _positive(point[[0, 2]].max()) <= _COLLAPSED_SHAPE)

    def tidied(self, point: Array) -> Array:
        """The one with the shorter scale comes first."""
        return point if point[1] <= point[3] else np.array([*point[2:4], *point[:2], -point[4]])


def _rough_weibull(log_ages: Array) -> tuple[float, float]:
    """Log shape and log scale, by the moments of the log ages."""
    shape = float(np.clip(math.pi / math.sqrt(6) / max(log_ages.std(), 0.01), 0.3, 10))
    return math.log(shape), float(log_ages.mean()) + np.euler_gamma / shape
