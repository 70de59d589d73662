"""Maximum likelihood for the two families whose likelihood has a kink at each observed age.

Their awkward parameter, called the corner here, is the uniform's `start` and the piecewise-linear hazard's `onset`.
"""

import math
from collections.abc import Callable

import numpy as np

from ...models.core.arrays import Array
from ...models.core.clock import give_up_if_late
from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetimes.distributions import PiecewiseLinearHazard, Uniform
from ...models.lifetimes.lifetime import Lifetime

_LOG_ROOM = (-27.0, 15.0)  # how far a uniform's end lies beyond the oldest unit, as the log of a share of its age
_LOG_ROOM_ACCURACY = 1e-7
_CORNER_ACCURACY = 1e-8  # as a share of the last corner
_FIRST_CORNERS = 200
_LEADERS = 10
_ZOOM = 4

_SHARE_BOUNDS = [(1e-12, 1e3), (0, 1e3)]  # the steady rate stays above 0, so no failure is ever impossible
_TO_THE_LAST_DIGIT = {"ftol": 1e-15, "gtol": 1e-10}
_LEAST_EXPOSURE = 1e-100
_SURE_TO_FAIL = 500  # a cumulative hazard whose exponential is still finite

_EVOLUTION_SPREAD = 1e-9
_IMPOSSIBLE = 1e100  # stands in for an infinite negative log-likelihood, which the population's spread cannot take


def profile(likelihood: Likelihood, family: str) -> Lifetime:
    """Try corners at and between observed ages, ever closer where the likelihood is near its best, then polish."""
    from scipy.optimize import minimize_scalar

    def negative_log_likelihood(corner: float) -> float:
        return likelihood(_best_given(likelihood, family, corner))

    ages = _candidate_corners(likelihood, family)
    leaders = _leaders(lambda position: negative_log_likelihood(ages[position]), len(ages))
    cells = {leader + side for leader in leaders[: _LEADERS // 2] for side in (-1, 0)}
    corners = [ages[leaders[0]]]
    for cell in cells:
        if 0 <= cell < len(ages) - 1:
            options = {"xatol": _CORNER_ACCURACY * ages[-1]}
            with np.errstate(invalid="ignore"):
                found = minimize_scalar(negative_log_likelihood, bounds=ages[cell : cell + 2], options=options)
                corners.append(found.x)
    return _best_given(likelihood, family, min(corners, key=negative_log_likelihood))


def evolution(likelihood: Likelihood, family: str) -> Lifetime:
    """Seeded differential evolution on all parameters at once. It can refute `profile`, but proves nothing."""
    from scipy.optimize import differential_evolution

    records = likelihood.records
    last_corner = _last_corner(likelihood, family)
    mean_rate = records.counts[records.failed].sum() / np.sum(records.counts * (records.lower - records.entry))
    uniform = family == "uniform"

    def lifetime_at(point: Array) -> Lifetime:
        corner = point[0] * last_corner
        if uniform:
            return _uniform(likelihood, corner, point[1])
        steady_rate, rise = mean_rate * np.exp(point[1:])
        return PiecewiseLinearHazard(onset=corner, steady_rate=steady_rate, slope=rise / records.lower.max())

    def negative_log_likelihood(point: Array) -> float:
        return min(likelihood(lifetime_at(point)), _IMPOSSIBLE)

    bounds = [(0, 1), _LOG_ROOM] if uniform else [(0, 1), (-20, 5), (-20, 15)]
    found = differential_evolution(
        negative_log_likelihood,
        bounds,
        seed=0,
        tol=_EVOLUTION_SPREAD,
        maxiter=150,
        polish=False,
        callback=give_up_if_late,
    )
    return lifetime_at(found.x)


def _last_corner(likelihood: Likelihood, family: str) -> float:
    records = likelihood.records
    if family == "uniform":
        return float(records.upper.min())
    # An onset just below a last failure that no unit outlived would make the likelihood unbounded.
    failure_ages = records.lower[records.failed]
    return float(failure_ages[failure_ages < records.lower.max()].max(initial=0))


def _candidate_corners(likelihood: Likelihood, family: str) -> Array:
    records = likelihood.records
    last = _last_corner(likelihood, family)
    kinks = [[0, last], records.lower[records.failed], records.upper, records.entry[:_FIRST_CORNERS]]
    ages = np.unique(np.concatenate(kinks))
    ages = ages[ages <= last]
    return np.union1d(ages, (ages[:-1] + ages[1:]) / 2)


def _leaders(negative_log_likelihood: Callable[[int], float], count: int) -> list[int]:
    """The best few of many positions, best first: scan them coarsely, then ever more finely around the best."""
    stride = _ZOOM ** max(math.ceil(math.log(count / _FIRST_CORNERS, _ZOOM)), 0)
    wanted = {*range(0, count, stride), count - 1}
    tried: dict[int, float] = {}
    while True:
        tried |= {position: negative_log_likelihood(position) for position in wanted - tried.keys()}
        leaders = sorted(tried, key=lambda position: tried[position])[:_LEADERS]
        if stride == 1:
            return leaders
        stride //= _ZOOM
        nearby = (leader + steps * stride for leader in leaders for steps in range(-_ZOOM, _ZOOM + 1))
        wanted = {position for position in nearby if 0 <= position < count}


def _uniform(likelihood: Likelihood, start: float, log_room: float) -> Lifetime:
    return Uniform(start=start, end=likelihood.records.lower.max() * (1 + math.exp(log_room)))


def _best_given(likelihood: Likelihood, family: str, corner: float) -> Lifetime:
    if family == "uniform":
        return _best_uniform(likelihood, corner)
    return _best_hinge(likelihood, corner)


def _best_uniform(likelihood: Likelihood, start: float) -> Lifetime:
    from scipy.optimize import minimize_scalar

    def negative_log_likelihood(log_room: float) -> float:
        return likelihood(_uniform(likelihood, start, log_room))

    with np.errstate(invalid="ignore"):
        inside = minimize_scalar(negative_log_likelihood, bounds=_LOG_ROOM, options={"xatol": _LOG_ROOM_ACCURACY}).x
    return _uniform(likelihood, start, min(inside, _LOG_ROOM[0], key=negative_log_likelihood))


def _best_hinge(likelihood: Likelihood, onset: float) -> Lifetime:
    """The likelihood is concave in (steady_rate, slope). Each is scaled by the failures that it would explain."""
    from scipy.optimize import minimize

    def exposure(ages: Array) -> Array:
        """[(steady_rate, slope), age]: the cumulative hazard per unit of each."""
        return np.array([ages, np.maximum(ages - onset, 0) ** 2 / 2])

    records = likelihood.records
    intervals = likelihood.intervals
    while_working = (exposure(records.lower) - exposure(records.entry)) @ records.counts
    in_intervals = exposure(intervals.upper) - exposure(intervals.lower)
    at_failures = np.array([np.ones(len(likelihood.failure_ages)), np.maximum(likelihood.failure_ages - onset, 0)])
    units = likelihood.failures / np.maximum(while_working + in_intervals @ intervals.counts, _LEAST_EXPOSURE)

    def loss(shares: Array) -> tuple[float, Array]:
        rates = shares * units
        hazards = rates @ at_failures
        cumulative_hazards = np.minimum(rates @ in_intervals, _SURE_TO_FAIL)
        value = rates @ while_working
        value -= likelihood.failure_counts @ np.log(hazards * records.lower.max())
        value -= intervals.counts @ np.log(-np.expm1(-cumulative_hazards))
        gradient = while_working - at_failures @ (likelihood.failure_counts / hazards)
        gradient -= in_intervals @ (intervals.counts / np.expm1(cumulative_hazards))
        return value / likelihood.failures, gradient * units / likelihood.failures

    found = minimize(loss, [0.5, 0.5], jac=True, method="L-BFGS-B", bounds=_SHARE_BOUNDS, options=_TO_THE_LAST_DIGIT)
    steady_rate, slope = found.x * units
    return PiecewiseLinearHazard(steady_rate=steady_rate, slope=slope, onset=onset)
