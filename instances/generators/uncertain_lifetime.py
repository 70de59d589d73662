"""Simulated Weibull scenarios, from which each new unit draws its own."""

import numpy as np

from ..readers.loading import Document


def simulated_uncertain_lifetime(scenarios: int, random: np.random.Generator) -> Document:
    lifetimes = [
        {"distribution": "weibull", "shape": random.uniform(2, 8), "scale": random.uniform(20, 100)}
        for _ in range(scenarios)
    ]
    chances = random.dirichlet(np.full(scenarios, 5.0))
    return {
        "preventive_cost": 1,
        "failure_cost": random.uniform(2, 10),
        "mixing": "per-unit",
        "scenarios": [
            {"probability": chance, "lifetime": lifetime} for chance, lifetime in zip(chances, lifetimes, strict=True)
        ],
    }
