"""wearout against its peers, in one process, with the answers compared. Run: make benchmark

Each time is the median of several runs, taken in turns after one warm-up. Building a problem or model from
its arrays is outside the clock on both sides, and every one of our runs gets a newly built problem.
"""

import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, sparse

import wearout

PeerAnswer = Any
"""Whatever a peer returns."""


def by_reference(problem: wearout.Problem) -> wearout.Result:
    return wearout.solve(problem, method="reference", check=False)


class Contest(NamedTuple):
    work: str
    peer: str
    theirs: Callable[[], PeerAnswer]
    problem: Callable[[], object]
    """Makes a new input for `ours`."""
    compare: Callable[..., str]
    """(their answer, our result) to a remark. It raises if ours is wrong."""
    ours: Callable[..., object] = by_reference
    repeats: int = 5


def one_age() -> Contest:
    import surpyval
    from repyability import NonRepairable

    unit = NonRepairable(surpyval.Weibull.from_params([1000, 2.5]), planned_cost=1, unplanned_cost=5)

    def compare(theirs: float, ours: wearout.Result) -> str:
        np.testing.assert_allclose(ours.plan, theirs, rtol=1e-3)
        return f"ages {ours.plan:.3f} and {theirs:.3f}"

    def problem() -> wearout.Problem:
        return wearout.AgeReplacement(
            lifetime=wearout.Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5
        )

    return Contest(
        "one Weibull optimal age", "repyability", unit.find_optimal_replacement, problem, compare, repeats=51
    )


def wrong_ages(problem: wearout.AgeReplacement, ages: np.ndarray) -> int:
    """How many ages are more than 0.1% off, by the optimality condition with SciPy's adaptive quadrature."""
    shape = problem.assets.shape
    scale = problem.assets.scale
    planned = problem.assets.preventive_cost
    failure = problem.assets.failure_cost

    def condition(age: np.ndarray) -> np.ndarray:
        def lasting(share: float) -> np.ndarray:
            return np.exp(-((share * age / scale) ** shape) - problem.rate * share * age)

        uptime = age * integrate.quad_vec(lasting, 0, 1, epsabs=1e-9, norm="max")[0]
        hazard = shape / scale * (age / scale) ** (shape - 1)
        return (hazard + problem.rate) * uptime - 1 + lasting(1) - planned / (failure - planned)

    usable = np.isfinite(ages) & (ages > 0)
    ages = np.where(usable, ages, scale)
    return int((~(usable & (condition(ages * 0.999) < 0) & (condition(ages * 1.001) > 0))).sum())


def many_ages() -> Iterator[Contest]:
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    def theirs(table: wearout.Assets) -> np.ndarray:
        policy = AgeReplacementPolicy(Weibull(shape=table.shape, rate=1 / table.scale))
        return policy.compute_optimal_ar(cf=table.failure_cost, cp=table.preventive_cost)

    for seed in range(20):  # relife raises an error on some draws
        problem = wearout.generate("age-replacement", 100_000, seed)
        try:
            theirs(problem.assets)
            break
        except (RuntimeError, ValueError):
            continue

    def compare(their_ages: np.ndarray, ours: wearout.Result) -> str:
        assert wrong_ages(ours.problem, ours.plan) == 0
        wrong = wrong_ages(problem, np.ravel(their_ages))
        return f"none of ours wrong; {wrong} of its long-run ages wrong (seed {seed})"

    for work, keys in [
        ("long-run", {}),
        ("discounted", {"criterion": "discounted", "discount_rate": 0.05}),
    ]:
        yield Contest(
            f"100,000 Weibull assets, {work}",
            "relife, long-run",
            lambda: theirs(problem.assets),
            lambda keys=keys: problem.replace(**keys),
            compare,
            repeats=3,
        )


def weibull_fit() -> Contest:
    import surpyval

    problem = wearout.generate("lifetime-fit", 100_000)
    data = problem.data

    def compare(theirs: PeerAnswer, ours: wearout.Result) -> str:
        np.testing.assert_allclose([ours.plan.scale, ours.plan.shape], theirs.params, rtol=1e-4)
        return f"shapes {ours.plan.shape:.5f} and {theirs.params[1]:.5f}"

    return Contest(
        "Weibull fit, 100,000 rows",
        "surpyval",
        lambda: surpyval.Weibull.fit(data.time, c=(1 - data.event).astype(int), tl=data.entry),
        problem.replace,
        compare,
    )


def regression_records(rows: int = 100_000) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Simulated Weibull lives with late entry and right censoring, and [row, covariate]: three numbers, two flags."""
    random = np.random.default_rng(0)
    covariates = np.column_stack([random.normal(size=(rows, 3)), random.random((rows, 2)) < [0.3, 0.5]])
    entry = np.maximum(random.uniform(-20, 50, rows), 0)
    factors = np.exp(covariates @ [0.5, -0.3, 0.1, 0.7, -0.4])
    lives = 60 * ((entry / 60) ** 3 + random.standard_exponential(rows) / factors) ** (1 / 3)
    ends = entry + random.uniform(5, 40, rows)
    return {"time": np.minimum(lives, ends), "event": lives <= ends, "entry": entry}, covariates


def weibull_regression() -> Iterator[Contest]:
    """Each peer gives its shape, and then the logarithm of each hazard ratio."""
    import lifelines
    import pandas
    import surpyval
    from relife.lifetime_models import ParametricProportionalHazard, Weibull

    data, covariates = regression_records()
    columns = {f"x{number}": values for number, values in enumerate(covariates.T.copy())}
    frame = pandas.DataFrame(data | columns)
    problem = wearout.LifetimeFit(data=data | columns, covariates=list(columns))

    def by_lifelines() -> list[float]:
        fitted = lifelines.WeibullAFTFitter().fit(frame, "time", "event", entry_col="entry").params_
        shape = np.exp(fitted["rho_"]["Intercept"])
        return [shape, *(-shape * fitted["lambda_"][name] for name in columns)]

    def by_surpyval() -> list[float]:
        fitted = surpyval.WeibullPH.fit(data["time"], covariates, c=(~data["event"]).astype(int), tl=data["entry"])
        return list(fitted.params[1:])

    def by_relife() -> list[float]:
        model = ParametricProportionalHazard(Weibull())
        model.fit(data["time"], list(columns.values()), event=data["event"], entry=data["entry"])
        *coefficients, shape, _ = model.get_params()
        return [shape, *coefficients]

    def compare(theirs: list[float], ours: wearout.Result) -> str:
        own = [ours.plan.lifetime.shape, *ours.plan.log_ratios]
        np.testing.assert_allclose(own, theirs, atol=1e-3)
        return f"shape and log ratios within {np.abs(np.subtract(own, theirs)).max():.0e}"

    for peer, theirs in [("lifelines", by_lifelines), ("surpyval", by_surpyval), ("relife", by_relife)]:
        yield Contest("Weibull regression, 100,000 rows, 5 covariates", peer, theirs, problem.replace, compare)


def hazard_fit() -> Contest:
    import pwlf

    problem = wearout.generate("hazard-fit", 10_000)

    def compare(theirs: np.ndarray, ours: wearout.Result) -> str:
        # Its first segment may slope, and ours is flat.
        np.testing.assert_allclose(ours.plan.onset, theirs[1], rtol=0.02)
        return f"onsets {ours.plan.onset:.2f} and {theirs[1]:.2f}"

    return Contest(
        "hazard fit, 10,000 points",
        "pwlf",
        lambda: pwlf.PiecewiseLinFit(problem.data.age, problem.data.rates, seed=0).fit(2),
        problem.replace,
        compare,
    )


def mdp(ages: int = 25_000) -> Contest:
    from quantecon.markov import DiscreteDP, backward_induction

    names = ["good", "fair", "poor", "failed"]
    costs = np.array([5.0, 20, 60, 400])
    prices = [0.0, 90, 200]
    beta = 0.95
    chances = np.random.default_rng(0).dirichlet([12, 3, 1, 1], (4, ages)).transpose(0, 2, 1)  # [from, to, age]
    transitions = {a: dict(zip(names, chances[i].tolist(), strict=True)) for i, a in enumerate(names)}
    problem = wearout.Condition(
        stages=100,
        discount_rate=1 / beta - 1,
        conditions=names,
        start={"technology": "t", "condition": "good"},
        technologies={"t": {"costs": dict(zip(names, costs, strict=True)), "transitions": transitions}},
        decisions=[
            {"name": "keep"},
            *({"name": f"renew {p}", "cost": f"{p} + {(200 - p) / 2000} * age", "renews_to": "t"} for p in prices[1:]),
        ],
    )
    age = np.tile(np.arange(ages), 4)
    states = np.arange(4 * ages)
    targets = np.minimum(age + 1, ages - 1)[:, None] + ages * np.arange(4)
    keep = sparse.csr_matrix((chances.transpose(0, 2, 1).ravel(), targets.ravel(), 4 * np.arange(4 * ages + 1)))
    moves = keep[np.column_stack([states, 0 * states, 0 * states]).ravel()]
    spend = np.column_stack([0 * age, *(p + (200 - p) / 2000 * age for p in prices[1:])]).ravel()
    model = DiscreteDP(
        -beta * (spend + moves @ np.repeat(costs, ages)),
        moves,
        beta,
        np.repeat(states, 3),
        np.tile([0, 1, 2], 4 * ages),
    )

    def compare(theirs: PeerAnswer, ours: wearout.Result) -> str:
        np.testing.assert_allclose(ours.solution.values.reshape(100, -1), -theirs[0][:-1], rtol=1e-9)
        return "all 10,000,000 values equal to 1e-9"

    return Contest(
        "MDP, 100,000 states, 100 stages",
        "quantecon",
        lambda: backward_induction(model, 100),
        problem.replace,
        compare,
    )


def whole_command() -> Contest:
    def run(*command: str | Path) -> str:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def compare(_: str, ours: str) -> str:
        assert "192.788" in ours and "an independent method confirms" in ours
        return "each in a new process"

    return Contest(
        "`wearout solve` of the air breaker",
        "`import relife.policies`",
        lambda: run(sys.executable, "-c", "import relife.policies"),
        lambda: wearout.example_path("air-breaker"),
        compare,
        lambda path: run(Path(sys.executable).with_name("wearout"), "solve", path),
    )


def timed(function: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - started


def main() -> None:
    warnings.simplefilter("ignore")  # the peers' own
    print("| work | peer | peer (ms) | wearout (ms) | ratio | answers |\n|---|---|--:|--:|--:|---|")
    contests = [one_age(), *many_ages(), weibull_fit(), *weibull_regression(), hazard_fit(), mdp(), whole_command()]
    for contest in contests:
        remark = contest.compare(contest.theirs(), contest.ours(contest.problem()))
        turns = [(timed(contest.theirs), timed(contest.ours, contest.problem())) for _ in range(contest.repeats)]
        theirs, ours = (1000 * statistics.median(side) for side in zip(*turns, strict=True))
        figures = f"{theirs:,.1f} | {ours:,.2f} | {theirs / ours:.1f}×"
        print(f"| {contest.work} | {contest.peer} | {figures} | {remark} |", flush=True)


if __name__ == "__main__":
    main()
