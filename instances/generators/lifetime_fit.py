"""Simulated Weibull records with late entry and right censoring."""

import numpy as np

from ..readers.loading import Document

_SHAPE = 3
_SCALE = 60


def simulated_lifetime_fit(records: int, random: np.random.Generator) -> Document:
    entry = np.maximum(random.uniform(-20, 50, records), 0)
    cumulative_hazards = (entry / _SCALE) ** _SHAPE + random.standard_exponential(records)
    lives = _SCALE * cumulative_hazards ** (1 / _SHAPE)
    ends = entry + random.uniform(5, 40, records)
    data = {"time": np.minimum(lives, ends), "event": (lives <= ends).astype(int), "entry": entry}
    return {"distribution": "weibull", "data": data}
