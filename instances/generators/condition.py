"""A simulated asset of an old technology, which can be rebuilt or replaced by a new one."""

import numpy as np

from ..readers.loading import Document


def simulated_condition(stages: int, random: np.random.Generator) -> Document:
    return {
        "stages": stages,
        "discount_rate": 0.04,
        "max_age": 60,
        "conditions": ["good", "worn", "failed"],
        "start": {"technology": "old", "condition": "good", "age": int(random.integers(20))},
        "technologies": {"old": _technology(25, random), "new": _technology(40, random)},
        "decisions": [
            {"name": "maintain", "conditions": ["good", "worn"]},
            {
                "name": "rebuild",
                "cost": random.uniform(80, 160),
                "conditions": ["good", "worn"],
                "technologies": ["old"],
                "renews_to": "old",
            },
            {"name": "replace", "cost": random.uniform(250, 400), "renews_to": "new"},
        ],
    }


def _technology(life: float, random: np.random.Generator) -> Document:
    wear = f"{random.uniform(0.5, 2) / life:.4g} * age / {life:.4g}"
    failure_when_worn = f"{random.uniform(0.1, 0.3):.3g}"
    return {
        "costs": {"good": random.uniform(5, 15), "worn": random.uniform(20, 40), "failed": random.uniform(400, 900)},
        "hazards": {"good": {"worn": f"0.01 + 4 * {wear}", "failed": wear}, "worn": {"failed": failure_when_worn}},
    }
