"""The view of a `lifetime-fit` result."""

from functools import partial
from typing import Any

import numpy as np

from ..models.lifetime_fit import LifetimeFitSolution
from .core.drawing import ORANGE
from .core.views import Page, Plot, Shown
from .core.words import Units, counted, number, series


def view(solution: LifetimeFitSolution, objective: float, units: Units) -> Page:
    parameters = series([f"{name} {number(value, 5)}" for name, value in solution.parameters.items()])
    return Page(
        f"The likeliest {solution.distribution} lifetime has {parameters}.",
        [
            ("Records", f"{counted(solution.units, 'unit')}, {counted(solution.failures, 'failure')}"),
            ("Median life", units.time(solution.median_life)),
            ("Mean life", "infinite" if solution.mean_life is None else units.time(solution.mean_life)),
            ("Log-likelihood", f"{number(solution.log_likelihood, 7)} (AIC {number(solution.aic, 7)})"),
        ],
        [
            Shown("Estimates, with 95% intervals", solution.estimates, brief=True),
            Shown("Families by AIC", solution.ranking, brief=True),
        ],
        [Plot("Fit over the data", partial(_survival, solution, units))],
        [
            "Units are alike and independent, and are not removed because they seem about to fail.",
            "Kaplan-Meier starts from the fitted survival at the first entry, and puts a failure in mid-interval.",
        ],
    )


def _survival(solution: LifetimeFitSolution, units: Units, axes: Any) -> None:
    observed = solution.survival
    ages = np.linspace(0, 1.1 * observed[-1].age, 200)
    axes.step(
        observed["age"],
        observed["kaplan_meier"],
        where="post",
        marker="." if len(observed) < 40 else None,
        label="Kaplan-Meier",
    )
    axes.plot(ages, solution.lifetime().survival(ages), color=ORANGE, label=f"fitted {solution.distribution}")
    axes.set(xlabel=units.time_axis("Age"), ylabel="Chance of surviving", xlim=(0, None))
