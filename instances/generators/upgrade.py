"""A simulated system with a convex cycle cost, among overhauls at random times."""

import numpy as np

from ..readers.loading import Document


def simulated_upgrade(overhauls: int, random: np.random.Generator) -> Document:
    return {
        "horizon": 40,
        "overhauls": np.sort(random.uniform(0, 40, overhauls)).round(2),
        "off_overhaul_penalty": random.uniform(0.2, 2),
        **simulated_system(random),
    }


def simulated_system(random: np.random.Generator) -> Document:
    price = random.uniform(2, 10)
    power = random.uniform(1.6, 3)
    best_cycle = random.uniform(4, 12)
    return {"price": price, "cycle_cost": f"{price / (power - 1):.4g} * (t / {best_cycle:.4g})^{power:.3g}"}
