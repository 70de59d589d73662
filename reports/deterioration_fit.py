"""The view of a `deterioration-fit` result."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.data.rows import Rows, rows_where
from ..models.deterioration_fit.solution import DeteriorationFitSolution, move_name
from .core.columns import Meaning
from .core.drawing import draw_condition_shares
from .core.figures import number, rounded
from .core.page import Page, Plot, Shown
from .core.words import Units, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSUMPTIONS = [
    "The rates are the same for every asset, at every age, and however long it has been in its condition.",
    "The time of an inspection does not depend on the asset's condition, and its finding is right.",
]
_COLUMNS = {
    "mean_time": Meaning("time"),
    "time": Meaning("time"),
    "rate": Meaning("per time", "the chance of the move within a short time, divided by that time"),
    "low": Meaning("number", "from low to high is the 95% interval, which holds as far as the model does"),
    "expected": Meaning("number", "by the fitted rates; far from what was observed, it shows where the model is wrong"),
}
_OF_EXACT = "An exact entry ends its own interval, so the expected counts into {} are only a rough guide."


def view(solution: DeteriorationFitSolution, objective: float, units: Units) -> Page:
    stays = rows_where(solution.stays, lambda row: row.mean_time is not None)
    lengths = series([f"{units.time(rounded(row.mean_time, 3))} in {row.condition}" for row in stays])
    return Page(
        f"On average an asset stays {lengths}." if len(stays) else "No asset was seen to change its condition.",
        figures=[("Pairs of inspections", number(solution.pairs)), ("−2 log-likelihood", number(2 * objective))],
        tables=[
            Shown(f"Mean time of a stay in each condition ({units.times})", stays, brief=True),
            Shown(f"Rates of moving ({units.per_time})", solution.rates, brief=True),
            Shown("Pairs of inspections, observed and expected under the fit", solution.counts, brief=True),
        ],
        plots=[
            Plot("Condition of an asset that is never repaired", partial(_draw_forecast, solution, units)),
            Plot(
                "Pairs of inspections, observed and expected",
                partial(_draw_counts, solution.counts),
                height=1.3 + 0.3 * len(solution.counts),
            ),
        ],
        assumptions=[*_ASSUMPTIONS, *([_OF_EXACT.format(series(list(solution.exact)))] if solution.exact else [])],
        columns=_COLUMNS,
        is_a_fit=True,
    )


def _draw_forecast(solution: DeteriorationFitSolution, units: Units, axes: "Axes") -> None:
    draw_condition_shares(solution.forecast.numbers("time"), solution.forecast, axes)
    axes.set(xlabel=units.time_axis(f"Time since it was {solution.stays[0].condition}"), ylabel="Chance")


def _draw_counts(counts: Rows, axes: "Axes") -> None:
    places = np.arange(len(counts))
    axes.barh(places - 0.2, counts.numbers("observed"), height=0.4, label="observed")
    axes.barh(places + 0.2, counts.numbers("expected"), height=0.4, label="expected")
    axes.set_yticks(places, [move_name(row["from"], row.to) for row in counts])
    axes.set(xlabel="Pairs of inspections", ylabel="From and to", ylim=(len(counts) - 0.4, -0.6))
