"""Cycle costs: settings A and B of Sloothaak et al., and random ones of each shape."""

import numpy as np

A = "t/3 + 3/16*(t/3)^2 + 0.1*t^1.1"
B = "t/3 + 3/16*(t/3)^3 + 0.1*t^1.1"


def random_curve(random, shape):
    def steps(form):
        return " + ".join(
            form.format(random.uniform(1, 8), round(random.uniform(2, 25), 1), random.uniform(0.5, 4))
            for _ in range(random.integers(2, 5))
        )

    return {
        "convex": f"{random.uniform(0.01, 0.3)} * t^{random.uniform(1.2, 3)} + max(0, t - {random.uniform(2, 12)})",
        "concave": f"{random.uniform(1, 9)} * t^{random.uniform(0.2, 0.95)}",
        "S-shaped": f"{random.uniform(5, 40)} / (1 + exp({random.uniform(0.3, 3)} * ({random.uniform(4, 16)} - t)))",
        "smooth steps": steps("{0} / (1 + exp({2} * ({1} - t)))") + " + 0.02 * t^2",
        "jumps": steps("{0} * (t > {1})") + f" + {random.uniform(0, 0.05)} * t^2",
        "points": np.column_stack([np.linspace(0, 30, 9), np.cumsum(random.exponential(np.arange(1, 10)))]).tolist(),
    }[shape]
