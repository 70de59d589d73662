"""The view of a `hazard-fit` result."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.hazard_fit.hinge import Hinge
from ..models.hazard_fit.solution import HazardFitSolution
from .core.columns import Meaning
from .core.drawing import GREY, MANY_POINTS, ORANGE
from .core.figures import number
from .core.page import Page, Plot, Shown
from .core.words import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = {
    "parameter": Meaning(
        "label", "the steady rate is a hazard, the slope its rise in a time unit, and the onset an age"
    ),
    "low": Meaning("number", "from low to high lie 95% of the fits to resampled data"),
    "age": Meaning("time"),
    "onset": Meaning("time"),
    "steady_rate": Meaning("per time"),
    "slope": Meaning("number"),
    "observed": Meaning("per time", "failures, for each unit of exposure"),
    "fitted": Meaning("per time"),
    "weight": Meaning("number", "how much the row counts in the fit"),
}


def view(solution: HazardFitSolution, objective: float, units: Units) -> Page:
    steady = f"{number(solution.steady_rate)} {_hazard_unit(units)}"
    if solution.onset is None:
        headline = f"There is no wear-out: the hazard is steady at {steady}."
    else:
        headline = (
            f"The hazard is steady at {steady} until age {units.time(solution.onset)}, "
            f"and then rises by {number(solution.slope)} {units.per_time}."
        )
    measure = "Poisson deviance" if solution.criterion == "poisson" else "Sum of squared errors"
    against = f", against {number(solution.flat_objective)} for a constant hazard"
    figures = [(measure, number(objective).followed_by(against))]
    if solution.doubling_time:
        figures.append(("Doubling time", units.time(solution.doubling_time).followed_by(" after the onset")))
    return Page(
        headline,
        figures,
        tables=[
            Shown("95% bootstrap intervals", solution.intervals, brief=True),
            Shown("Observed and fitted hazard", solution.fitted, brief=not len(solution.intervals)),
        ],
        plots=[Plot("Fit over the data", partial(_draw_fit, solution, units))],
        assumptions=["The hazard is constant up to the onset and a straight line after it."],
        columns=_COLUMNS,
        is_a_fit=True,
    )


def _hazard_unit(units: Units) -> str:
    per_length = f"per {units.length_unit} " if units.length_unit else ""
    return f"failures {per_length}{units.per_time}"


def _draw_fit(solution: HazardFitSolution, units: Units, axes: "Axes") -> None:
    ages = solution.fitted.numbers("age")
    axes.plot(ages, solution.fitted["observed"], "o", ms=4, label="observed", rasterized=len(ages) > MANY_POINTS)
    hinge = Hinge(solution.steady_rate, solution.slope, solution.onset or 0)
    corners = np.sort([ages[0], ages[-1], solution.onset or ages[0]])
    axes.plot(corners, hinge.at(corners), color=ORANGE, label="fitted")
    if solution.onset is not None:
        axes.axvline(solution.onset, color=GREY, ls=":", label="onset")
    axes.set(xlabel=units.time_axis("Age"), ylabel=f"Hazard ({_hazard_unit(units)})", ylim=(0, None))
