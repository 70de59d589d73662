"""The cost of upgrading a system whose cycle cost is factor × t², in closed form and with nothing of wearout."""

import math
from itertools import pairwise


def accrued(factor, rate, first_age, last_age):
    """∫ 2 factor · age · exp(−rate (age − first_age)) d age."""
    if not rate:
        return factor * (last_age**2 - first_age**2)
    discount = math.exp(-rate * (last_age - first_age))
    return 2 * factor * (first_age + 1 / rate - (last_age + 1 / rate) * discount) / rate


def system_cost(times, retired, price, factor, rate=0.0, age=0.0):
    made = [time for time in times if time < retired]
    ends = [*made, retired]
    cost = accrued(factor, rate, age, age + ends[0])
    for start, end in pairwise(ends):
        cost += math.exp(-rate * start) * (price + accrued(factor, rate, 0, end - start))
    return cost


def keeps_to(max_age, times, horizon, age=0.0):
    installed = -min(age, max_age)  # a version that is overdue goes at once
    return all(end - start <= max_age + 1e-9 for start, end in pairwise([installed, *times, horizon]))


def random_dates(random, horizon):
    """As (time, probability); half the time, only the horizon."""
    early = sorted(random.choice(range(horizon // 3, horizon), random.choice([0, 0, 1, 2]), replace=False).tolist())
    return list(zip([*early, horizon], random.dirichlet([2] * (len(early) + 1)).tolist(), strict=True))


def as_retirement(dates):
    return [{"time": time, "probability": probability} for time, probability in dates]
