"""Every figure of a `deterioration-fit` result, from the closed form for three conditions in a row."""

import math

import numpy as np
from figures import assert_every_figure, columns, shown
from pytest import approx
from scipy.differentiate import hessian
from scipy.optimize import minimize
from support import checked

import wearout

NAMES = ["good", "fair", "poor"]
ROWS = [(0, 0, 1, 60), (0, 1, 1, 9), (0, 0, 4, 20), (0, 1, 4, 9), (0, 2, 4, 6), (1, 1, 2, 30), (1, 2, 2, 25)]


def chance(origin, destination, time, first, second):
    stays = np.exp(-first * time)
    in_second = first / (second - first) * (stays - np.exp(-second * time))
    of_fair = np.exp(-second * time)
    return [[stays, in_second, 1 - stays - in_second], [0, of_fair, 1 - of_fair]][origin][destination]


def negative_log_likelihood(log_rates):
    return -sum(count * np.log(chance(*pair, *np.exp(log_rates))) for *pair, count in ROWS)


def with_errors(name, value, relative):
    factor = math.exp(1.959964 * relative)
    return {name: value, "standard_error": value * relative, "low": value / factor, "high": value * factor}


def count_row(origin, destination, rates):
    own = [row for row in ROWS if row[0] == origin]
    return {
        "from": NAMES[origin],
        "to": NAMES[destination],
        "observed": sum(count for _, found, _, count in own if found == destination),
        "expected": sum(count * chance(origin, destination, time, *rates) for _, _, time, count in own),
    }


def test_every_figure():
    best = minimize(negative_log_likelihood, [-2, -1], method="Nelder-Mead", options={"xatol": 1e-10, "fatol": 1e-14})
    rates = np.exp(best.x)
    relative = np.sqrt(np.linalg.inv(hessian(negative_log_likelihood, best.x, initial_step=0.05).ddf).diagonal())
    origins, destinations, intervals, counts = np.transpose(ROWS)
    data = {"from": np.take(NAMES, origins), "to": np.take(NAMES, destinations), "interval": intervals, "count": counts}
    result = checked(wearout.DeteriorationFit(data=data, conditions=NAMES, time_unit="year"))

    stays = [{"condition": NAMES[i]} | with_errors("mean_time", 1 / rates[i], relative[i]) for i in (0, 1)]
    times = np.linspace(0, (1 / rates).sum(), 51)
    assert result.objective == approx(best.fun)
    assert_every_figure(
        result.solution,
        {
            "rates": columns(
                [{"from": NAMES[i], "to": NAMES[i + 1]} | with_errors("rate", rates[i], relative[i]) for i in (0, 1)]
            ),
            "stays": columns([*stays, dict.fromkeys(stays[0]) | {"condition": "poor"}]),
            "counts": columns([count_row(i, j, rates) for i in (0, 1) for j in range(i, 3)]),
            "forecast": {"time": times} | {f"chance_of_{NAMES[j]}": chance(0, j, times, *rates) for j in range(3)},
            "pairs": counts.sum(),
            "exact": [],
        },
        rel=1e-5,
    )
    first, second = 1 / rates
    assert (
        result.page.headline == f"On average an asset stays {first:.3g} years in good and {second:.3g} years in fair."
    )
    assert result.page.figures[1] == ("−2 log-likelihood", shown(2 * best.fun))
