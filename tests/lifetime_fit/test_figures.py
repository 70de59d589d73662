"""Every figure of a `lifetime-fit` result, from SciPy's distributions and a plain likelihood."""

import math

import numpy as np
from figures import assert_every_figure, columns
from pytest import approx
from scipy import differentiate, optimize, stats
from support import checked, example

import wearout

TIME = np.array([12.0, 18, 22, 25, 28, 31, 35, 40])
FAILED = np.array([1, 0, 1, 1, 1, 0, 1, 0], bool)
ENTRY = np.array([2.0, 2, 5, 15, 20, 25, 10, 30])
COUNT = np.array([1, 3, 2, 1, 2, 4, 1, 2])
Z = stats.norm.ppf(0.975)
FAMILIES = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=70 * scale),
    "exponential": lambda _, scale: stats.expon(scale=70 * scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=20 * scale),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=70 * scale),
    "lognormal": lambda sigma, median: stats.lognorm(sigma, scale=70 * median),
    "normal": lambda mean, sd: stats.truncnorm(-2 * mean / sd, np.inf, 70 * mean, 35 * sd),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=70 * scale),
}


def negative_log_likelihood(logs):
    """Of the Weibull with these logarithms of shape and scale, along any further axes."""
    shape, scale = np.exp(logs)[..., None]
    life = stats.weibull_min(shape, scale=scale)
    return -(np.where(FAILED, life.logpdf(TIME), life.logsf(TIME)) - life.logsf(ENTRY)) @ COUNT


def least(function, start):
    return optimize.minimize(function, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})


def kaplan_meier(age):
    steps = [(count, COUNT[(time > ENTRY) & (time <= TIME)].sum()) for time, count in zip(TIME, COUNT, strict=True)]
    return math.prod(1 - count / at_risk for (count, at_risk) in np.array(steps)[FAILED & (age >= TIME)])


def quantile_row(name, share, optimum):
    """Its bounds are where the best shape for that age loses 1.92 in log-likelihood."""
    level = -math.log1p(-share)
    age = math.exp(optimum.x[1]) * level ** math.exp(-optimum.x[0])

    def loss(log_age):
        def at(log_shape):
            return negative_log_likelihood(np.array([log_shape, log_age - math.log(level) * math.exp(-log_shape)]))

        return optimize.minimize_scalar(at, bounds=(-3, 3), options={"xatol": 1e-9}).fun - optimum.fun - Z**2 / 2

    low, high = (math.exp(optimize.brentq(loss, math.log(age), math.log(age) + reach)) for reach in (-8, 2))
    return {
        "life": name,
        "failure_probability": share,
        "age": age,
        "low": low,
        "high": high,
        "method": "likelihood ratio",
    }


def band(ages, logs, information):
    shape = math.exp(logs[0])
    log_levels = shape * (np.log(ages) - logs[1])
    slopes = np.column_stack([log_levels, np.full(len(ages), -shape)])
    errors = np.sqrt(np.einsum("ai,ij,aj->a", slopes, np.linalg.inv(information), slopes))
    low, fitted, high = (np.exp(-np.exp(log_levels + z * errors)) for z in (Z, 0, -Z))
    return {"age": ages, "fitted": fitted, "low": low, "high": high}


def test_every_figure():
    solution = checked(
        wearout.LifetimeFit(data={"time": TIME, "event": FAILED, "entry": ENTRY, "count": COUNT})
    ).solution
    found = least(negative_log_likelihood, [1, 3.5])
    information = differentiate.hessian(negative_log_likelihood, found.x, initial_step=0.05).ddf
    log_errors = np.sqrt(np.diag(np.linalg.inv(information)))
    estimates = np.exp(found.x)
    life = stats.weibull_min(estimates[0], scale=estimates[1])
    names = ["shape", "scale"]

    contour = {name: solution.confidence_contour[name] for name in names}
    offsets = np.log(list(contour.values())).T - found.x
    assert [offset @ information @ offset for offset in offsets] == approx([Z**2] * 24, rel=1e-5)
    assert np.mean(offsets, axis=0) == approx([0, 0], abs=1e-6)  # it goes all the way round
    assert_every_figure(
        solution,
        {
            "distribution": "weibull",
            "parameters": dict(zip(names, estimates, strict=True)),
            "standard_errors": dict(zip(names, estimates * log_errors, strict=True)),
            "log_likelihood": -found.fun,
            "aic": 4 + 2 * found.fun,
            "units": 16,
            "failures": 7,
            "median_life": life.median(),
            "mean_life": life.mean(),
            "estimates": {
                "parameter": names,
                "estimate": estimates,
                "standard_error": estimates * log_errors,
                "low": np.exp(found.x - Z * log_errors),
                "high": np.exp(found.x + Z * log_errors),
            },
            "ranking": {},
            "survival": {
                "age": TIME[FAILED],
                "kaplan_meier": [life.sf(2) * kaplan_meier(age) for age in TIME[FAILED]],
                "fitted": life.sf(TIME[FAILED]),
            },
            "confidence_contour": contour,
            "estimator": "Kaplan-Meier",
            "quantiles": columns(
                [quantile_row(*each, found) for each in [("B1", 0.01), ("B10", 0.1), ("median", 0.5)]]
            ),
            "band": band(solution.band.numbers("age"), found.x, information),
            "on_failure": "replace",
            "has_sizes": False,
            # The variants' own, which test_register.py and test_variants.py work out.
            **{name: {} for name in ("components", "reference", "effects", "account", "assets")},
            **dict.fromkeys(["by", "frailty_variance", "failure_multipliers", "holdout"]),
        },
        rel=1e-5,
    )


def test_the_ranking():
    problem = example("ball-bearings", distribution="best")

    def greatest_likelihood(family):
        return -least(lambda logs: -FAMILIES[family](*np.exp(logs)).logpdf(problem.data.time).sum(), [0, 0]).fun

    likelihoods = {family: greatest_likelihood(family) for family in FAMILIES}
    aics = {family: (2 if family == "exponential" else 4) - 2 * likelihoods[family] for family in FAMILIES}
    order = sorted(aics, key=aics.get)
    assert_every_figure(
        checked(problem).solution.ranking,
        {
            "distribution": order,
            "log_likelihood": [likelihoods[family] for family in order],
            "aic": [aics[family] for family in order],
            "aic_above_best": [aics[family] - aics[order[0]] for family in order],
        },
    )


def test_a_mean_has_a_symmetric_interval():
    times = np.array([96.0, 103, 99, 108, 94, 100])  # so far from 0 that the cut there does not matter
    mean, _ = checked(wearout.LifetimeFit(distribution="normal", data={"time": times})).solution.estimates
    error = times.std() / math.sqrt(len(times))
    assert (mean.low, mean.high) == approx((100 - Z * error, 100 + Z * error))
