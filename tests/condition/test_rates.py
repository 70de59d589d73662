"""Constant rates, which allow several moves in a period, and the warnings on hazards, which allow one."""

import math

import pytest
from pytest import approx
from support import checked, refusal

import wearout

MOVES = {"three-up": {"two-up": 0.25}, "two-up": {"down": 0.17}}


def station(period=1, **moves):
    """It is repaired as soon as anything is found to have failed."""
    return wearout.Condition(
        stages="infinite",
        criterion="long-run",
        period=period,
        conditions=["three-up", "two-up", "down"],
        start={"technology": "station", "condition": "three-up"},
        technologies={"station": {"costs": {"down": 100}, **moves}},
        decisions=[
            {"name": "keep", "conditions": ["three-up"]},
            {"name": "repair", "cost": 5, "sets_condition": "three-up"},
        ],
    )


@pytest.mark.parametrize("period", [1, 3])
@pytest.mark.parametrize("rates", [MOVES, [[-0.25, 0.25, 0], [0, -0.17, 0.17], [0, 0, 0]]])
def test_a_period_holds_two_failures(rates, period):
    stays = math.exp(-0.25 * period)
    goes_down = 1 - (0.25 * math.exp(-0.17 * period) - 0.17 * stays) / (0.25 - 0.17)
    result = checked(station(period, rates=rates))
    assert result.objective == approx((100 * goes_down + 5 * (1 - stays)) / period)
    assert (result.verification.status, result.warnings) == ("agrees", ())


def test_hazards_warn_where_a_second_move_matters():
    result = checked(station(hazards=MOVES))
    assert result.objective == approx(5 * -math.expm1(-0.25))
    assert result.solution.oldest_age == 0
    [warning] = result.warnings
    assert f"about {1 + math.expm1(-0.17) / 0.17:.0%} of the assets that go from 'three-up' to 'two-up'" in warning
    assert "`rates`" in warning
    assert station(period=0.1, hazards=MOVES).cautions() == []
    assert len(station(rates={"three-up": MOVES["three-up"]}, hazards={"two-up": MOVES["two-up"]}).cautions()) == 1


def test_a_lifetime_out_of_a_later_condition_is_said_to_run_on_age():
    def cautions(first, second):
        return station(hazards={"three-up": {"two-up": first}, "two-up": {"down": second}}).cautions()

    ageing = wearout.Weibull(shape=2, scale=1000)
    [warning] = cautions(0.25, ageing)
    assert "hazards.two-up.down: this lifetime runs on the asset's age" in warning
    assert cautions(ageing, wearout.Exponential(scale=1000)) == []


@pytest.mark.parametrize(
    ("moves", "words"),
    [
        ({"rates": MOVES, "hazards": {"two-up": {"down": 1}}}, ["'two-up' has both hazards and rates"]),
        ({"rates": {"three-up": {"dwon": 1}}}, ["rates.three-up", "did you mean 'down'"]),
        ({"rates": {"three-up": {"down": -1}}}, ["rates.three-up.down"]),
        ({"rates": {"three-up": {"three-up": 0.9, "down": 0.1}}}, ["rates.three-up.three-up", "staying has no rate"]),
        ({"rates": [[0, 1], [0, 0]]}, ["rates", "each of the 3 conditions"]),
    ],
)
def test_refusals(moves, words):
    refusal(lambda: station(**moves), *words)


def test_too_many_decisions_are_refused_with_the_way_out():
    decisions = [{"name": f"choice {number}"} for number in range(101)]
    refusal(lambda: station(rates=MOVES).replace(decisions=decisions), "decisions", "100", "process")
