"""The view of a `hazard-fit` result."""

from functools import partial
from typing import Any

import numpy as np

from ..models.hazard_fit import HazardFitSolution, Hinge
from .core.drawing import GREY, ORANGE
from .core.views import Page, Plot, Shown
from .core.words import Units, number


def view(solution: HazardFitSolution, objective: float, units: Units) -> Page:
    steady = f"{number(solution.steady_rate, 4)} {units.per_time}"
    headline = f"There is no wear-out: the hazard is steady at {steady}."
    if solution.onset is not None:
        headline = (
            f"The hazard is steady at {steady} until age {units.time(solution.onset)}, "
            f"and then rises by {number(solution.slope, 4)} {units.per_time}."
        )
    measure = "Poisson deviance" if solution.criterion == "poisson" else "Sum of squared errors"
    figures = [(measure, f"{number(objective)}, against {number(solution.flat_objective)} for a constant hazard")]
    if solution.doubling_time:
        figures.append(("Doubling time", f"{units.time(solution.doubling_time)} after the onset"))
    return Page(
        headline,
        figures,
        [
            Shown("95% bootstrap intervals", solution.intervals, brief=True),
            Shown("Observed and fitted hazard", solution.fitted, brief=not len(solution.intervals)),
        ],
        [Plot("Fit over the data", partial(_fit, solution, units))],
        ["The hazard is constant up to the onset and a straight line after it."],
    )


def _fit(solution: HazardFitSolution, units: Units, axes: Any) -> None:
    ages = solution.fitted.numbers("age")
    axes.plot(ages, solution.fitted["observed"], "o", ms=4, label="observed", rasterized=len(ages) > 2000)
    corners = np.sort([ages[0], ages[-1], solution.onset or ages[0]])
    axes.plot(
        corners,
        Hinge(solution.steady_rate, solution.slope, solution.onset or 0).at(corners),
        color=ORANGE,
        label="fitted",
    )
    if solution.onset is not None:
        axes.axvline(solution.onset, color=GREY, ls=":", label="onset")
    axes.set(xlabel=units.time_axis("Age"), ylabel=f"Hazard (failures {units.per_time})", ylim=(0, None))
