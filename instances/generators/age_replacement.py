"""A simulated table of assets, each with its own Weibull lifetime and costs."""

import numpy as np

from ..readers.loading import Document


def simulated_age_replacement(assets: int, random: np.random.Generator) -> Document:
    shape, scale, preventive, cost_ratio = random.uniform([2, 20, 1, 3], [5, 80, 10, 20], (assets, 4)).T
    table = {"shape": shape, "scale": scale, "preventive_cost": preventive, "failure_cost": preventive * cost_ratio}
    return {"lifetime": {"distribution": "weibull"}, "assets": table}
