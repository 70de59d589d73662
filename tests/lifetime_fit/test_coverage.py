"""In seeded simulations, 95% intervals hold the truth about 95% of the time. docs/validation.md has the shares."""

from collections import Counter

import numpy as np
from support import quick

import wearout
from wearout.solvers.lifetime_fit import groups

RUNS = 200
LEAST_SHARE = 0.91  # a true 95% falls outside this range in fewer than one simulation in a hundred
MOST_SHARE = 0.99


def intervals_of(solution):
    rows = {row.parameter: row for row in solution.estimates}
    rows |= {row.category or row.covariate: row for row in solution.effects}
    return rows | {row.life: row for row in solution.quantiles}


def assert_coverage(solve, truth):
    covered = Counter()
    for seed in range(RUNS):
        rows = intervals_of(solve(np.random.default_rng(seed)))
        covered.update(name for name, value in truth.items() if rows[name].low <= value <= rows[name].high)
    shares = {name: covered[name] / RUNS for name in truth}
    print(shares)
    assert all(LEAST_SHARE <= share <= MOST_SHARE for share in shares.values()), shares


def test_lives_with_covariates():
    def solve(random):
        load = random.normal(size=120)
        make = random.choice(["a", "b"], 120)
        entry = random.uniform(0, 10, 120)
        factors = np.exp(0.5 * load) * np.where(make == "b", 0.5, 1)
        lives = 20 * ((entry / 20) ** 2 + random.standard_exponential(120) / factors) ** 0.5
        data = {"time": np.minimum(lives, 25), "event": lives < 25, "entry": entry, "load": load, "make": make}
        return quick(wearout.LifetimeFit(data=data, covariates=["load", "make"], at={"load": 0, "make": "a"})).solution

    quantiles = {name: 20 * (-np.log1p(-share)) ** 0.5 for name, share in [("B1", 0.01), ("B10", 0.1), ("median", 0.5)]}
    assert_coverage(solve, {"shape": 2, "scale": 20, "load": np.exp(0.5), "b": 0.5, **quantiles})


def test_repairs_with_a_frailty(monkeypatch):
    # The bounds on the quantiles take most of the time, and are not looked at here.
    monkeypatch.setattr(groups, "bounds_on", lambda *_: groups.Bounds())

    def solve(random):
        sizes = random.uniform(0.5, 2, 150)
        asset = np.repeat(np.arange(150), random.poisson(sizes * random.gamma(1.25, 0.8, 150) * 1.5**1.5))
        ages = np.append(15 * random.random(len(asset)) ** (1 / 1.5), np.full(150, 15))
        asset = np.append(asset, np.arange(150))
        data = {"id": asset, "time": ages, "event": ages < 15, "size": sizes[asset]}
        return quick(wearout.LifetimeFit(data=data, on_failure="repair", history="frailty")).solution

    assert_coverage(solve, {"shape": 1.5, "scale": 10, "frailty_variance": 0.8})
