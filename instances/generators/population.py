"""Simulated types of ageing cable that share a budget."""

import numpy as np

from ..readers.loading import Document


def simulated_population(types: int, random: np.random.Generator) -> Document:
    ages = np.arange(15, 41)
    cables = [
        {
            "name": f"type {number}",
            "inventory": {"age": ages, "length": random.uniform(20, 160, len(ages))},
            "hazard": {"steady_rate": random.uniform(0.1, 0.4), "onset": random.uniform(20, 30), "doubling_time": 5},
        }
        for number in range(1, types + 1)
    ]
    return {
        "horizon": 20,
        "discount_rate": 0.03,
        "budget": 2000 * types,
        "segment_length": 0.1,
        "replacement_hazard": {"steady_rate": 0.03, "onset": 35, "doubling_time": 10},
        "repeat_failure_rate": 0.1,
        "failure_multipliers": [2, 4, 4],
        "replacement_cost": 60,
        "utility_failure_cost": 1.2,
        "customer_failure_cost": 1.0,
        "types": cables,
    }
