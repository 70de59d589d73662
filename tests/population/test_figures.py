"""Every figure of a `population` result, from a plain simulation of each state and a plain recursion."""

import math
from collections import Counter
from functools import cache
from itertools import accumulate, product

import pytest
from figures import assert_every_figure, columns, shown
from pytest import approx
from support import checked

import wearout

START = 2030
HORIZON = 14
DISCOUNT = 1 / 1.12
PRICE = 34
UTILITY_COST = 1.2
CUSTOMER_COST = 1.0
REPEAT = 0.1
SEGMENT = 0.1
MULTIPLIERS = [1, 2, 4, 5]
INVENTORY = {("old", 20, 0): 50.0, ("old", 30, 0): 80.0, ("old", 38, 1): 40.0}  # (cable, age, past failures): length
OLDEST = 38 + HORIZON - 1
NEW = ("new", 0, 0)


def population(**changes):
    return wearout.Population(
        inventory={"age": [20, 30, 38], "length": [50, 80, 40], "failures": [0, 0, 1]},
        start_year=START,
        horizon=HORIZON,
        discount_rate=0.12,
        segment_length=SEGMENT,
        hazard={"steady_rate": 0.4, "onset": 25, "doubling_time": 5},
        replacement_hazard={"steady_rate": 0.1, "onset": 3, "slope": 0.02},
        repeat_failure_rate=REPEAT,
        failure_multipliers=MULTIPLIERS[1:],
        replacement_cost=PRICE,
        utility_failure_cost=UTILITY_COST,
        customer_failure_cost=CUSTOMER_COST,
        terminal_value="max(0, 12 - age/4 - failures)",
        **changes,
    )


def hazard(state):
    cable, age, past = state
    first = 0.4 + 0.08 * max(age - 25, 0) if cable == "old" else 0.1 + 0.02 * max(age - 3, 0)
    return first * MULTIPLIERS[past]


def a_year_on(state):
    cable, age, past = state
    failing = min(hazard(state) * SEGMENT, 1)
    for more, share in enumerate([1 - failing, failing * (1 - REPEAT), failing * REPEAT]):
        yield (cable, age + 1, min(past + more, 3)), share


def left_over(state):
    _, age, past = state
    return max(0, 12 - age / 4 - past)


@cache
def if_kept(year, state):
    later = sum(share * cost_to_go(year + 1, after) for after, share in a_year_on(state))
    return (UTILITY_COST + CUSTOMER_COST) * (1 + REPEAT) * hazard(state) + DISCOUNT * later


def cost_to_go(year, state):
    return -left_over(state) if year == HORIZON else min(if_kept(year, state), PRICE + if_kept(year, NEW))


def best_schedule(year, state):
    return PRICE + if_kept(year, NEW) < if_kept(year, state)


def follow(replaces):
    """A strategy's figures, and what it replaces."""
    stock = INVENTORY
    years = []
    replacements = []
    for year in range(HORIZON):
        kept = Counter()
        replaced = 0.0
        for state, length in sorted(stock.items()):
            if replaces(year, state):
                replaced += length
                replacements.append(
                    {"year": START + year, "age": state[1], "past_failures": state[2], "length": length}
                )
            kept[NEW if replaces(year, state) else state] += length
        failures = sum((1 + REPEAT) * hazard(state) * length for state, length in kept.items())
        costs = {
            "replacement_cost": PRICE * replaced,
            "utility_failure_cost": UTILITY_COST * failures,
            "customer_failure_cost": CUSTOMER_COST * failures,
        }
        row = {"year": START + year, "length_replaced": replaced, "failures": failures}
        years.append(row | costs | {"total_cost": sum(costs.values())})
        stock = Counter()
        for state, length in kept.items():
            for after, share in a_year_on(state):
                stock[after] += share * length
    terminal_value = DISCOUNT**HORIZON * sum(left_over(state) * length for state, length in stock.items())
    table = columns(years)
    figures = {"present_value": present(table["total_cost"]) - terminal_value, "terminal_value": terminal_value}
    return figures | {"years": table}, replacements


def present(amounts):
    return sum(amount * DISCOUNT**year for year, amount in enumerate(amounts))


@cache
def rule(max_failures, max_age):
    figures, _ = follow(lambda _, state: state[2] >= (max_failures or math.inf) or state[1] >= (max_age or math.inf))
    return figures


def best_rule():
    rules = [(failures, age) for age, failures in product([None, *range(OLDEST, 0, -1)], [None, 3, 2, 1])]
    return min(rules, key=lambda limits: round(rule(*limits)["present_value"], 8))


def positive_from(amounts):
    return next(START + year for year in range(HORIZON) if min(amounts[year:]) > 0)


def savings():
    totals = zip(rule(None, None)["years"]["total_cost"], rule(*best_rule())["years"]["total_cost"], strict=True)
    return [never - by_rule for never, by_rule in totals]


def payback_year():
    return positive_from(list(accumulate(saving * DISCOUNT**year for year, saving in enumerate(savings()))))


def cost_by_age_row(max_failures, max_age):
    figures = rule(max_failures, max_age)
    parts = ("replacement_cost", "utility_failure_cost", "customer_failure_cost")
    row = {"type": "cable", "max_failures": max_failures, "max_age": max_age}
    return row | {part: present(figures["years"][part]) for part in parts} | {"present_value": figures["present_value"]}


@pytest.fixture(scope="module")
def result():
    return checked(population())


def test_every_figure(result):
    schedule, replacements = follow(best_schedule)
    replacements = [row | {"type": "cable"} for row in replacements if row["length"] > 1e-9 * 170]
    replacements.sort(key=lambda row: (row["year"], row["age"] < 20, row["age"] if row["age"] >= 20 else -row["age"]))
    max_failures, max_age = best_rule()
    limits = {"max_failures": max_failures, "max_age": max_age}
    by_rule = rule(max_failures, max_age)
    never = rule(None, None)
    years = {"cheaper_from_year": positive_from(savings()), "payback_year": payback_year()}
    costs = {
        "policy_cost": by_rule["present_value"],
        "schedule_cost": schedule["present_value"],
        "never_replace_cost": never["present_value"],
    }
    assert result.objective == approx(sum(length * cost_to_go(0, state) for state, length in INVENTORY.items()))
    assert_every_figure(
        result.solution,
        {
            "schedule": schedule,
            "policy": by_rule | limits | years,
            "never_replace": never,
            "types": columns([{"type": "cable", "length": 170.0} | limits | costs]),
            "cost_by_age": columns([cost_by_age_row(max_failures, age) for age in [*range(1, OLDEST + 1), None]]),
            "replacements": columns(replacements),
        },
    )


def test_discounting_delays_this_payback():
    assert positive_from(list(accumulate(savings()))) < payback_year()


def test_the_page(result):
    schedule, _ = follow(best_schedule)
    length = sum(schedule["years"]["length_replaced"])
    saving = rule(None, None)["present_value"] - schedule["present_value"]
    assert f"length of {shown(length)} over 14 years" in result.page.headline
    assert f"{shown(saving)} less than never replacing" in result.page.headline
    assert result.page.figures[-1][1].endswith(f"in total from year {payback_year()}")


@pytest.mark.parametrize(
    ("limit", "cap", "column"), [("budget", 300, "budget_worth"), ("max_yearly_failures", 45, "failure_cap_worth")]
)
def test_a_limit_is_worth_the_slope_of_the_cost(limit, cap, column):
    def solved(caps):
        return wearout.solve(population(**{limit: caps}), method="formulation", check=False)

    base = solved(cap)
    years = base.solution.schedule.years
    tightest = max(range(HORIZON), key=lambda year: years[year][column])
    more = solved([cap + 0.01 * (year == tightest) for year in range(HORIZON)])
    assert years[limit] == [cap] * HORIZON
    assert 0 < years[tightest][column] == approx((base.objective - more.objective) / 0.01, rel=1e-4)
