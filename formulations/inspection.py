"""The plain LP for `inspection`, as written on docs/kinds/inspection.md."""

from functools import partial

import pyomo.environ as pyo

from ..models.core.arrays import first_least_by
from ..models.inspection.beliefs import BeliefGraph
from ..models.inspection.controller import Controller
from ..models.inspection.graph import Belief, Choice, Finding, Trial
from ..models.inspection.problem import Inspection
from .core.algebra import alias, new_model, parameter, solved_values
from .core.build_time import require_time_for
from .core.built import Built
from .core.parts import Surrogate
from .core.pyomo_types import PyomoExpression, PyomoIndex, PyomoModel


def belief_occupancy(problem: Inspection) -> Built[Controller]:
    """test[belief, test] is the discounted frequency of holding that belief and making that test.

    decide[belief, test, outcome, decision] is that of then seeing the outcome, and deciding so.
    """
    require_time_for(2 * problem.beliefs.size)  # the graph takes about as long to build as the model
    graph = problem.graph()
    beta = problem.chain.discount
    most = 1 / problem.chain.mdp.discount_complement if problem.infinite else 1.0

    def nodes(form: type) -> list[PyomoIndex]:
        return [tuple(node) for node in graph if isinstance(node, form)]

    model = new_model("inspection occupancy", problem.beliefs.size)
    model.BELIEFS = pyo.Set(initialize=[number for (number,) in nodes(Belief)])
    model.TRIALS = pyo.Set(dimen=len(Trial._fields), initialize=nodes(Trial))
    model.FINDINGS = pyo.Set(dimen=len(Finding._fields), initialize=nodes(Finding))
    model.CHOICES = pyo.Set(dimen=len(Choice._fields), initialize=nodes(Choice))
    model.fee = parameter(model.TRIALS, [graph.nodes[trial]["cost"] for trial in model.TRIALS])
    model.cost = parameter(model.CHOICES, [graph.nodes[choice]["cost"] for choice in model.CHOICES])

    model.test = pyo.Var(model.TRIALS, bounds=(0, most))
    model.decide = pyo.Var(model.CHOICES, bounds=(0, most))

    @model.Constraint(model.BELIEFS)
    def flow_balance(model: PyomoModel, number: int) -> PyomoExpression:
        """Σ test[belief, test] = start[belief] + β Σ probability[choice, belief] · decide[choice]"""
        belief = Belief(number)
        tested = sum(model.test[trial] for trial in graph.succ[belief])
        arriving = sum(move["probability"] * model.decide[choice] for choice, move in graph.pred[belief].items())
        return tested - beta * arriving == graph.graph["starts"].get(belief, 0)

    @model.Constraint(model.FINDINGS)
    def each_outcome_is_decided(model: PyomoModel, *finding: PyomoIndex) -> PyomoExpression:
        """Σ decide[belief, test, outcome, decision] = probability[belief, test, outcome] · test[belief, test]"""
        [(trial, move)] = graph.pred[finding].items()
        return sum(model.decide[choice] for choice in graph.succ[finding]) == move["probability"] * model.test[trial]

    @model.Objective()
    def present_value(model: PyomoModel) -> PyomoExpression:
        """Σ fee[trial] · test[trial] + Σ cost[choice] · decide[choice]"""
        of_tests = sum(model.fee[trial] * model.test[trial] for trial in model.TRIALS)
        return of_tests + sum(model.cost[choice] * model.decide[choice] for choice in model.CHOICES)

    alias(model, "what_arrives_is_tested", model.flow_balance)
    surrogate = Surrogate(only_bounds=not graph.graph["exact"])
    return Built(model, partial(_policy, problem.beliefs, model), surrogate=surrogate)


def _policy(beliefs: BeliefGraph, model: PyomoModel) -> Controller:
    made = first_least_by(beliefs.tests.belief, -solved_values(model.test))
    chosen = first_least_by(beliefs.choices.found, -solved_values(model.decide))
    return beliefs.controller(made, chosen).tidied()
