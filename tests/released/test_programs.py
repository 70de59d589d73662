"""A program that was written against a release keeps working. The saved surfaces are never regenerated."""

import dataclasses
import json
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx
from released.surface import surface
from support import checked, example, strict

import wearout
from wearout.solvers.core.registry import get_kind

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
SAVED_INSTANCES = sorted(Path(__file__).parent.glob("*/*.toml"))
METHODS = {
    "condition": "occupancy value-function backward-induction policy-iteration lagrangian-bound",
    "upgrade": "arc-flow compact overhaul-recursion refined-grid",
    "upgrade-portfolio": "covering counted-covering arc-flow compact priced-core lagrangian-bound",
    "hazard-fit": "interval-qp miqp exact-search interval-descent",
    "population": "cohort-flow backward-induction lagrangian-bound",
    "age-replacement": "renewal-lp choose-age closed-form weibull-newton global-search",
    "uncertain-lifetime": "renewal-lp choose-age sections global-search",
    "nonparametric": "renewal-lp choose-age step-search",
    "lifetime-fit": "newton simplex profile evolution",
    "fleet": "assignment priced-core lagrangian",
    "deterioration-fit": "quasi-newton em",
    "inspection": "occupancy point-based",
}


def breaks(released, present, path=""):
    """Everything that has gone, or changed other than by becoming optional; and all that a caller must newly give."""
    for name, before in released.items():
        if name not in present:
            yield f"{path}{name} has gone"
        elif isinstance(before, dict):
            yield from breaks(before, present[name], f"{path}{name}.")
        elif present[name] != before and (name, present[name]) != ("required", False):
            yield f"{path}{name} was {before!r}, and is {present[name]!r}"
    for name in present.keys() - released.keys():
        if isinstance(present[name], dict) and present[name].get("required") is True:
            yield f"{path}{name} is new, and required"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_names_arguments_and_flags_stay(release):
    assert list(breaks(json.loads(release.read_text("utf-8")), surface())) == []


def test_a_break_would_be_noticed():
    released = {"solve": {"gap": {"required": False, "position": 1}, "check": {}}}
    present = {"solve": {"gap": {"required": False, "position": 2}, "seed": {"required": True}, "verify": {}}}
    assert list(breaks(released, present)) == [
        "solve.gap.position was 1, and is 2",
        "solve.check has gone",
        "solve.seed is new, and required",
    ]


@pytest.mark.parametrize("kind", METHODS)
def test_methods_keep_their_names(kind):
    assert set(METHODS[kind].split()) <= {method.name for method in get_kind(kind).methods}


@pytest.mark.parametrize(
    ("name", "method", "components"),
    [
        ("air-breaker", "occupancy", ["share[1,old,good,0.0,maintain]", "spend[1]"]),
        ("radar-upgrade", "arc-flow", ["MOMENTS", "upgrade[1]", "time[1]", "upgrade_count"]),
        ("radar-upgrade", "compact", ["MOMENTS", "upgrade[1]", "time[1]", "upgrade_count"]),
        ("frigate", "arc-flow", ["system[radar].upgrade[1]", "system[radar].upgrade_count", "stop[1]"]),
        ("cable-hazard", "interval-qp", ["steady_rate", "slope"]),
        ("cable-hazard", "miqp", ["steady_rate", "slope"]),
        ("cable-budget", "cohort-flow", ["cable[cable].keep[0,0,0]", "cable[cable].replace[0,0,0]", "spend[0]"]),
        ("pump-seal", "renewal-lp", ["keep[0]", "replace[0]", "age[0]", "failure_rate"]),
        ("pump-seal", "choose-age", ["replace[0]", "age[0]"]),
    ],
)
def test_components_keep_their_names(name, method, components):
    model = wearout.formulate(example(name), method).model
    assert [component for component in components if model.find_component(component) is None] == []


LONG_RUN = {"stages": "infinite", "criterion": "long-run", "discount_rate": None, "max_age": 40}
STATE_SETS = "STATES CHOICES cost"


@pytest.mark.parametrize(
    ("name", "changes", "method", "components"),
    [
        (
            "air-breaker",
            {"max_spend": 1000, "max_probability": {"failure": 0.5}},
            "occupancy",
            f"{STATE_SETS} STAGES CAPPED share spend spend_within_cap[1] chance_within_cap[failure,1] present_value "
            "what_arrives_is_decided[1,old,good,0.0]",
        ),
        ("air-breaker", LONG_RUN, "occupancy", f"{STATE_SETS} share in_balance cost_rate"),
        ("air-breaker", {}, "value-function", f"{STATE_SETS} worth no_decision_is_cheaper values_raised present_value"),
        (
            "breaker-test",
            {"stages": 2},
            "occupancy",
            "BELIEFS TRIALS FINDINGS CHOICES fee cost test decide what_arrives_is_tested[0] each_outcome_is_decided",
        ),
        (
            "transformers",
            {},
            "assignment",
            "ASSETS YEARS YEARS_AND_LATER CHOICES RULED_OUT SITES LIMITS least_cost extra_cost spend replace choose "
            "visit used one_choice_each within_budget[0] within_max_replacements within_max_risk within_max_failures "
            "within_limits present_value",
        ),
    ],
)
def test_whole_models_keep_their_names(name, changes, method, components):
    model = wearout.formulate(example(name, **changes), method).model
    assert [component for component in components.split() if model.find_component(component) is None] == []


@pytest.mark.parametrize("path", SAVED_INSTANCES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_instance_gives_its_saved_answer(path):
    saved = strict(path.with_suffix(".json").read_text("utf-8"))
    result = wearout.solve(wearout.load(path), check=False)
    assert result.bound <= saved["objective"] + 1e-6 * abs(saved["objective"])
    assert result.objective == approx(saved["objective"], rel=result.gap + saved["gap"] + 1e-6)
    assert result.to_dict()["solution"].keys() >= saved["solution"].keys()


def test_built_takes_each_setting_by_position_by_name_and_by_assignment():
    built = wearout.Built("model", list, 0.5, None, None, True, 0.01, ("room",), on_edit="careful")
    assert (built.allowance, built.warm_start, built.trial_gap, built.priced) == (0.5, True, 0.01, ("room",))
    copy = dataclasses.replace(built, warm_start=False, loosened=True)
    copy.trial_seconds = 3
    assert (copy.start.has_plan, copy.outputs.loosened, copy.trial.seconds, copy.on_edit) == (False, True, 3, "careful")
    assert (built.warm_start, built.loosened, built.trial_seconds) == (True, False, None)
    built.details["mine"] = 1
    assert wearout.Built("model", list).details == {}
    with pytest.raises(TypeError, match="warm_strat"):
        wearout.Built("model", list, warm_strat=True)


def test_cable_by_cohort_is_the_models_own_variables():
    built = wearout.formulate(example("cable-budget", horizon=3, budget=None))
    cable = built.model.cable["cable"]
    in_year_0 = [cable.replace[year, cohort, past] for year, cohort, past in cable.replace if year == 0]
    built.model.a_tenth = pyo.Constraint(expr=sum(in_year_0) == 0.1)
    solution = checked(built).solution
    assert solution.schedule.years[0].length_replaced == approx(solution.types[0].length / 10)


def test_shadow_prices_reach_a_plugins_details(monkeypatch):
    monkeypatch.setattr("wearout.models.core.kinds._added", {})
    monkeypatch.setattr("wearout.solvers.core.registry._kinds", {})

    class Stock(wearout.Problem):
        kind: str = "stock"

        def cost(self, plan):
            return -3 * plan

    class Worth(wearout.Solution):
        worth: float

    def build(problem):
        model = pyo.ConcreteModel()
        model.sold = pyo.Var(bounds=(0, 10))
        model.in_stock = pyo.Constraint(["spares"], rule=lambda model, _: model.sold <= 2)
        model.cost = pyo.Objective(expr=-3 * model.sold)
        return wearout.Built(model, lambda: model.sold.value, priced=("in_stock",))

    def explain(problem, outcome, warnings):
        return Worth(worth=outcome.details["in_stock"]["spares"])

    wearout.register_kind(wearout.Kind(Stock, Worth, [wearout.Formulation("lp", build)], explain))
    assert wearout.solve(Stock()).solution.worth == approx(3)
