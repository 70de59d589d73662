"""What a limit is worth by either formulation, and editing the model of a large fleet."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog
from support import checked

import wearout


def relaxed_cost(fleet, budget):
    """The LP relaxation, written out for SciPy."""
    costs = fleet.choice_costs()
    assets, choices = costs.shape
    spend = fleet.choice_uses("budget").reshape(-1, fleet.horizon).T
    one_each = np.kron(np.eye(assets), np.ones(choices))
    return linprog(costs.ravel(), spend, budget, one_each, np.ones(assets)).fun


def old_assets(count, **keys):
    register = {"id": [f"A{number}" for number in range(count)], "age": 30 + 40 * np.arange(count) / count}
    life = wearout.Weibull(shape=3, scale=40)
    return wearout.Fleet(register=register, lifetime=life, preventive_cost=100, discount_rate=0.05, **keys)


@pytest.mark.parametrize("method", ["assignment", "priced-core"])
@pytest.mark.parametrize(
    ("count", "failure_cost", "budget"),
    [(1, 1e6, [90]), (1, 1e6, [100]), (3, 900, [200, 0]), (3, 900, [0, 0]), (250, 900, [3000, 0, 1750, 2000])],
)
def test_a_budget_is_worth_the_gain_from_more(method, count, failure_cost, budget):
    fleet = old_assets(count, failure_cost=failure_cost, horizon=len(budget), budget=budget)
    worth = wearout.solve(fleet, method=method, gap=0.01).solution.years["budget_worth"]
    gains = [relaxed_cost(fleet, budget) - relaxed_cost(fleet, budget + more) for more in 0.1 * np.eye(len(budget))]
    assert worth == approx(np.divide(gains, 0.1), rel=1e-4, abs=1e-6)


def test_the_reference_alone_claims_no_worth():
    fleet = old_assets(3, failure_cost=900, horizon=1, budget=150)
    assert wearout.solve(fleet, method="lagrangian", check=False).solution.years["budget_worth"] == [None]


def test_a_cap_by_site_on_a_large_fleet_is_kept():
    fleet = old_assets(400, failure_cost=900, horizon=5)
    assert checked(fleet).runs[0].method == "priced-core"
    built = wearout.formulate(fleet)
    sites = fleet.register.id.reshape(40, 10).tolist()
    built.model.one_at_a_site = pyo.Constraint(
        range(40), range(5), rule=lambda model, site, year: sum(model.replace[a, year] for a in sites[site]) <= 1
    )
    years = wearout.solve(built).plan.reshape(40, 10)
    assert max(np.bincount(own, minlength=6)[:5].max() for own in years) == 1


def test_the_partial_model_refuses_edits():
    built = wearout.formulate(old_assets(30, failure_cost=900, horizon=3, budget=450), "priced-core")
    assert wearout.solve(built).agrees
    built.model.few = pyo.Constraint(expr=sum(built.model.replace.values()) <= 1)
    with pytest.raises(wearout.ModelError, match="assignment"):
        wearout.solve(built)
