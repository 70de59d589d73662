"""Every figure of an `upgrade-portfolio` result, from enumeration with the costs written out."""

from itertools import combinations, pairwise, product

from figures import assert_every_figure, columns, shown
from pytest import approx
from support import checked

import wearout

HORIZON = 30
MOMENTS = [5.0, 10.0, 12.0, 15.0, 20.0, 25.0]
OVERHAUL = 12.0
PENALTY = 2.5
SYSTEMS = {"radar": (4.0, 2.0, 0.11), "radio": (3.0, 1.0, 0.06)}  # name: (price, work, factor of t²)
PLANS = [list(times) for count in range(len(MOMENTS) + 1) for times in combinations(MOMENTS, count)]


def own_cost(name, times):
    price, _, factor = SYSTEMS[name]
    return price * len(times) + sum(factor * (end - start) ** 2 for start, end in pairwise([0, *times, HORIZON]))


def total(plan):
    extra_stops = {time for times in plan.values() for time in times} - {OVERHAUL}
    return sum(own_cost(name, times) for name, times in plan.items()) + PENALTY * len(extra_stops)


def planned_alone(name):
    return min(PLANS, key=lambda times: total({name: times}))


def stop_row(plan, time):
    names = [name for name in SYSTEMS if time in plan[name]]
    return {
        "time": time,
        "overhaul": time == OVERHAUL,
        "work": sum(SYSTEMS[name][1] for name in names),
        "spend": sum(SYSTEMS[name][0] for name in names),
        "penalty": 0.0 if time == OVERHAUL else PENALTY,
        "systems": names,
    }


def test_every_figure():
    systems = [
        {"name": name, "price": price, "work": work, "cycle_cost": f"{factor} * t^2"}
        for name, (price, work, factor) in SYSTEMS.items()
    ]
    problem = wearout.UpgradePortfolio(
        horizon=HORIZON, step=5, overhauls=[OVERHAUL], off_overhaul_penalty=PENALTY, systems=systems
    )
    result = checked(problem)
    plan = min((dict(zip(SYSTEMS, pair, strict=True)) for pair in product(PLANS, repeat=2)), key=total)
    alone = {name: planned_alone(name) for name in SYSTEMS}
    saving = total(alone) - total(plan)
    stops = sorted({time for times in plan.values() for time in times})
    assert saving > 0
    assert result.objective == approx(total(plan))
    assert_every_figure(
        result.solution,
        {
            "systems": {
                "name": list(SYSTEMS),
                "upgrade_count": [len(times) for times in plan.values()],
                "upgrade_times": list(plan.values()),
                "cost": [own_cost(name, times) for name, times in plan.items()],
                "times_if_planned_alone": list(alone.values()),
            },
            "stops": columns([stop_row(plan, time) for time in stops]),
            "extra_stops": len(set(stops) - {OVERHAUL}),
            "separate_plans_cost": total(alone),
            "separate_plans_conflict": None,
            "saving": saving,
            "horizon": HORIZON,
            "overhauls": [OVERHAUL],
            "discounted": False,
            "retirement": {},
        },
    )
    assert result.page.headline.startswith(f"Make {sum(map(len, plan.values()))} upgrades at {len(stops)} stops")
    assert result.page.figures == [("Saving over planning each system alone", shown(saving))]
