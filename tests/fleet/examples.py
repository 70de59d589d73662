"""Small fleets for the tests to vary."""

import wearout


def fleet(ages=(10, 35, 50, 64), columns=None, **keys):
    defaults = {
        "register": {"id": [f"T{i}" for i in range(len(ages))], "age": ages, **(columns or {})},
        "horizon": 4,
        "continuous_discount_rate": 0.04,
        "preventive_cost": 100,
        "failure_cost": 700,
        "lifetime": wearout.Weibull(shape=3.5, scale=60),
    }
    return wearout.Fleet(**defaults | keys)


def firm(*arguments, **keys):
    return fleet(*arguments, **{"budget_rule": "firm"} | keys)
