"""Classes that are not fitted to the log, and health scores that are bands or blank."""

import numpy as np
import pytest
from fleet.examples import firm
from fleet.test_assets import HEALTH, health_hazard
from pytest import approx
from scipy.integrate import quad
from support import refusal

import wearout

WINDOW = {"observed_from": "2010-01-01", "observed_to": "2020-01-01"}
OWN = {"main": {}, "valve": {"lifetime": wearout.Exponential(scale=40)}}


def mains_and_valves(failing=("M1", "M1", "M2", "V1"), classes=OWN):
    """Two mains of 1 and 2 km are watched for ten years. The valves are far more, and seldom fail."""
    valves = [f"V{number}" for number in range(1, 21)]
    register = {"id": ["M1", "M2", *valves], "class": ["main"] * 2 + ["valve"] * 20, "installed": ["2000-01-01"] * 22}
    return firm(
        register=register | {"size": [1, 2] + [1] * 20},
        failures={"id": failing, "date": [f"{2011 + row}-06-01" for row in range(len(failing))], **WINDOW},
        lifetime={"distribution": "exponential"},
        classes=classes,
        as_of="2020-01-01",
        on_failure="repair",
        length_unit="km",
    )


def test_a_class_with_its_own_lifetime_stays_out_of_the_fit():
    result = wearout.solve(mains_and_valves(), check=False)
    assert result.fits[0].parameters["scale"] == approx(30 / 3, rel=1e-3)
    assert result.solution.plan["present_risk"] == approx(700 * np.array([0.1, 0.2] + [1 / 40] * 20), rel=1e-3)
    assert sum("lifetime of its own" in row.reason for row in result.left_out) == 21
    assert "Fitted lifetime: exponential per km, scale" in str(result)


def test_the_fit_follows_a_change_of_the_classes():
    both = {"main": {}, "valve": {}}
    changed = mains_and_valves().replace(classes=both), mains_and_valves(classes=both).replace(classes=OWN)
    scales = [wearout.solve(fleet, check=False).fits[0].parameters["scale"] for fleet in changed]
    assert scales == approx([230 / 4, 30 / 3], rel=1e-3)


def test_a_log_of_nothing_but_such_a_class_is_refused():
    refusal(lambda: mains_and_valves(["V1", "V2"]), "failures", "lifetime of its own")


def scored(ages, scores, **keys):
    return firm(ages, {"health": scores}, lifetime=HEALTH, **keys)


def test_whole_numbers_up_to_five_may_be_bands():
    ages = [30, 40, 50]
    [warning] = scored(ages, [1, 5, 3]).cautions()
    assert "bands" in warning
    assert "health_bands" in warning
    assert scored(ages, [1, 5, 3], health_bands=[]).cautions() == scored(ages, [1, 5, 3.5]).cautions() == []
    as_bands = scored(ages, [1, 5, ""], health_bands=[2, 4, 6, 7, 10])
    assert as_bands.choice_costs() == approx(scored(ages, [2, 10, ""]).choice_costs())
    refusal(lambda: scored(ages, [1, 4, 3], health_bands=[2, 4, 6]).choice_costs(), "row 2", "bands 1 to 3")


@pytest.mark.parametrize(("age", "times"), [(75, 4.7), (85, 14.2)])
def test_cnaims_rule_for_a_blank_score(age, times):
    by_cnaim = health_hazard(5.5, age)
    assert health_hazard()(age) / by_cnaim(age) == approx(times, abs=0.1)
    [row] = wearout.solve(scored([age], [""], blank_health="cnaim"), check=False).solution.plan
    assert row.chance_of_failing_now == approx(-np.expm1(-quad(by_cnaim, age, age + 1)[0]))
    ratio = quad(health_hazard(), age, age + 4)[0] / quad(by_cnaim, age, age + 4)[0]
    [warning] = scored([age], [""]).cautions()
    assert f"{ratio:.2g} times" in warning
    assert scored([age], [""], blank_health="by-age").cautions() == scored([50], [""]).cautions() == []
