"""Simulated Weibull lives, some cut short by removal. The first unit always fails."""

import numpy as np

from ..readers.loading import Document


def simulated_nonparametric(units: int, random: np.random.Generator) -> Document:
    lives = 50 * random.weibull(2.5, units)
    removals = np.append(np.inf, random.uniform(10, 120, units - 1))
    return {
        "preventive_cost": 1,
        "failure_cost": 8,
        "opportunity_rate": 0.5,
        "failures": lives[lives <= removals],
        "censored": removals[lives > removals],
    }
