"""Maximum likelihood for the two families whose likelihood has a kink at each observed age.

Their awkward parameter is the uniform's `start` and the piecewise-linear hazard's `onset`.
"""

import math

import numpy as np

from ...models.core.problem import Array
from ...models.lifetime_fit import LifetimeFit
from ...models.lifetimes.distributions import PiecewiseLinearHazard, Uniform
from ...models.lifetimes.lifetime import Lifetime

_ROOM = (-27.0, 15.0)  # the logarithm of how far a uniform's end lies beyond the oldest unit


def _last_corner(problem: LifetimeFit) -> float:
    seen = problem.data.observations
    if problem.distribution == "uniform":
        return float(seen.upper.min())
    # An onset just below a last failure that no unit outlived would make the likelihood unbounded.
    failures = np.unique(seen.lower[np.isfinite(seen.upper)])
    return float(failures[failures < seen.lower.max()].max(initial=0))


def _uniform(problem: LifetimeFit, start: float, room: float) -> Lifetime:
    return Uniform(start=start, end=problem.data.observations.lower.max() * (1 + math.exp(room)))


def _best_given(problem: LifetimeFit, corner: float) -> Lifetime:
    from scipy.optimize import minimize, minimize_scalar

    likelihood = problem.likelihood
    if problem.distribution == "uniform":
        with np.errstate(invalid="ignore"):
            found = minimize_scalar(
                lambda room: likelihood(_uniform(problem, corner, room)), bounds=_ROOM, options={"xatol": 1e-7}
            )
        return min((_uniform(problem, corner, room) for room in (found.x, _ROOM[0])), key=likelihood)

    def exposure(ages: Array) -> Array:
        return np.array([ages, np.maximum(ages - corner, 0) ** 2 / 2])

    # The likelihood is concave in (steady_rate, slope). Each is scaled by the failures that it would explain.
    seen, between = likelihood.seen, likelihood.between
    failures = likelihood.failure_counts.sum() + between.counts.sum()
    at_risk, spans = (
        (exposure(seen.lower) - exposure(seen.entry)) @ seen.counts,
        exposure(between.upper) - exposure(between.lower),
    )
    units = failures / np.maximum(at_risk + spans @ between.counts, 1e-100)
    rates = np.array([np.ones(len(likelihood.failures)), np.maximum(likelihood.failures - corner, 0)])

    def loss(shares: Array) -> tuple[float, Array]:
        hazards, levels = shares * units @ rates, np.minimum(shares * units @ spans, 500)
        value = (
            shares * units @ at_risk
            - likelihood.failure_counts @ np.log(hazards * seen.lower.max())
            - between.counts @ np.log(-np.expm1(-levels))
        )
        slope = at_risk - rates @ (likelihood.failure_counts / hazards) - spans @ (between.counts / np.expm1(levels))
        return value / failures, slope * units / failures

    options = {"ftol": 1e-15, "gtol": 1e-10}
    steady, slope = (
        minimize(loss, [0.5, 0.5], jac=True, method="L-BFGS-B", bounds=[(1e-12, 1e3), (0, 1e3)], options=options).x
        * units
    )
    return PiecewiseLinearHazard(steady_rate=steady, slope=slope, onset=corner)


def profile(problem: LifetimeFit) -> Lifetime:
    """Try corners at and between observed ages, ever closer where the likelihood is near its best, then polish."""
    from scipy.optimize import minimize_scalar

    seen, last = problem.data.observations, _last_corner(problem)
    ages = np.unique(np.concatenate([[0], seen.lower[np.isfinite(seen.upper)], seen.upper, seen.entry[:200], [last]]))
    ages = np.union1d(ages := ages[ages <= last], (ages[:-1] + ages[1:]) / 2)

    def misfit(corner: float) -> float:
        return problem.likelihood(_best_given(problem, corner))

    tried: dict[int, float] = {}
    stride = 4 ** max(math.ceil(math.log(len(ages) / 200, 4)), 0)
    wanted = {*range(0, len(ages), stride), len(ages) - 1}
    while True:
        tried |= {i: misfit(ages[i]) for i in wanted - tried.keys()}
        leaders = sorted(tried, key=lambda i: tried[i])[:10]
        if stride == 1:
            break
        stride //= 4
        wanted = {i + k * stride for i in leaders for k in range(-4, 5) if 0 <= i + k * stride < len(ages)}
    corners = [ages[leaders[0]]]
    for i in {i + side for i in leaders[:5] for side in (-1, 0) if 0 <= i + side < len(ages) - 1}:
        with np.errstate(invalid="ignore"):
            corners.append(minimize_scalar(misfit, bounds=ages[i : i + 2], options={"xatol": 1e-8 * last}).x)
    return _best_given(problem, min(corners, key=misfit))


def evolution(problem: LifetimeFit) -> Lifetime:
    """Seeded differential evolution on all parameters at once. It can refute `profile`, but proves nothing."""
    from scipy.optimize import differential_evolution

    seen, last = problem.data.observations, _last_corner(problem)
    rate = seen.counts[np.isfinite(seen.upper)].sum() / np.sum(seen.counts * (seen.lower - seen.entry))
    uniform = problem.distribution == "uniform"

    def build(x: Array) -> Lifetime:
        if uniform:
            return _uniform(problem, x[0] * last, x[1])
        steady, slope = rate * np.exp(x[1:]) / [1, seen.lower.max()]
        return PiecewiseLinearHazard(onset=x[0] * last, steady_rate=steady, slope=slope)

    bounds = [(0, 1), _ROOM] if uniform else [(0, 1), (-20, 5), (-20, 15)]
    found = differential_evolution(
        lambda x: min(problem.likelihood(build(x)), 1e100), bounds, seed=0, tol=1e-9, maxiter=150, polish=False
    )
    return build(found.x)
