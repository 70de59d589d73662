"""Simulated failure counts under a hazard that starts to rise at a random age."""

import numpy as np

from ..readers.loading import Document


def simulated_hazard_fit(points: int, random: np.random.Generator) -> Document:
    ages = random.uniform(0, 50, points)
    exposure = random.uniform(20, 120, points)
    onset = random.uniform(15, 35)
    hazard = 0.2 + 0.04 * np.maximum(ages - onset, 0)
    return {"data": {"age": ages, "exposure": exposure, "failures": random.poisson(hazard * exposure)}}
