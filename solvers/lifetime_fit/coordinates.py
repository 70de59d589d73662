"""Unit-free coordinates for the smooth lifetime families, and the likelihood's curvature in them."""

import math
from typing import Any

import numpy as np

from ...models.core.errors import InputError
from ...models.core.problem import Array
from ...models.lifetime_fit import LifetimeFit
from ...models.lifetimes.distributions import FAMILIES, parameter_names
from ...models.lifetimes.lifetime import Lifetime

SMOOTH = ("weibull", "exponential", "gamma", "loglogistic", "lognormal", "normal", "gompertz")


class NoEstimate(InputError):
    def __init__(self, family: str) -> None:
        super().__init__(
            f"data: a {family} lifetime has no finite estimate: the likelihood of these failures keeps rising "
            'towards the edge of the family; try distribution = "best"'
        )


class Chart:
    """Maps any point of the plane (or line) to a valid lifetime. The origin is a rough fit to the records."""

    def __init__(self, problem: LifetimeFit, family: str) -> None:
        self.problem, self.family = problem, family
        self.names = parameter_names(FAMILIES[family])
        likelihood = problem.likelihood
        seen, between = likelihood.seen, likelihood.between
        failures = likelihood.failure_counts.sum() + between.counts.sum()
        ages = (
            np.sum(likelihood.failures * likelihood.failure_counts)
            + between.counts @ (between.lower + between.upper) / 2
        )
        self.typical = float(ages / failures)
        self.mean_life = max(float(np.sum(seen.counts * (seen.lower - seen.entry)) / failures), self.typical)

    def parameters(self, point: Array) -> dict[str, float]:
        grown = np.exp(np.clip(point, -200, 200))
        if self.family == "gompertz":  # by the hazard at a typical age, which the data pin down well
            values = [grown[0] * math.exp(-min(grown[1], 700)) / self.mean_life, grown[1] / self.typical]
        elif self.family == "normal":
            values = [(1 + point[0]) * self.typical, grown[1] * self.typical]
        elif self.family == "gamma":  # by the mean, likewise
            values = [grown[0], grown[1] / grown[0] * self.mean_life]
        else:
            values = [
                x * (self.mean_life if name in ("scale", "median") else 1)
                for name, x in zip(self.names, grown, strict=True)
            ]
        return dict(zip(self.names, map(float, values), strict=True))

    def point(self, lifetime: Any) -> Array:
        """The inverse of `parameters`."""
        if self.family == "gompertz":
            growth = lifetime.growth * self.typical
            return np.array([math.log(lifetime.initial_rate * self.mean_life) + growth, math.log(growth)])
        if self.family == "normal":
            return np.array([lifetime.mean / self.typical - 1, math.log(lifetime.sd / self.typical)])
        if self.family == "gamma":
            return np.log([lifetime.shape, lifetime.shape * lifetime.scale / self.mean_life])
        return np.log(
            [getattr(lifetime, name) / (self.mean_life if name in ("scale", "median") else 1) for name in self.names]
        )

    def lifetime(self, point: Array) -> Lifetime:
        parameters: dict[str, Any] = self.parameters(point)
        return FAMILIES[self.family].model_construct(**parameters)

    def __call__(self, point: Array) -> float:
        return self.problem.likelihood(self.lifetime(point))

    def derivatives(self, point: Array, steps: Array) -> tuple[float, Array, Array]:
        """The negative log-likelihood, its gradient and its Hessian, by central differences."""
        moves, here = np.diag(steps), self(point)
        up, down = (np.array([self(point + sign * move) for move in moves]) for sign in (1, -1))
        with np.errstate(invalid="ignore"):
            hessian = np.diag((up - 2 * here + down) / steps**2)
            if len(point) == 2:
                both = self(point + steps) + self(point - steps) - up.sum() - down.sum() + 2 * here
                hessian[0, 1] = hessian[1, 0] = both / (2 * steps.prod())
            return here, (up - down) / (2 * steps), hessian

    def information(self, point: Array) -> Array:
        """The Hessian at an optimum. Raises NoEstimate if the point is on a ridge that runs off to infinity."""
        _, gradient, hessian = self.derivatives(point, steps_for(self.derivatives(point, np.full(len(point), 1e-4))[2]))
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] < 1e-3 or np.abs(point).max() > 100:
            raise NoEstimate(self.family)
        if gradient @ np.linalg.solve(hessian, gradient) > 1e-4:
            raise NoEstimate(self.family)
        return hessian


def steps_for(hessian: Array) -> Array:
    """A few thousandths of a standard error: large beside rounding, small beside the likelihood's bending."""
    return np.clip(3e-3 / np.sqrt(np.maximum(np.nan_to_num(np.diag(hessian), nan=1e30), 1e-30)), 1e-9, 1e-3)
