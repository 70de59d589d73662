"""The plots of a `lifetime-fit` result."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...models.core.arrays import Array
from ...models.data.rows import Rows, rows_where
from ...models.lifetime_fit.solution import Holdout, LifetimeFitSolution
from ..core.drawing import BLUE, GREEN, GREY, ORANGE, PALETTE
from ..core.page import Plot
from ..core.words import Units, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_POINTS = 40
_MOST_EFFECTS = 40
_TICKS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99])  # chances of failure
_LINE_POINTS = 200
_WIDE_RANGE = 300  # ages that span this factor have enough powers of ten to label

_Scale = Callable[[Array], Array]
"""From survival to the height at which it is drawn."""


def plots(solution: LifetimeFitSolution, units: Units) -> list[Plot]:
    if solution.on_failure == "repair":
        found = [Plot("Failures by age: the fit over the data", partial(_draw_mean_failures, solution, units))]
    else:
        found = [Plot("Fit over the data", partial(_draw_survival, solution, units))]
        found += (
            [Plot("Weibull probability plot", partial(_draw_probability, solution, units))] if solution.failures else []
        )
    ratios = rows_where(solution.effects, lambda row: row.ratio and row.category is not None)[:_MOST_EFFECTS]
    if len(ratios):
        found.append(Plot("Ratios against the reference", partial(_draw_ratios, ratios), 1.4 + 0.22 * len(ratios)))
    if solution.holdout and solution.holdout.observed_failures:
        found.insert(
            0, Plot("Where the later failures fell", partial(_draw_holdout, solution.holdout, solution.has_sizes))
        )
    return found


def _series(rows: Rows) -> dict[str, Rows]:
    """The rows of each group and mode, by its label; of the first few, if there are many."""
    labels = [", ".join(str(row[name]) for name in ("group", "mode") if name in row) for row in rows]
    shown = list(dict.fromkeys(labels))[: len(PALETTE)]
    return {label: rows.take(position for position, own in enumerate(labels) if own == label) for label in shown}


def _band_of(solution: LifetimeFitSolution) -> Rows:
    """A result that was saved without one gets the fitted curve alone."""
    if len(solution.band):
        return solution.band
    ages = np.linspace(0, 1.1 * solution.survival[-1].age, _LINE_POINTS)[1:]
    unknown = np.full(len(ages), np.nan)
    return Rows(age=ages, fitted=solution.lifetime().survival(ages), low=unknown, high=unknown)


def _draw_fit(solution: LifetimeFitSolution, scale: _Scale, as_points: bool, axes: "Axes") -> None:
    """Each lifetime with its band, over what the records show of it or of each of its modes."""
    observed = _series(solution.survival)
    bands = _series(_band_of(solution))
    has_modes = solution.distribution == "series"
    for (label, band), colour in zip(bands.items(), PALETTE if solution.by else [ORANGE], strict=False):
        colour = "black" if has_modes else colour
        name = f"{label}: " if label else ""
        ages = band.numbers("age")
        axes.plot(
            ages, scale(band.numbers("fitted")), color=colour, label=f"{name}{'all modes' if has_modes else 'fit'}"[:50]
        )
        low, high = (scale(band.numbers(edge)) for edge in ("low", "high"))
        has_a_label = len(bands) == 1 and np.isfinite(low).any()
        axes.fill_between(ages, low, high, color=colour, alpha=0.15, lw=0, label="95% band" if has_a_label else None)
    for (label, rows), colour in zip(observed.items(), PALETTE, strict=False):
        if solution.by and not has_modes:
            colour = PALETTE[list(bands).index(label)] if label in bands else GREY
        ages = rows.numbers("age")
        heights = scale(rows.numbers("kaplan_meier"))
        name = None if solution.by and not has_modes else (label or solution.estimator)[:50]
        if as_points:
            axes.plot(ages, heights, "o", ms=4 if len(rows) < _FEW_POINTS else 2, color=colour, label=name)
        else:
            marker = "." if len(rows) < _FEW_POINTS else None
            axes.step(ages, heights, where="post", marker=marker, lw=1.1, color=colour, label=name)
        if has_modes:
            axes.plot(ages, scale(rows.numbers("fitted")), "--", lw=1, color=colour)


def _level(survival: Array) -> Array:
    """The cumulative hazard, where it can be drawn on a log scale."""
    with np.errstate(divide="ignore"):
        levels = -np.log(survival)
    return np.where((levels > 0) & np.isfinite(levels), levels, np.nan)


def _draw_survival(solution: LifetimeFitSolution, units: Units, axes: "Axes") -> None:
    _draw_fit(solution, np.asarray, as_points=False, axes=axes)
    axes.set(xlabel=units.time_axis("Age"), ylabel="Chance of surviving", xlim=(0, None))


def _draw_mean_failures(solution: LifetimeFitSolution, units: Units, axes: "Axes") -> None:
    _draw_fit(solution, _level, as_points=False, axes=axes)
    whose = "for each unit of size" if solution.has_sizes else "of one asset"
    axes.set(xlabel=units.time_axis("Age"), ylabel=f"Failures since new, {whose}", xlim=(0, None), ylim=(0, None))


def _draw_probability(solution: LifetimeFitSolution, units: Units, axes: "Axes") -> None:
    """On these scales a Weibull is a straight line, whose slope is its shape."""
    _draw_fit(solution, lambda survival: np.log(_level(survival)), as_points=True, axes=axes)
    ages = solution.survival.numbers("age")
    heights = np.log(_level(solution.survival.numbers("kaplan_meier")))
    heights = heights[heights < np.log(-np.log1p(-_TICKS[-1])) + 1]
    bottom = heights.min(initial=0) - 1
    top = heights.max(initial=bottom) + 1
    ticks = np.log(-np.log1p(-_TICKS))
    axes.set_yticks(ticks, [f"{number(100 * chance, 3)}%" for chance in _TICKS])
    axes.set(xscale="log", xlabel=units.time_axis("Age"), ylabel="Chance of having failed", ylim=(bottom, top))
    axes.set_xlim(left=ages.min() / 2)
    left, right = axes.get_xlim()
    if right / left < _WIDE_RANGE:
        axes.locator_params(axis="x", subs=(1, 2, 5))


def _draw_ratios(ratios: Rows, axes: "Axes") -> None:
    places = np.arange(len(ratios))
    estimates = ratios.numbers("ratio")
    limits = (estimates.min() / 5, estimates.max() * 5)
    axes.hlines(places, np.maximum(ratios.numbers("low"), limits[0]), ratios.numbers("high"), color=BLUE)
    axes.plot(estimates, places, "o", color=BLUE)
    axes.axvline(1, color="black", lw=0.8)
    names = [
        " ".join(str(row[name]) for name in ("group", "mode", "covariate", "category") if name in row) for row in ratios
    ]
    axes.set_yticks(places, [name[-45:] for name in names])
    axes.invert_yaxis()
    axes.set(xscale="log", xlim=limits, xlabel=f"Ratio of {ratios[0].multiplies}, with its 95% interval")


def _draw_holdout(holdout: Holdout, has_sizes: bool, axes: "Axes") -> None:
    curve = holdout.curve
    shares = 100 * curve.numbers("size_share")
    for column, label, colour in [
        ("model_share", "the fit", BLUE),
        ("most_failures_share", "most past failures", GREEN),
        ("oldest_first_share", "oldest first", ORANGE),
    ]:
        axes.plot(shares, 100 * curve.numbers(column), color=colour, label=label)
    axes.plot(shares, shares, ":", color=GREY, label="at random")
    axes.set(xlabel=f"Riskiest share of the assets{', by size' if has_sizes else ''} (%)", xlim=(0, 100))
    axes.set(ylabel=f"Failures from {holdout.start} (%)", ylim=(0, 101))
