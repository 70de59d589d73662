"""Disjunctions and logical constraints are kept, and whatever else the solver would not see is refused."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from adapter.test_optimise import VALUES, WEIGHTS, knapsack, packed
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pytest import approx
from support import example

import wearout
from wearout.solvers.adapter.optimise import optimise
from wearout.solvers.core.methods import Settings


def radar(**changes):
    return wearout.formulate(example("radar-upgrade", breakpoints=(), **changes))


def as_a_disjunction(model, few, many):
    model.few_or_many = Disjunction(expr=[[few], [many]])


def as_comparisons(model, few, many):
    model.few_or_many = pyo.LogicalConstraint(expr=pyo.lor(few, many))


def as_indicators(model, few, many):
    model.case = Disjunct([0, 1])
    model.case[0].holds = pyo.Constraint(expr=few)
    model.case[1].holds = pyo.Constraint(expr=many)
    model.few_or_many = pyo.LogicalConstraint(expr=(~model.case[0].indicator_var).implies(model.case[1].indicator_var))


@pytest.mark.parametrize("state", [as_a_disjunction, as_comparisons, as_indicators])
def test_each_form_gives_the_better_of_its_cases(state):
    built = radar(grid_cells=20)
    count = built.model.upgrade_count
    costs = []
    for case in (count <= 1, count >= 6):
        built.model.only = pyo.Constraint(expr=case)
        costs.append(wearout.solve(built, check=False).objective)
        del built.model.only
    state(built.model, count <= 1, count >= 6)
    assert wearout.solve(built, check=False).objective == approx(min(costs))


def test_at_most_one_upgrade_or_at_least_six():
    built = radar()
    as_a_disjunction(built.model, built.model.upgrade_count <= 1, built.model.upgrade_count >= 6)
    result = wearout.solve(built)
    assert (result.status, result.solution.upgrade_count) == ("optimal", 6)
    assert result.objective == approx(47.724, abs=5e-4)
    assert [run.status for run in result.runs[1:]] == ["bound", "bound"]


def test_the_users_model_is_left_as_it_was_and_can_be_edited_again():
    built = radar(grid_cells=30)
    model = built.model
    as_a_disjunction(model, model.upgrade_count <= 1, model.upgrade_count >= 6)
    names = [component.name for component in model.component_objects()]
    wearout.solve(built, check=False)
    assert [component.name for component in model.component_objects()] == names
    assert [case.indicator_var.value for case in model.few_or_many.disjuncts] == [False, True]
    model.few_or_many.disjuncts[0].indicator_var.fix(True)
    assert wearout.solve(built, check=False).solution.upgrade_count == 1
    model.few_or_many.disjuncts[0].indicator_var.unfix()
    model.few_or_many.deactivate()
    assert wearout.solve(built, check=False).solution.upgrade_count == 3


def best_where(is_allowed):
    return max(np.dot(VALUES, x) for x in product([0, 1], repeat=7) if np.dot(WEIGHTS, x) <= 26 and is_allowed(x))


def with_truths():
    model = knapsack()
    model.takes = pyo.BooleanVar(range(7))
    for item in range(7):
        model.takes[item].associate_binary_var(model.x[item])
    return model


@pytest.mark.parametrize(
    ("rule", "is_allowed"),
    [
        (lambda m: m.takes[1].equivalent_to(m.takes[6]), lambda x: x[1] == x[6]),
        (lambda m: pyo.exactly(2, m.takes[3], m.takes[4], m.takes[6]), lambda x: x[3] + x[4] + x[6] == 2),
        (lambda m: m.takes[2].implies(m.x[1] + m.x[3] <= 0), lambda x: not x[2] or x[1] + x[3] == 0),
        (lambda m: pyo.land(m.x[2] <= 0, pyo.lor(m.x[0] == 0, m.takes[6])), lambda x: not x[2] and x[0] <= x[6]),
    ],
)
def test_logic_matches_brute_force(rule, is_allowed):
    model = with_truths()
    model.rule = pyo.LogicalConstraint(expr=rule(model))
    optimise(model, Settings())
    assert packed(model) == approx(best_where(is_allowed))
    assert best_where(is_allowed) < best_where(lambda x: True)


def test_a_fixed_truth_fixes_its_binary():
    model = with_truths()
    model.takes[6].fix(True)
    optimise(model, Settings())
    assert packed(model) == approx(best_where(lambda x: x[6]))


def test_a_model_with_aliases_takes_a_disjunction():
    problem = example("air-breaker")
    built = wearout.formulate(problem)
    as_a_disjunction(built.model, built.model.spend[1] <= -1, built.model.spend[2] <= 20)
    caps = [1e6, 20] + [1e6] * (problem.stages - 2)
    assert wearout.solve(built).objective == approx(wearout.solve(problem.replace(max_spend=caps)).objective)


def test_another_solver_keeps_a_special_ordered_set():
    model = knapsack()
    model.one_at_most = pyo.SOSConstraint(var=model.x, sos=1)
    assert optimise(model, Settings(solver="scip")).objective == approx(-max(VALUES))


def unseen_parts():
    yield "pairing", lambda m: Complementarity(expr=complements(m.x[0] >= 0, m.x[1] >= 0))
    yield "supposing", lambda m: pyo.LogicalConstraint(expr=pyo.implies(m.x[0] + m.x[1] >= 1, m.x[2] <= 0))
    yield "unbounded", lambda m: Disjunction(expr=[[m.free <= 1], [m.free >= 6]])


@pytest.mark.parametrize(("name", "make"), list(unseen_parts()))
def test_what_the_solver_would_not_see_is_refused_by_name(name, make):
    model = knapsack()
    model.free = pyo.Var()
    model.add_component(name, make(model))
    with pytest.raises(wearout.ModelError, match=name):
        optimise(model, Settings())


def test_a_domain_with_gaps_is_refused():
    model = knapsack()
    model.crews = pyo.Var(within=pyo.Set(initialize=[1, 3, 7]))
    model.staffed = pyo.Constraint(expr=model.crews >= 2)
    with pytest.raises(wearout.ModelError, match="crews"):
        optimise(model, Settings())
