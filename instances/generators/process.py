"""A simulated machine that wears, and a stock of its spare parts."""

import math

import numpy as np

from ..readers.loading import Document

_MOST_ORDERED = 9
_MOST_GROWTH = 7


def simulated_process(states: int, random: np.random.Generator) -> Document:
    """With about this many states, as ten levels of wear to each of stock. From 1,000 on, it has 20 decisions."""
    most_stock = max(round(math.sqrt(states / 10)) - 1, 1)
    failed = max(round(states / (most_stock + 1)) - 1, 2)
    growth = min(failed, _MOST_GROWTH)
    step = max(failed // 100, 1)
    return {
        "stages": "infinite",
        "discount_rate": 0.05,
        "state": {"wear": {"from": 0, "to": failed}, "stock": {"from": 0, "to": most_stock}},
        "start": {"wear": 0, "stock": 0},
        "decisions": {"replace": [0, 1], "order": {"from": 0, "to": min(most_stock, _MOST_ORDERED)}},
        "parameters": {
            "fitting": random.uniform(4, 8),
            "outage": random.uniform(40, 80),
            "price": random.uniform(8, 12),
        },
        "allowed": ["replace <= stock", f"stock - replace + order <= {most_stock}"],
        "let": {"kept": "where(replace, 0, wear)"},
        "chance": {
            "growth": {
                "values": [0, 1, *range(2 * step, (growth + 1) * step, step)],
                "chances": random.dirichlet(np.full(growth + 1, 4)),
            }
        },
        "next": {"wear": f"min(kept + growth, {failed})", "stock": "stock - replace + order"},
        "costs": {
            "work": f"replace * fitting * where(wear == {failed}, 6, 1)",
            "parts": "8 * (order > 0) + price * order",
            "holding": "0.2 * (stock - replace)",
            "running": f"outage * (kept / {failed})^4",
        },
    }
