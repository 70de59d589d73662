"""The view of a `hazard-fit` result."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.hazard_fit.hinge import Hinge
from ..models.hazard_fit.solution import HazardFitSolution
from .core.drawing import GREY, MANY_POINTS, ORANGE
from .core.page import Page, Plot, Shown
from .core.words import Units, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def view(solution: HazardFitSolution, objective: float, units: Units) -> Page:
    steady = f"{number(solution.steady_rate, 4)} {units.per_time}"
    if solution.onset is None:
        headline = f"There is no wear-out: the hazard is steady at {steady}."
    else:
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
        tables=[
            Shown("95% bootstrap intervals", solution.intervals, brief=True),
            Shown("Observed and fitted hazard", solution.fitted, brief=not len(solution.intervals)),
        ],
        plots=[Plot("Fit over the data", partial(_draw_fit, solution, units))],
        assumptions=["The hazard is constant up to the onset and a straight line after it."],
    )


def _draw_fit(solution: HazardFitSolution, units: Units, axes: "Axes") -> None:
    ages = solution.fitted.numbers("age")
    axes.plot(ages, solution.fitted["observed"], "o", ms=4, label="observed", rasterized=len(ages) > MANY_POINTS)
    hinge = Hinge(solution.steady_rate, solution.slope, solution.onset or 0)
    corners = np.sort([ages[0], ages[-1], solution.onset or ages[0]])
    axes.plot(corners, hinge.at(corners), color=ORANGE, label="fitted")
    if solution.onset is not None:
        axes.axvline(solution.onset, color=GREY, ls=":", label="onset")
    axes.set(xlabel=units.time_axis("Age"), ylabel=f"Hazard (failures {units.per_time})", ylim=(0, None))
