"""The view of a `lifetime-fit` result."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.lifetime_fit.solution import LifetimeFitSolution
from .core.drawing import ORANGE
from .core.page import Page, Plot, Shown
from .core.words import Units, counted, number, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def view(solution: LifetimeFitSolution, objective: float, units: Units) -> Page:
    parameters = series([f"{name} {number(value, 5)}" for name, value in solution.parameters.items()])
    return Page(
        f"The likeliest {solution.distribution} lifetime has {parameters}.",
        figures=[
            ("Records", f"{counted(solution.units, 'unit')}, {counted(solution.failures, 'failure')}"),
            ("Median life", units.time(solution.median_life)),
            ("Mean life", "infinite" if solution.mean_life is None else units.time(solution.mean_life)),
            ("Log-likelihood", f"{number(solution.log_likelihood, 7)} (AIC {number(solution.aic, 7)})"),
        ],
        tables=[
            Shown("Estimates, with 95% intervals", solution.estimates, brief=True),
            Shown("Families by AIC", solution.ranking, brief=True),
        ],
        plots=[Plot("Fit over the data", partial(_draw_survival, solution, units))],
        assumptions=[
            "Units are alike and independent, and are not removed because they seem about to fail.",
            "Kaplan-Meier starts from the fitted survival at the first entry, and puts a failure in mid-interval.",
        ],
    )


def _draw_survival(solution: LifetimeFitSolution, units: Units, axes: "Axes") -> None:
    observed = solution.survival
    marker = "." if len(observed) < 40 else None
    axes.step(observed["age"], observed["kaplan_meier"], where="post", marker=marker, label="Kaplan-Meier")
    ages = np.linspace(0, 1.1 * observed[-1].age, 200)
    axes.plot(ages, solution.lifetime().survival(ages), color=ORANGE, label=f"fitted {solution.distribution}")
    axes.set(xlabel=units.time_axis("Age"), ylabel="Chance of surviving", xlim=(0, None))
