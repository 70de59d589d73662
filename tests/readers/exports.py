"""A simulated register of mains and its log of breaks, as clean exports that a test can then spoil."""

import json

import numpy as np
import pandas

import wearout
from wearout.models.data.keys import other_cautions, table_cautions

FIT = {
    "kind": "lifetime-fit",
    "time_unit": "year",
    "length_unit": "m",
    "on_failure": "repair",
    "covariates": ["material", "diameter"],
}
PLAN = {
    "kind": "fleet",
    "time_unit": "year",
    "length_unit": "m",
    "as_of": "2025-01-01",
    "horizon": 2,
    "discount_rate": 0.03,
    "on_failure": "repair",
    "preventive_cost": 300,
    "failure_cost": 15000,
    "lifetime": {"distribution": "weibull", "shape": 2, "scale": 300},
}
WINDOW = {"observed_from": "2005-01-01", "observed_to": "2024-12-31"}


def mains(count=60, seed=1):
    random = np.random.default_rng(seed)
    return pandas.DataFrame(
        {
            "id": (901 + 3 * np.arange(count)).astype(str),
            "installed": (np.datetime64("1950-01-01") + random.integers(0, 18_000, count)).astype(str),
            "material": random.choice(["CI", "DI", "PVC"], count),
            "diameter": random.choice([100, 150, 200, 300], count),
            "length": random.uniform(20, 250, count).round(1),
        }
    ).astype(object)


def breaks(register, count=70, seed=2):
    random = np.random.default_rng(seed)
    days = np.datetime64("2005-01-01") + np.sort(random.choice(7300, count, replace=False))
    return pandas.DataFrame({"id": random.choice(register.id, count), "date": days.astype(str)}).astype(object)


def _saved(folder, name, table, settings):
    table.to_csv(folder / name, index=False)
    return {"file": name, **settings}


def _loaded(folder, document):
    (folder / "instance.json").write_text(json.dumps(document))
    return wearout.load(folder / "instance.json")


def fit(folder, register, log, of_register=(), of_log=(), **keys):
    """The problem, with these settings for its two tables."""
    of_register = {"columns": {"size": "length"}, **dict(of_register)}
    tables = {
        "register": _saved(folder, "mains.csv", register, of_register),
        "failures": _saved(folder, "breaks.csv", log, WINDOW | dict(of_log)),
    }
    return _loaded(folder, FIT | tables | keys)


def plan(folder, register, of_register=(), **keys):
    of_register = {"columns": {"size": "length"}, **dict(of_register)}
    return _loaded(folder, PLAN | {"register": _saved(folder, "mains.csv", register, of_register)} | keys)


def objective(problem):
    return wearout.solve(problem, check=False).objective


def findings(problem):
    return " ".join(table_cautions(problem) + other_cautions(problem))
