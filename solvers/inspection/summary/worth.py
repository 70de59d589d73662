"""What a test is worth: the price above which it is not worth buying."""

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array
from ....models.inspection.controller import Controller, InducedChain
from ....models.inspection.problem import Inspection
from ...core.methods import Settings
from ..variants import STUDY_GAP, studied, with_fees

_MOST_PRICES = 25


def break_even_price(problem: Inspection, test: int, settings: Settings) -> float | None:
    """The constant price above which the test is not worth buying, beside the others. None if the time runs out.

    The best policy at one price shows up to what price it beats doing without. That is the next price to try.
    """
    process = problem.process
    without = studied(problem, with_fees(process, test, np.inf), settings)
    if without is None:
        return None
    scale = max(abs(without.cost), problem.cost_scale())
    no_saving = tolerances.DEFAULT_GAP * scale + min(without.cost - without.bound, STUDY_GAP * scale)
    when_paid = problem.chain.discount * problem.chain.interest
    price = 0.0
    for _ in range(_MOST_PRICES):
        found = studied(problem, with_fees(process, test, when_paid * price), settings)
        if found is None:
            return None
        saving = without.cost - found.cost
        uses = when_paid * visits_to_steps(problem, found.policy)[found.policy.steps.test == test].sum()
        if saving <= no_saving or not uses:
            break
        price += saving / uses
    return price


def visits_to_steps(problem: Inspection, policy: Controller) -> Array:
    """[step, condition]: its discounted frequency."""
    return InducedChain(problem.process, policy.steps).visits(policy.first, problem.roots)
