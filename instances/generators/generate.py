"""Seeded generators of simulated instances, for benchmarks and tests."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...models.core import kinds, limits
from ...models.core.errors import InputError
from ...models.core.problem import Problem
from ..readers.loading import from_document

Document = dict[str, Any]
Generator = Callable[[int, np.random.Generator], Document]
"""(size, random) to an instance's keys and values. Tables are mappings of columns."""


def _condition(stages: int, random: np.random.Generator) -> Document:
    def technology(life: float) -> Document:
        wear, failure = (f"{random.uniform(0.5, 2) / life:.4g} * age / {life:.4g}", f"{random.uniform(0.1, 0.3):.3g}")
        return {
            "costs": {
                "good": random.uniform(5, 15),
                "worn": random.uniform(20, 40),
                "failed": random.uniform(400, 900),
            },
            "hazards": {"good": {"worn": f"0.01 + 4 * {wear}", "failed": wear}, "worn": {"failed": failure}},
        }

    return {
        "stages": stages,
        "discount_rate": 0.04,
        "max_age": 60,
        "conditions": ["good", "worn", "failed"],
        "start": {"technology": "old", "condition": "good", "age": int(random.integers(20))},
        "technologies": {"old": technology(25), "new": technology(40)},
        "decisions": [
            {"name": "maintain", "conditions": ["good", "worn"]},
            {
                "name": "rebuild",
                "cost": random.uniform(80, 160),
                "conditions": ["good", "worn"],
                "technologies": ["old"],
                "renews_to": "old",
            },
            {"name": "replace", "cost": random.uniform(250, 400), "renews_to": "new"},
        ],
    }


def _system(random: np.random.Generator) -> Document:
    price, power, cycle = random.uniform(2, 10), random.uniform(1.6, 3), random.uniform(4, 12)
    return {"price": price, "cycle_cost": f"{price / (power - 1):.4g} * (t / {cycle:.4g})^{power:.3g}"}


def _upgrade(overhauls: int, random: np.random.Generator) -> Document:
    times = np.sort(random.uniform(0, 40, overhauls)).round(2)
    return {"horizon": 40, "overhauls": times, "off_overhaul_penalty": random.uniform(0.2, 2), **_system(random)}


def _upgrade_portfolio(systems: int, random: np.random.Generator) -> Document:
    members = [
        {"name": f"system {i + 1}", "work": int(random.integers(1, 4)), **_system(random)} for i in range(systems)
    ]
    capacity = max(3, round(0.4 * sum(member["work"] for member in members)))
    return {
        "horizon": 40,
        "step": 0.5,
        "overhauls": [8, 16, 24, 32],
        "off_overhaul_penalty": 5,
        "capacity": capacity,
        "systems": members,
    }


def _hazard_fit(points: int, random: np.random.Generator) -> Document:
    ages, exposure = random.uniform(0, 50, points), random.uniform(20, 120, points)
    hazard = 0.2 + 0.04 * np.maximum(ages - random.uniform(15, 35), 0)
    return {"data": {"age": ages, "exposure": exposure, "failures": random.poisson(hazard * exposure)}}


def _population(types: int, random: np.random.Generator) -> Document:
    cables = [
        {
            "name": f"type {i + 1}",
            "inventory": {"age": np.arange(15, 41), "length": random.uniform(20, 160, 26)},
            "hazard": {"steady_rate": random.uniform(0.1, 0.4), "onset": random.uniform(20, 30), "doubling_time": 5},
        }
        for i in range(types)
    ]
    return {
        "horizon": 20,
        "discount_rate": 0.03,
        "budget": 2000 * types,
        "segment_length": 0.1,
        "replacement_hazard": {"steady_rate": 0.03, "onset": 35, "doubling_time": 10},
        "repeat_failure_rate": 0.1,
        "failure_multipliers": [2, 4, 4],
        "replacement_cost": 60,
        "utility_failure_cost": 1.2,
        "customer_failure_cost": 1.0,
        "types": cables,
    }


def _age_replacement(assets: int, random: np.random.Generator) -> Document:
    shape, scale, preventive, ratio = random.uniform([2, 20, 1, 3], [5, 80, 10, 20], (assets, 4)).T
    table = {"shape": shape, "scale": scale, "preventive_cost": preventive, "failure_cost": preventive * ratio}
    return {"lifetime": {"distribution": "weibull"}, "assets": table}


def _uncertain_lifetime(scenarios: int, random: np.random.Generator) -> Document:
    lifetimes = [
        {"distribution": "weibull", "shape": random.uniform(2, 8), "scale": random.uniform(20, 100)}
        for _ in range(scenarios)
    ]
    chances = random.dirichlet(np.full(scenarios, 5.0))
    return {
        "preventive_cost": 1,
        "failure_cost": random.uniform(2, 10),
        "mixing": "per-unit",
        "scenarios": [{"probability": p, "lifetime": life} for p, life in zip(chances, lifetimes, strict=True)],
    }


def _nonparametric(units: int, random: np.random.Generator) -> Document:
    lives, removals = 50 * random.weibull(2.5, units), np.append(np.inf, random.uniform(10, 120, units - 1))
    lists = {"failures": lives[lives <= removals], "censored": removals[lives > removals]}
    return {"preventive_cost": 1, "failure_cost": 8, "opportunity_rate": 0.5, **lists}


def _lifetime_fit(records: int, random: np.random.Generator) -> Document:
    entry = np.maximum(random.uniform(-20, 50, records), 0)
    lives = 60 * ((entry / 60) ** 3 + random.standard_exponential(records)) ** (1 / 3)
    ends = entry + random.uniform(5, 40, records)
    return {
        "distribution": "weibull",
        "data": {"time": np.minimum(lives, ends), "event": 1 * (lives <= ends), "entry": entry},
    }


def _fleet(assets: int, random: np.random.Generator) -> Document:
    preventive = random.uniform(100, 600, assets)
    register = {
        "id": [f"A{i:06}" for i in range(assets)],
        "age": random.uniform(0, 75, assets),
        "preventive_cost": preventive,
    }
    return {
        "horizon": 30,
        "discount_rate": 0.04,
        "budget": max(0.025 * preventive.sum(), 600),
        "lifetime": {"distribution": "weibull", "shape": 3.5, "scale": 80},
        "register": register | {"failure_cost": preventive * random.uniform(3, 11, assets)},
    }


_generators: dict[str, Generator] = {
    "condition": _condition,
    "upgrade": _upgrade,
    "upgrade-portfolio": _upgrade_portfolio,
    "hazard-fit": _hazard_fit,
    "population": _population,
    "age-replacement": _age_replacement,
    "uncertain-lifetime": _uncertain_lifetime,
    "nonparametric": _nonparametric,
    "lifetime-fit": _lifetime_fit,
    "fleet": _fleet,
}


def register_generator(kind: str, generator: Generator) -> None:
    """Give a kind its generator, for `generate` and `bench`."""
    _generators[kind] = generator


def generate_document(kind: str, size: int, seed: int = 0) -> Document:
    kinds.problem_class(kind)
    if kind not in _generators:
        raise InputError(f"the kind {kind!r} has no generator; add one with wearout.register_generator")
    if size < 1:
        raise InputError(f"the size is {size}; give 1 or more")
    limits.require_at_most(size, limits.GENERATED_SIZE, "as a size", "choose a smaller one")
    title = f"Simulated {kind} instance of size {size}, seed {seed}"
    return {"kind": kind, "title": title, **_plain(_generators[kind](size, np.random.default_rng(seed)))}


def generate(kind: str, size: int, seed: int = 0) -> Problem:
    """A simulated problem. The same kind, size and seed always give the same one."""
    return from_document(generate_document(kind, size, seed))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
