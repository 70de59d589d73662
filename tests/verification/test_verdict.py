"""`confirmed_gap`, and the words that say how far an answer is confirmed."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from support import ROOT, example

import wearout
from wearout.solvers.core import registry


def last_line(result):
    return str(result).splitlines()[-1]


def test_the_confirmed_gap_rests_on_the_reference_alone():
    register = {"id": ["A", "B"], "age": [50, 50]}
    life = wearout.Weibull(shape=3, scale=40)
    keys = {"lifetime": life, "preventive_cost": 100, "failure_cost": 3000, "horizon": 1, "discount_rate": 0.05}
    problem = wearout.Fleet(register=register, budget=150, currency="k$", **keys)
    both, one = (problem.replace(budget=None).cost(plan) for plan in ([0, 0], [0, 1]))
    result = wearout.solve(problem)
    missed = (one - both) / 2  # the relaxation replaces half of the second asset
    assert result.gap == approx(0, abs=1e-9)
    assert result.confirmed_bound == approx(one - missed, rel=1e-5)
    assert result.confirmed_gap == approx(missed / one, rel=1e-3)
    claim = f"HiGHS proves this optimal; an independent method confirms it to within {100 * missed / one:.2g}%"
    assert last_line(result).startswith(f"{claim} (${float(f'{missed:.2g}'):g}k).")


def test_a_formulation_alone_confirms_nothing():
    result = wearout.solve(example("air-breaker"), method="formulation", check=False)
    assert result.confirmed_gap is None
    assert last_line(result) == "One method ran, with no cross-check; the plan is optimal."


def test_an_unknown_bound_is_said_in_words(monkeypatch):
    monkeypatch.setattr(registry, "_kinds", {})
    guess = wearout.Reference(
        "guess", lambda problem, _: wearout.Outcome(500.0, problem.cost(500.0), status="feasible")
    )
    wearout.register_method("age-replacement", guess)
    result = wearout.solve(example("pump-seal"), method="guess", check=False)
    assert "no lower bound on the optimum is known" in result.warnings[0]
    assert "no bound on the optimum is known" in last_line(result)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (lambda: example("air-breaker", max_spend=0), "The first to fail is max_spend in stage 2"),
        (lambda: example("cable-budget", horizon=5, budget=None, max_yearly_failures=1), "max_yearly_failures"),
        (lambda: example("cable-budget", horizon=5, budget=0, max_yearly_failures=400), "within budget"),
    ],
)
def test_infeasibility_is_confirmed_and_names_the_limits_that_were_set(problem, words):
    result = wearout.solve(problem())
    assert [run.status for run in result.runs] == ["infeasible", "infeasible"]
    assert words in result.warnings[-1]
    assert last_line(result) == "HiGHS finds that no plan exists; an independent method confirms it."


def test_infeasibility_from_an_edit_is_not_called_confirmed():
    built = wearout.formulate(example("cable-budget", horizon=3))
    built.model.lavish = pyo.Constraint(expr=built.model.spend[0] >= 2 * built.origin.problem.caps[0, 0])
    result = wearout.solve(built)
    assert "no independent method has confirmed" in last_line(result)
    assert "max_yearly_failures" not in " ".join(result.warnings)


def test_a_result_saved_without_the_field_gets_it_from_its_runs():
    result = wearout.load_result(ROOT / "tests/format-1/transformers.json")
    [bound] = [run.bound for run in result.runs if run.family == "reference"]
    assert result.confirmed_gap == approx(1 - bound / result.objective)
    assert result.verification is None
    assert "confirms it to within" in last_line(result)
