"""Simulated systems that share stops, each with room for a share of the work; or parts with life limits alone."""

import numpy as np

from ..readers.loading import Document
from .upgrade import simulated_system


def simulated_upgrade_portfolio(
    systems: int, random: np.random.Generator, *, capacity_share: float = 0.4, life_limited: bool = False
) -> Document:
    if life_limited:
        return _life_limited_parts(systems, random)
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
        "capacity": max(3, round(capacity_share * all_work)),
        "systems": members,
    }


def _life_limited_parts(parts: int, random: np.random.Generator) -> Document:
    """The first is short-lived, so that there are many stops for the others to choose from."""
    lives = [random.integers(9, 16), *random.integers(10, 95, parts - 1)]
    prices = random.integers(3, 35, parts)
    members = [
        {"name": f"part {number}", "price": price, "cycle_cost": 0, "max_age": life}
        for number, (price, life) in enumerate(zip(prices, lives, strict=True), start=1)
    ]
    return {"horizon": 120, "step": 1, "off_overhaul_penalty": 20, "systems": members}
