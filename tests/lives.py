"""Random lifetimes of every family, each with the SciPy distribution or survival function that it should equal."""

import numpy as np
from scipy import stats

import wearout

FAMILIES = [
    "weibull",
    "exponential",
    "gamma",
    "loglogistic",
    "lognormal",
    "normal",
    "gompertz",
    "uniform",
    "piecewise-linear-hazard",
    "mixture",
]


def random_life(random, family, unit=1.0):
    """(keys of the lifetime, its survival function)."""
    a = random.uniform(1.3, 6)
    s = unit * random.uniform(10, 60)
    if family == "mixture":
        one, first = random_life(random, "weibull", unit)
        two, second = random_life(random, "gamma", 5 * unit)
        components = [one | {"weight": 0.3}, two | {"weight": 0.7}]
        return {"distribution": family, "components": components}, lambda t: 0.3 * first(t) + 0.7 * second(t)
    keys, survival = {
        "weibull": ({"shape": a, "scale": s}, stats.weibull_min(a, scale=s).sf),
        "exponential": ({"scale": s}, stats.expon(scale=s).sf),
        "gamma": ({"shape": a, "scale": s}, stats.gamma(a, scale=s).sf),
        "loglogistic": ({"shape": a + 1, "scale": s}, stats.fisk(a + 1, scale=s).sf),
        "lognormal": ({"median": s, "sigma": 1 / a}, stats.lognorm(1 / a, scale=s).sf),
        "normal": ({"mean": s, "sd": s / a}, stats.truncnorm(-a, np.inf, s, s / a).sf),
        "gompertz": ({"initial_rate": 0.1 / a / s, "growth": 1 / s}, stats.gompertz(0.1 / a, scale=s).sf),
        "uniform": ({"start": s / a, "end": s}, stats.uniform(s / a, s - s / a).sf),
        "piecewise-linear-hazard": (
            {"steady_rate": 0.2 / s, "onset": s, "doubling_time": s / a},
            lambda t: np.exp(-0.2 / s * (t + a / s * np.maximum(t - s, 0) ** 2 / 2)),
        ),
    }[family]
    return {"distribution": family, **keys}, survival


def lifetime(keys):
    return wearout.AgeReplacement(lifetime=keys, preventive_cost=1, failure_cost=2).lifetime
