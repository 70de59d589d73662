"""Every figure of a `hazard-fit` result, from SciPy's non-negative least squares at each onset."""

from itertools import pairwise

import numpy as np
import pytest
from figures import assert_every_figure, columns
from pytest import approx
from scipy import optimize, stats
from support import checked

import wearout

AGES = np.repeat(np.arange(4.0, 50, 5), 2)
EXPOSURE = np.random.default_rng(1).uniform(200, 600, len(AGES))
FAILURES = np.random.default_rng(2).poisson(EXPOSURE * (0.2 + 0.03 * np.maximum(AGES - 22, 0)))
RATES = FAILURES / EXPOSURE
DATA = {"age": AGES, "failures": FAILURES, "exposure": EXPOSURE}


def fit(rows):
    """The steady rate, slope and onset for these rows, and their error."""
    root = np.sqrt(EXPOSURE[rows])

    def given(onset):
        terms = np.column_stack([np.ones(len(rows)), np.maximum(AGES[rows] - onset, 0)])
        (steady_rate, slope), norm = optimize.nnls(terms * root[:, None], RATES[rows] * root)
        return {"steady_rate": steady_rate, "slope": slope, "onset": onset, "error": norm**2}

    def error(onset):
        return given(onset)["error"]

    intervals = pairwise(np.unique(AGES[rows]))
    onsets = [optimize.minimize_scalar(error, bounds=ends, options={"xatol": 1e-9}).x for ends in intervals]
    return given(min(onsets, key=error))


def test_every_figure():
    result = checked(wearout.HazardFit(data=DATA, weights="exposure", bootstrap=12, seed=5))
    best = fit(np.arange(len(AGES)))
    random = np.random.default_rng(5)
    draws = columns([fit(random.integers(len(AGES), size=len(AGES))) for _ in range(12)])
    names = ["steady_rate", "slope", "onset"]
    ages = AGES[::2]
    exposure = EXPOSURE[::2] + EXPOSURE[1::2]
    assert result.objective == approx(best["error"])
    assert_every_figure(
        result.solution,
        {
            "steady_rate": best["steady_rate"],
            "slope": best["slope"],
            "onset": best["onset"],
            "doubling_time": best["steady_rate"] / best["slope"],
            "criterion": "least-squares",
            "flat_objective": EXPOSURE @ (RATES - FAILURES.sum() / EXPOSURE.sum()) ** 2,
            "intervals": {
                "parameter": names,
                "estimate": [best[name] for name in names],
                "low": [np.percentile(draws[name], 2.5) for name in names],
                "high": [np.percentile(draws[name], 97.5) for name in names],
            },
            "fitted": {
                "age": ages,
                "observed": (FAILURES[::2] + FAILURES[1::2]) / exposure,
                "fitted": best["steady_rate"] + best["slope"] * np.maximum(ages - best["onset"], 0),
                "weight": exposure,
            },
        },
    )


def test_the_poisson_objective_is_the_least_deviance():
    def deviance(parameters):
        steady_rate, slope, onset = parameters
        expected = EXPOSURE * (steady_rate + slope * np.maximum(AGES - onset, 0))
        return 2 * np.sum(stats.poisson.logpmf(FAILURES, FAILURES) - stats.poisson.logpmf(FAILURES, expected))

    found = optimize.minimize(deviance, [0.2, 0.03, 22], method="Nelder-Mead", tol=1e-10)
    result = checked(wearout.HazardFit(data=DATA, criterion="poisson"))
    assert result.objective == approx(found.fun)
    assert result.plan == approx(tuple(found.x), rel=1e-5)
    assert result.solution.flat_objective == approx(deviance([FAILURES.sum() / EXPOSURE.sum(), 0, 0]))


@pytest.mark.parametrize(("slope", "weak"), [(0.002, True), (0.02, False)])
def test_a_rise_that_the_scatter_could_explain_earns_a_warning(slope, weak):
    ages = np.arange(12.0)
    rates = 0.1 + slope * np.maximum(ages - 6, 0) + 0.01 * (-1) ** ages
    result = checked(wearout.HazardFit(data={"age": ages, "hazard": rates}))
    gain_in_variances = (np.var(rates) * 12 - result.objective) / (result.objective / 9)
    assert (gain_in_variances < 6) == weak
    assert any("is weak" in warning for warning in result.warnings) == weak
