"""What is simulated or approximate: successors under a firm budget, the outlook, and the worth of knowledge."""

import numpy as np
import pytest
from fleet.examples import firm
from pytest import approx
from scipy import stats
from support import checked, example

import wearout
from wearout.solvers.fleet.simulation import simulation
from wearout.solvers.selection.lagrangian.method import lagrangian

SHORT_LIFE = wearout.Weibull(shape=4, scale=8)


def followed(row, best_age, horizon, copies=200_000):
    """One asset's line, unit by unit: its cost, that within the horizon, and its successors' yearly spend."""
    random = np.random.default_rng(int(row.age))
    lives = SHORT_LIFE.age_at(SHORT_LIFE.cumulative_hazard(row.age) + random.standard_exponential(copies)) - row.age
    due = row.replacement_time
    now = np.zeros(copies)
    cost = within = 0.0
    spend = np.zeros(horizon + 1)
    is_successor = False
    while now.min() < 200:
        fails = lives < due
        now = now + np.minimum(lives, due)
        paid = np.where(fails, 1000, 100) * np.exp(-0.04 * now)
        cost += paid.mean()
        within += paid[now < horizon].sum() / copies
        spend += is_successor * np.bincount(np.minimum(now, horizon).astype(int), 100 * ~fails, horizon + 1) / copies
        lives = SHORT_LIFE.sample(copies, random)
        due = np.minimum(row.successor_age or np.inf, np.maximum(best_age, horizon - now))
        is_successor = True
    return cost, within, spend[:-1]


@pytest.mark.parametrize("budget", [0, 110, 1000])
def test_successors_keep_to_a_firm_budget(budget):
    problem = firm([3, 1, 5], lifetime=SHORT_LIFE, failure_cost=1000, horizon=12, budget=budget)
    result = wearout.solve(problem)
    solution = result.solution
    parts = [followed(row, problem.options.successor_age[0], 12) for row in solution.plan]
    cost, within, spend = map(sum, zip(*parts, strict=True))
    assert result.agrees
    assert result.objective == approx(cost, rel=0.003)
    verified = simulation(problem, result.plan, result.objective).draw(np.random.default_rng(1), 600_000)
    assert verified.mean() == approx(result.objective, rel=0.003)
    assert solution.cost_within_horizon == approx(within, rel=0.01)
    assert solution.years["successor_spend"] == approx(spend, abs=1.5)
    assert max(solution.years.numbers("committed_spend") + solution.years.numbers("successor_spend")) <= budget + 1e-6
    assert (solution.plan_saving == 0) == (budget == 0)
    assert (result.objective == approx(solution.unconstrained_cost)) == (budget == 1000)
    assert solution.spares["mean_failures"] == approx(solution.years["expected_failures"], abs=0.035)


def test_no_run_of_a_firm_plan_overspends_on_named_jobs():
    solution = checked(example("transformers")).solution
    assert solution.outlook["most_job_spend"] == solution.years["committed_spend"]
    assert max(solution.outlook["most_job_spend"]) <= 1500
    assert solution.outlook["chance_of_overspending"] == [0] * 10


def test_repairs_by_class_are_poisson():
    columns = {"class": ["iron", "iron", "steel"], "size": [30, 50, 12]}
    classes = {"iron": {}, "steel": {"lifetime": wearout.Weibull(shape=2, scale=10)}}
    keys = {"on_failure": "repair", "lifetime": wearout.Exponential(scale=4), "failure_cost": 3, "budget": 0}
    solution = checked(firm([10, 20, 30], columns, classes=classes, **keys)).solution
    iron = np.full(4, 80 / 4)
    steel = 12 * np.diff(((30 + np.arange(5)) / 10) ** 2)
    assert solution.spares["class"] == ["iron"] * 4 + ["steel"] * 4
    assert solution.spares["mean_failures"] == approx([*iron, *steel], rel=0.02)
    for level in (10, 50, 90):
        assert solution.spares[f"failures_p{level}"] == approx(stats.poisson.ppf(level / 100, [*iron, *steel]), abs=1)
        so_far = stats.poisson.ppf(level / 100, [*iron.cumsum(), *steel.cumsum()])
        assert solution.spares[f"cumulative_failures_p{level}"] == approx(so_far, abs=1)
        in_all = stats.poisson.ppf(level / 100, iron + steel)
        assert solution.outlook[f"failure_cost_p{level}"] == approx(3 * in_all, abs=3)


def test_the_runs_are_seeded():
    assert checked(firm(budget=100)).solution.outlook == checked(firm(budget=100)).solution.outlook


def records(failures):
    """With the shape known to be 3, these give a scale of 50, whose logarithm has an error of 1 / (3 √failures)."""
    return {"distribution": "weibull", "fixed": {"shape": 3}, "data": {"time": [50] * failures}}


def scales(failures, count):
    """Their hazards have the estimate's as their mean."""
    log_hazards = stats.norm.ppf((np.arange(count) + 0.5) / count) / failures**0.5 - 1 / (2 * failures)
    return 50 * np.exp(-log_hazards / 3)


def test_the_outlook_holds_the_fits_own_uncertainty():
    solution = checked(firm([40] * 2000, lifetime=records(25), horizon=1, budget=0)).solution
    chances = -np.expm1((40**3 - 41**3) / scales(25, 400) ** 3)
    levels = stats.binom.cdf(np.arange(300)[:, None], 2000, chances).mean(1)
    found = [solution.outlook[0][f"failures_p{level}"] for level in (10, 50, 90)]
    assert found == approx(np.searchsorted(levels, [0.1, 0.5, 0.9]), rel=0.04)
    assert found[2] - found[0] > 1.6 * np.ptp(stats.binom.ppf([0.1, 0.9], 2000, np.median(chances)))


# Made up: five failures among 1,505 units, most of them young.
AGES = np.array([100, 300, 500, 800, 1200, 1800, 250, 400, 700, 1000, 1500])
COUNTS = np.array([450, 350, 300, 250, 120, 30, 1, 1, 1, 1, 1])
FAILED = COUNTS == 1


def survivors(distribution, horizon):
    data = {"time": AGES / 50, "event": FAILED.astype(int), "count": COUNTS}
    ages = np.repeat(AGES[~FAILED], COUNTS[~FAILED]) / 50
    lifetime = {"distribution": distribution, "data": data}
    return wearout.solve(firm(ages, lifetime=lifetime, horizon=horizon, budget=0), check=False)


def test_few_failures_among_many_survivors_give_the_exact_predictive_distribution():
    """With flat priors on the logarithms of the shape and the rate, each shape gives a negative binomial."""
    shapes = np.exp(np.linspace(-1.5, 2.3, 500))[:, None]
    ages = AGES / 1000
    exposure = (COUNTS * ages**shapes).sum(1)
    weights = shapes[:, 0] ** 5 * (ages[FAILED] ** shapes).prod(1) / exposure**5
    weights /= weights.sum()
    ahead = (COUNTS * ~FAILED * ((ages + 0.3) ** shapes - ages**shapes)).sum(1)
    levels = stats.nbinom.cdf(np.arange(40)[:, None], 5, exposure / (exposure + ahead)) @ weights

    result = survivors("weibull", horizon=6)
    last = result.solution.spares[-1]
    assert last.cumulative_mean_failures == approx(weights @ (5 * ahead / exposure), rel=0.1)
    assert last.cumulative_mean_failures == approx(sum(result.solution.years["expected_failures"]), rel=0.1)
    found = [last[f"cumulative_failures_p{level}"] for level in (10, 50, 90)]
    assert found == approx(np.searchsorted(levels, [0.1, 0.5, 0.9]), abs=1)
    assert not any("spares" in warning for warning in result.warnings)
    [shown] = {table.title: table.rows for table in result.page.tables}["Failures that spares must cover"]
    assert (shown.mean_in_all, shown.P90_in_all) == (last.cumulative_mean_failures, found[2])


def test_forecasts_that_differ_explain_themselves():
    result = survivors("weibull", horizon=30)
    totals = sum(result.solution.spares["mean_failures"]), sum(result.solution.years["expected_failures"])
    assert "expect {:.3g} failures within the horizon, and `years` {:.3g}".format(*totals) in " ".join(result.warnings)


@pytest.mark.parametrize(("assets", "budget"), [(150, None), (150, 1500), (2500, 50_000)])
def test_the_worth_of_knowledge_is_the_mean_regret(assets, budget):
    random = np.random.default_rng(0)
    columns = {"failure_cost": random.uniform(300, 900, assets)}
    problem = firm(random.uniform(0, 50, assets), columns, lifetime=records(9), budget=budget)
    result = wearout.solve(problem)
    regrets = []
    for scale in scales(9, 40):
        known = problem.replace(lifetime=wearout.Weibull(shape=3, scale=scale))
        regrets.append(known.cost(result.plan) - lagrangian(known.selection, wearout.Settings()).bound)
    assert result.solution.knowledge_worth == approx(np.mean(regrets), rel=0.1)
