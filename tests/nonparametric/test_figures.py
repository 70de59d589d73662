"""Every figure of a `nonparametric` result, from the next unit's six equally likely intervals."""

import numpy as np
from figures import assert_every_figure
from pytest import approx
from scipy import optimize
from support import checked, example

# The upper survival puts each interval's chance at its older end, and the lower at its younger.
LONG_LIVES = np.array([4, 6, 10, 11, 15, np.inf])
SHORT_LIVES = np.array([0, 4, 6, 10, 11, 15])


def cost(lives, age):
    """With costs of 1 and 10, and two opportunities in a unit of time."""
    planned = 1 - np.exp(-2 * np.maximum(lives - age, 0))
    return np.mean(10 - 9 * planned) / np.mean(np.minimum(lives, age) + planned / 2)


def best(lives):
    steps = [(0, 4), (4, 6), (6, 10), (10, 11), (11, 15)]
    dips = [
        optimize.minimize_scalar(lambda age: cost(lives, age), bounds=ends, options={"xatol": 1e-10}) for ends in steps
    ]
    lowest = min(dips, key=lambda dip: dip.fun)
    return {"replacement_age": lowest.x, "cost_rate": lowest.fun}


def test_every_figure():
    result = checked(example("five-failures"))
    ages = result.solution.curve["age"]
    assert result.objective == approx(best(SHORT_LIVES)["cost_rate"])
    assert ages[-1] == 15
    assert_every_figure(
        result.solution,
        {
            "lower": best(LONG_LIVES),
            "upper": best(SHORT_LIVES),
            "at_opportunity": True,
            "curve": {
                "age": ages,
                "lower_survival": [np.mean(age <= SHORT_LIVES) for age in ages],
                "upper_survival": [np.mean(age <= LONG_LIVES) for age in ages],
                "lower_cost": [cost(LONG_LIVES, age) for age in ages],
                "upper_cost": [cost(SHORT_LIVES, age) for age in ages],
            },
        },
    )
