"""Edited fleet models, with and without a starting plan. Run: python benchmarks/edits.py (about 5 minutes)"""

import math
import time
from unittest.mock import patch

import pyomo.environ as pyo

import wearout
from wearout.solvers.adapter import optimise

ASSETS = 3000
YEARS = range(30)


def regional_crew(model: pyo.ConcreteModel, ids: list[str]) -> pyo.Constraint:
    """A quarter of the assets get at most 12 jobs a year."""
    return pyo.Constraint(YEARS, rule=lambda _, year: sum(model.replace[each, year] for each in ids[:750]) <= 12)


def pairs(model: pyo.ConcreteModel, ids: list[str]) -> pyo.Constraint:
    """50 pairs are each replaced together."""

    def together(_: pyo.ConcreteModel, pair: int, year: int) -> object:
        return model.replace[ids[2 * pair], year] == model.replace[ids[2 * pair + 1], year]

    return pyo.Constraint(range(50), YEARS, rule=together)


def slow_start(model: pyo.ConcreteModel, ids: list[str]) -> pyo.Constraint:
    """At most 60 jobs in the first year."""
    return pyo.Constraint(expr=sum(model.replace[each, 0] for each in ids) <= 60)


def timed(built: wearout.Built) -> str:
    started = time.perf_counter()
    result = wearout.solve(built)
    gap = "no plan" if result.gap is None else f"{100 * result.gap:.2g}%"
    return f"{time.perf_counter() - started:.0f} | {gap}"


def main() -> None:
    print("| added constraint | without: seconds | gap | with: seconds | gap |")
    print("|---|--:|--:|--:|--:|")
    for edit in (regional_crew, pairs, slow_start):
        built = wearout.formulate(wearout.generate("fleet", ASSETS))
        built.model.added = edit(built.model, list(built.model.ASSETS))
        with patch.object(optimise, "LARGE_MILP", math.inf):
            without = timed(built)
        print(f"| {edit.__doc__} | {without} | {timed(built)} |", flush=True)


if __name__ == "__main__":
    main()
