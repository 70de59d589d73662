"""Simulated systems that share stops, each of which has room for two fifths of the work."""

import numpy as np

from ..readers.loading import Document
from .upgrade import simulated_system


def simulated_upgrade_portfolio(systems: int, random: np.random.Generator) -> Document:
    members = [
        {"name": f"system {number}", "work": int(random.integers(1, 4)), **simulated_system(random)}
        for number in range(1, systems + 1)
    ]
    all_work = sum(member["work"] for member in members)
    return {
        "horizon": 40,
        "step": 0.5,
        "overhauls": [8, 16, 24, 32],
        "off_overhaul_penalty": 5,
        "capacity": max(3, round(0.4 * all_work)),
        "systems": members,
    }
