"""Unit-free coordinates for all that a fit estimates: the lifetime's, a frailty's, and one for each ratio."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...models.core.arrays import Array
from ...models.core.errors import InputError
from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetime_fit.risk import Risk
from .baselines import Baseline

FRAILTY = "frailty_variance"

_FRAILTY_START = 0.7
_MOST_FRAILTY = 20  # as a coordinate; the variance is then 1e17
_WIDER_STARTS = (-8, -4, -2, -1, 1, 2, 4, 8)


class NoEstimate(InputError):
    @classmethod
    def of(cls, baseline: Baseline) -> "NoEstimate":
        if baseline.family == "mixture":
            return cls(
                "a mixture has no finite estimate: at every maximum that was found, one Weibull shrinks onto a few "
                'failures or the two are alike; try distribution = "best"'
            )
        if "location" in baseline.names:
            return cls(
                f"a {baseline.family} lifetime with a location has no finite estimate: the likelihood keeps rising as "
                "the location nears the first failure, or the edge of the family; remove it, or give it in `fixed`"
            )
        return cls(
            f"a {baseline.family} lifetime has no finite estimate: the likelihood of these failures keeps rising "
            'towards the edge of the family; try distribution = "best", `fixed`, or fewer covariates'
        )


class Coordinates:
    """A point holds the shared coordinates, then the covariates' and then the multipliers'."""

    def __init__(self, likelihood: Likelihood, baseline: Baseline) -> None:
        self.likelihood = likelihood
        self.baseline = baseline
        self.of_lifetime = slice(len(baseline.names))
        self.shared_names = [*baseline.names, FRAILTY] if likelihood.has_frailty else baseline.names
        self.shared = len(self.shared_names)
        self.of_covariates = slice(self.shared, self.shared + len(likelihood.covariates))
        self.of_multipliers = slice(
            self.of_covariates.stop, self.of_covariates.stop + likelihood.multiplier_after.max()
        )
        self.size = self.of_multipliers.stop
        self.units = np.ones(self.size)
        """[coordinate]: for a covariate, the range of its term. A coordinate is a log ratio over that range."""
        self.units[self.of_covariates] = np.ptp(likelihood.covariates, axis=1)

    @cached_property
    def hazard_terms(self) -> Array:
        """[term, record]: those of the last coordinates, which shift the hazard."""
        return self._with_multipliers(self.likelihood.covariates[: None if self.likelihood.effect == "hazard" else 0])

    @property
    def time_terms(self) -> Array:
        """[term, record]: those of the coordinates before them, which shift time."""
        return self.likelihood.covariates[: None if self.likelihood.effect == "time" else 0]

    @property
    def all_terms(self) -> Array:
        return self._with_multipliers(self.time_terms) if len(self.time_terms) else self.hazard_terms

    def _with_multipliers(self, terms: Array) -> Array:
        likelihood = self.likelihood
        if likelihood.past_failures is None:
            return terms
        fitted = np.arange(1, likelihood.multiplier_after.max() + 1)
        return np.vstack([terms, likelihood.multiplier_after[likelihood.past_failures] == fitted[:, None]])

    def has_an_edge(self, name: str) -> bool:
        return name == FRAILTY or self.baseline.has_an_edge(name)

    def frailty_variance(self, point: Array) -> float | None:
        if not self.likelihood.has_frailty:
            return None
        return math.sinh(min(abs(point[self.shared - 1]), _MOST_FRAILTY)) ** 2

    def risk(self, point: Array) -> Risk:
        multipliers = None
        if self.likelihood.past_failures is not None:
            logs = np.append(0, point[self.of_multipliers])[self.likelihood.multiplier_after]
            multipliers = tuple(np.exp(logs[1:]).tolist())
        return Risk(
            lifetime=self.baseline.lifetime(point[self.of_lifetime]),
            log_ratios=(point / self.units)[self.of_covariates],
            failure_multipliers=multipliers,
            frailty_variance=self.frailty_variance(point),
        )

    def negative_log_likelihood(self, point: Array) -> float:
        """The negative log-likelihood."""
        return self.likelihood(self.risk(point))

    def with_no_effects(self, of_lifetime: Array) -> Array:
        """A point to start from."""
        point = np.zeros(self.size)
        point[self.of_lifetime] = of_lifetime
        point[len(of_lifetime) : self.shared] = _FRAILTY_START
        return point

    def possible_near(self, point: Array) -> Array:
        """The point or, if the records are too widely spread to be possible there, the best one along an axis."""
        if np.isfinite(self.negative_log_likelihood(point)):
            return point
        axes = np.eye(self.size)[self.of_lifetime]
        wider = (point + step * axis for axis in axes for step in _WIDER_STARTS)
        return min(wider, key=self.negative_log_likelihood, default=point)


@dataclass(frozen=True)
class SmoothFit:
    """An estimate, with what its standard errors come from."""

    coordinates: Coordinates
    point: Array
    information: Array
    """[coordinate, coordinate]: the observed information."""

    @property
    def risk(self) -> Risk:
        return self.coordinates.risk(self.point)
