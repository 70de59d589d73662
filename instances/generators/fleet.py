"""A simulated register of one class, with a budget that replaces a share of it each year."""

import numpy as np

from ..readers.loading import Document


def simulated_fleet(assets: int, random: np.random.Generator, *, budget_share: float = 0.025) -> Document:
    preventive = random.uniform(100, 600, assets)
    return {
        "horizon": 30,
        "discount_rate": 0.04,
        "budget": max(budget_share * preventive.sum(), 600),
        "lifetime": {"distribution": "weibull", "shape": 3.5, "scale": 80},
        "register": {
            "id": [f"A{number:06}" for number in range(assets)],
            "age": random.uniform(0, 75, assets),
            "preventive_cost": preventive,
            "failure_cost": preventive * random.uniform(3, 11, assets),
        },
    }
