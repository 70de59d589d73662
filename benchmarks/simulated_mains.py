"""A simulated register of water mains and its log of breaks, in the form of a city's exports.

`python benchmarks/simulated_mains.py instances/examples` writes the two tables of the example `water-mains`.
Those have no faults, so that the example warns of nothing. The benchmark's have the faults of real exports.
"""

import csv
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

# The truth: breaks for each metre of 200 mm cast iron follow (age / SCALE)^SHAPE, times a gamma frailty.
SHAPE = 1.8
SCALE = 520
RATIOS = {"CI": 1.0, "DI": 0.4, "PVC": 0.15}
RATIO_PER_MM = 0.996
FRAILTY_VARIANCE = 1.0

FIRST_DAY = np.datetime64("2000-01-01")
LAST_DAY = np.datetime64("2025-12-31")
_DAYS_IN_YEAR = 365.25


def write_exports(folder: Path, pipes: int, seed: int = 0, with_faults: bool = True) -> None:
    random = np.random.default_rng(seed)
    ids = 10_000 + random.permutation(3 * pipes)[:pipes]
    installed = np.datetime64("1925-01-01") + random.integers(0, 36_000, pipes)
    era = installed.astype("datetime64[Y]").astype(int) + 1970 + random.normal(0, 8, pipes)
    materials = np.select([era < 1965, era < 1990], ["CI", "DI"], "PVC")
    diameters = random.choice([100, 150, 200, 300, 450], pipes, p=[0.1, 0.4, 0.25, 0.2, 0.05])
    lengths = random.lognormal(4.2, 0.8, pipes).round(1)
    factors = np.select([materials == name for name in RATIOS], list(RATIOS.values()))
    factors *= lengths * RATIO_PER_MM ** (diameters - 200.0)
    factors *= random.gamma(1 / FRAILTY_VARIANCE, FRAILTY_VARIANCE, pipes)

    def cumulative_hazard(day: np.datetime64) -> np.ndarray:
        return (np.maximum((day - installed).astype(float), 0) / _DAYS_IN_YEAR / SCALE) ** SHAPE

    pipe = np.repeat(
        np.arange(pipes), random.poisson(factors * (cumulative_hazard(LAST_DAY) - cumulative_hazard(FIRST_DAY)))
    )
    ages = SCALE * random.uniform(cumulative_hazard(FIRST_DAY)[pipe], cumulative_hazard(LAST_DAY)[pipe]) ** (1 / SHAPE)
    days = installed[pipe] + np.ceil(ages * _DAYS_IN_YEAR).astype(int)
    register = {
        "MAINID": ids,
        "ZONE": random.choice(["North", "Centre", "South"], pipes),
        "DIAMETER": diameters,
        "MATERIAL": materials,
        "INSTALLATION_DATE": np.where((random.random(pipes) < 0.01) & with_faults, "", _timestamps(installed)),
        "Shape_Length": lengths,
    }
    _write(folder / "simulated-mains.csv", register)
    _write(folder / "simulated-breaks.csv", _log(ids[pipe], days, ids, installed, random, with_faults))


def _log(
    broken: np.ndarray,
    days: np.ndarray,
    ids: np.ndarray,
    installed: np.ndarray,
    random: np.random.Generator,
    with_faults: bool,
) -> dict[str, np.ndarray]:
    """It has breaks of service pipes too. Its faults are breaks of mains that have gone, or from before their time."""
    strays = len(broken) // 25

    def any_days() -> np.ndarray:
        return FIRST_DAY + random.integers(0, (LAST_DAY - FIRST_DAY).astype(int), strays)

    recent = random.choice(np.flatnonzero(installed > FIRST_DAY + 400), strays)
    old = random.choice(np.flatnonzero(installed < np.datetime64("1980-01-01")), strays // 4)
    parts = [
        (broken, days, "MAIN"),
        (random.choice(ids, strays), any_days(), "SERVICE"),
    ]
    faults = [
        (random.integers(1000, 9999, strays), any_days(), "MAIN"),
        (ids[recent], installed[recent] - random.integers(30, 400, strays), "MAIN"),
        (ids[old], FIRST_DAY - random.integers(1, 3000, len(old)), "MAIN"),
    ]
    if with_faults:
        parts += faults
    all_days = np.concatenate([own_days for _, own_days, _ in parts])
    order = np.argsort(all_days, kind="stable")
    return {
        "INCIDENT_NO": np.arange(1, len(order) + 1),
        "INCIDENT_DATE": _timestamps(all_days[order]),
        "BREAK_TYPE": np.concatenate([np.full(len(own), kind) for own, _, kind in parts])[order],
        "ASSETID": np.concatenate([own for own, _, _ in parts])[order],
    }


def _timestamps(days: np.ndarray) -> np.ndarray:
    return np.char.add(np.char.replace(days.astype(str), "-", "/"), " 00:00:00+00")


def _write(path: Path, columns: Mapping[str, np.ndarray]) -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(column.tolist() for column in columns.values()), strict=True))


if __name__ == "__main__":
    write_exports(Path(sys.argv[1]), pipes=1200, with_faults=False)
