"""Caps on expected values: their prices, randomised policies, lotteries, and caps that cannot be met."""

import pytest
from process.by_hand import ByHand
from process.declarations import LONG_RUN, SPARES, spares
from pytest import approx
from support import checked

import wearout

STEP = 1e-5


def worn(most):
    return {"worn": {"of": "wear >= 2", "most": most}}


@pytest.mark.parametrize("changes", [{}, LONG_RUN])
@pytest.mark.parametrize("method", ["occupancy", "lagrangian-bound"])
def test_a_shadow_price_is_the_gain_from_more(changes, method):
    result = wearout.solve(spares(**changes, caps=worn(0.15)), method=method, check=False, verify=True)
    by_hand = ByHand(SPARES | changes)
    least = by_hand.least_cost(caps=worn(0.15))
    price = (least - by_hand.least_cost(caps=worn(0.15 + STEP))) / STEP
    assert result.objective == approx(least)
    assert list(result.solution.caps) == [
        approx({"name": "worn", "expected": 0.15, "most": 0.15, "shadow_price": price})
    ]
    assert result.verification.limits == ("caps.worn",)


def test_a_randomised_state_is_shown_and_a_call_there_warns():
    result = checked(spares(caps=worn(0.15)))
    first, second = result.solution.randomised
    state = {"wear": first.wear, "stock": first.stock}
    assert first.chance_of_decision + second.chance_of_decision == approx(1)
    assert [chance for _, chance in result.policy.chances(**state)] == [
        first.chance_of_decision,
        second.chance_of_decision,
    ]
    likelier = max(first, second, key=lambda row: row.chance_of_decision)
    with pytest.warns(UserWarning, match="draws lots"):
        assert result.policy(**state) == {"replace": likelier.replace, "order": likelier.order}
    assert "randomised" in result.warnings[0]
    simulated = wearout.simulate(result.problem, result, runs=4000)
    assert simulated.mean == approx(result.objective, abs=4 * simulated.standard_error)


def test_a_cap_may_differ_by_stage_and_be_negative():
    caps = {"stock": {"of": "-stock", "most": [0, -1.5, -0.5, 0]}}
    result = checked(spares(stages=4, caps=caps))
    assert result.objective == approx(ByHand(SPARES | {"stages": 4}).least_cost(caps=caps))
    assert result.solution.caps["stage"] == [0, 1, 2, 3]


def test_in_the_long_run_a_lot_may_have_to_be_drawn_once(tmp_path):
    """A plant that runs costs 1 and emits 1. One that is shut, for good, costs 5. The mean emission is at most 0.25."""
    plant = wearout.Process(
        stages="infinite",
        criterion="long-run",
        state={"open": [0, 1]},
        start={"open": 1},
        decisions={"shut": [0, 1]},
        next={"open": "open and not shut"},
        costs={"all": "where(open, 1, 5)"},
        caps={"emission": {"of": "open", "most": 0.25}},
    )
    result = checked(plant)
    assert result.objective == approx(4)
    assert sorted(result.solution.lots) == approx([0.25, 0.75])
    assert "Draw one of 2 at the start" in result.warnings[0]
    assert "Chance of drawing lot 1" in str(result)
    result.save(tmp_path)
    for policy in (result.policy, wearout.load_result(tmp_path / "result.json").policy):
        simulated = wearout.simulate(plant, policy, stages=50, runs=2000)
        assert sorted(set(simulated.costs.round(6))) == [1, 4.92]
        assert (simulated.costs < 2).mean() == approx(0.25, abs=0.04)


def test_a_lottery_where_policy_iteration_meets_two_classes_of_equal_gain():
    caps = {"jobs": {"of": "replace", "most": 0.05}}
    result = checked(wearout.generate("process", 200).replace(**LONG_RUN, caps=caps))
    assert len(result.solution.lots) > 1
    assert result.solution.caps[0].expected == approx(0.05)


@pytest.mark.parametrize(("changes", "where"), [({"stages": 3}, "caps.worn in stage 1: "), (LONG_RUN, "caps.worn: ")])
def test_a_cap_that_cannot_be_met_is_named(changes, where):
    """Even a new part is worn a stage later with a chance of 0.1."""
    result = wearout.solve(spares(**changes, caps=worn(0.05)))
    assert result.status == "infeasible"
    assert f"{where}it is 0.05, but" in result.warnings[-1]
    assert "cannot be below 0.1." in result.warnings[-1]
