"""Cheapest paths through the nodes of an upgrade plan: the start, the candidate moments, and the horizon."""

import math
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array


class PricedPath(NamedTuple):
    cost: float
    moments: list[int]
    """The positions of the moments on it, from 0."""


def cheapest_path(links: Array, charges: Array, most: int | None = None) -> list[int] | None:
    """The moments on the cheapest path from the first node to the last, or None if no path has a finite cost.

    Args:
        links: [from, to]: the cost of each step.
        charges: [moment]: the cost of passing through it.
        most: A limit on the number of moments.
    """
    costs = _with_charges(links, charges)
    least = np.zeros(len(links))
    before = np.zeros(len(links), int)
    for node in range(1, len(links)):
        arrivals = least[:node] + costs[:node, node]
        before[node] = arrivals.argmin()
        least[node] = arrivals[before[node]]
    if least[-1] == math.inf:
        return None

    moments = []
    node = int(before[-1])
    while node:
        moments.append(node - 1)
        node = int(before[node])
    if most is None or len(moments) <= most:
        return moments[::-1]
    cheapest = min(paths_by_count(links, charges, most), key=lambda path: path.cost)
    return None if cheapest.cost == math.inf else cheapest.moments


def paths_by_count(links: Array, charges: Array, most: int) -> list[PricedPath]:
    """The cheapest path with exactly 0, 1, … `most` moments."""
    arriving = np.ascontiguousarray(_with_charges(links, charges).T)  # [to, from]
    least = arriving[:, 0]
    before_by_count: list[Array] = []
    paths = []
    for _ in range(most + 1):
        moments = []
        node = len(links) - 1
        for before in reversed(before_by_count):
            node = int(before[node])
            moments.append(node - 1)
        paths.append(PricedPath(float(least[-1]), moments[::-1]))

        totals = arriving + least
        before_by_count.append(totals.argmin(1))
        least = totals[np.arange(len(links)), before_by_count[-1]]
    return paths


def _with_charges(links: Array, charges: Array) -> Array:
    return links + np.array([0, *charges, 0])
