"""The problems that several tests share."""

import tomllib

import numpy as np

import wearout

MOVES = [[0.7, 0.2, 0.07, 0.03], [0, 0.6, 0.3, 0.1], [0, 0, 0.6, 0.4], [0, 0, 0, 1]]
SPARES = tomllib.loads(wearout.example_path("spares").read_text("utf-8")) | {"rules": {}, "tune": {}}
LONG_RUN = {"discount_rate": None, "criterion": "long-run"}
MARKETS = ["cheap", "usual", "dear"]
PRICES = {
    "stages": "infinite",
    "discount_rate": 1 / 9,
    "parameters": {
        "price": {"cheap": 60, "usual": 100, "dear": 160},
        "moves": {"cheap": [0.6, 0.3, 0.1], "usual": [0.2, 0.6, 0.2], "dear": [0.1, 0.3, 0.6]},
    },
    "state": {"age": {"from": 0, "to": 40}, "market": MARKETS},
    "start": {"age": 3, "market": "usual"},
    "decisions": {"action": ["keep", "buy"]},
    "let": {"in_use": "where(action == 'buy', 0, age)"},
    "chance": {"turn": {"values": MARKETS, "chances": "moves[market]"}},
    "next": {"age": "min(in_use + 1, 40)", "market": "turn"},
    "costs": {"buying": "(action == 'buy') * price[market]", "running": "10 + 6 * in_use"},
}


def spares(**changes):
    return wearout.Process(**SPARES | changes)


def prices(**changes):
    return wearout.Process(**PRICES | changes)


def spares_in_python(**changes):
    keys = {
        "stages": "infinite",
        "discount_rate": 0.05,
        "state": {"wear": range(4), "stock": np.arange(4)},
        "start": {"wear": 0, "stock": np.int64(0)},
        "decisions": {"replace": [False, True], "order": range(4)},
        "parameters": {"moves": np.array(MOVES), "outage": 50},
        "allowed": [lambda replace, stock: replace <= stock, lambda left, order: left + order <= 3],
        "let": {"kept": lambda replace, wear: 0 if replace else wear, "left": "stock - replace"},
        "chance": {"found": {"values": range(4), "chances": lambda moves, kept: moves[kept]}},
        "next": {"wear": lambda found: found, "stock": lambda left, order: left + order},
        "costs": {
            "work": lambda replace, wear: replace * (30 if wear == 3 else 5),
            "parts": lambda order, each=10: np.max([0, order]) * each + (8 if order else 0),
            "holding": "0.5 * left",
            "downtime": lambda outage, kept: outage * (kept == 3),
        },
    }
    return wearout.Process(**keys | changes)
