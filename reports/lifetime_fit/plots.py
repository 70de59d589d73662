"""The plots of a `lifetime-fit` result."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...models.core.arrays import Array
from ...models.data.rows import Rows, rows_where
from ...models.lifetime_fit.solution import Holdout, LifetimeFitSolution
from ..core.drawing import BLUE, GREEN, GREY, ORANGE, PALETTE
from ..core.figures import number
from ..core.page import Plot
from ..core.words import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_POINTS = 40
_MOST_EFFECTS = 40
_LONGEST_LABEL = 45
_TICKS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99])  # chances of failure
_LINE_POINTS = 200
_WIDE_RANGE = 300  # ages that span this factor have enough powers of ten to label

_Scale = Callable[[Array], Array]
"""From survival to the height at which it is drawn."""


def plots(solution: LifetimeFitSolution, units: Units) -> list[Plot]:
    found = []
    if solution.holdout and solution.holdout.observed_failures:
        draw_holdout = partial(_draw_holdout, solution.holdout, solution.has_sizes)
        found.append(Plot("Where the later failures fell", draw_holdout))

    which = f" (the first {len(PALETTE)} fits)" if len(set(_labels(solution.components))) > len(PALETTE) else ""
    if solution.on_failure == "repair":
        found.append(Plot(f"Failures by age{which}", partial(_draw_mean_failures, solution, units)))
    else:
        found.append(Plot(f"Fit over the data{which}", partial(_draw_survival, solution, units)))
    if solution.on_failure != "repair" and solution.failures:
        found.append(Plot(f"Weibull probability plot{which}", partial(_draw_probability, solution, units)))

    ratios = rows_where(solution.effects, lambda row: row.ratio and row.category is not None)
    if len(ratios):
        which = f" (the first {_MOST_EFFECTS})" if len(ratios) > _MOST_EFFECTS else ""
        shown = ratios[:_MOST_EFFECTS]
        height = 1.4 + 0.22 * len(shown)
        found.append(Plot(f"Ratios against the reference{which}", partial(_draw_ratios, shown), height))
    return found


def _labels(rows: Rows, columns: tuple[str, ...] = ("group", "mode")) -> list[str]:
    """For each row, those of these cells that it has."""
    return [", ".join(str(row[name]) for name in columns if name in row)[-_LONGEST_LABEL:] for row in rows]


def _series(rows: Rows) -> dict[str, Rows]:
    """The rows of each group and mode, by its label; of the first few, if there are many."""
    labels = _labels(rows)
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
    has_modes = solution.distribution == "series"
    bands = _series(_band_of(solution))
    colours = dict(zip(bands, PALETTE, strict=False))
    for label, band in bands.items():
        if has_modes:
            _draw_band(band, scale, f"{label} all modes".strip(), "black", axes)
        else:
            _draw_band(band, scale, label or "fit", colours[label] if label else ORANGE, axes)

    for (label, rows), colour in zip(_series(solution.survival).items(), PALETTE, strict=False):
        is_a_group = bool(label) and not has_modes
        name = None if is_a_group else label or solution.estimator
        colour = colours.get(label, GREY) if is_a_group else colour
        ages = rows.numbers("age")
        heights = scale(rows.numbers("kaplan_meier"))
        are_few = len(rows) < _FEW_POINTS
        if as_points:
            axes.plot(ages, heights, "o", ms=4 if are_few else 2, color=colour, label=name)
        else:
            axes.step(ages, heights, where="post", marker="." if are_few else None, lw=1.1, color=colour, label=name)
        if has_modes:
            axes.plot(ages, scale(rows.numbers("fitted")), "--", lw=1, color=colour)


def _draw_band(band: Rows, scale: _Scale, label: str, colour: str, axes: "Axes") -> None:
    ages = band.numbers("age")
    fitted, low, high = (scale(band.numbers(column)) for column in ("fitted", "low", "high"))
    has_edges = np.isfinite(low).any()
    axes.plot(ages, fitted, color=colour, label=f"{label}, with 95% band" if has_edges else label)
    axes.fill_between(ages, low, high, color=colour, alpha=0.15, lw=0)


def _cumulative_hazard(survival: Array) -> Array:
    """The cumulative hazard, where it can be drawn on a log scale."""
    with np.errstate(divide="ignore"):
        cumulative_hazards = -np.log(survival)
    return np.where((cumulative_hazards > 0) & np.isfinite(cumulative_hazards), cumulative_hazards, np.nan)


def _draw_survival(solution: LifetimeFitSolution, units: Units, axes: "Axes") -> None:
    _draw_fit(solution, np.asarray, as_points=False, axes=axes)
    axes.set(xlabel=units.time_axis("Age"), ylabel="Chance of surviving", xlim=(0, None))


def _draw_mean_failures(solution: LifetimeFitSolution, units: Units, axes: "Axes") -> None:
    _draw_fit(solution, _cumulative_hazard, as_points=False, axes=axes)
    whose = "for each unit of size" if solution.has_sizes else "of one asset"
    axes.set(xlabel=units.time_axis("Age"), ylabel=f"Failures since new, {whose}", xlim=(0, None), ylim=(0, None))


def _draw_probability(solution: LifetimeFitSolution, units: Units, axes: "Axes") -> None:
    """On these scales a Weibull is a straight line, whose slope is its shape."""
    _draw_fit(solution, lambda survival: np.log(_cumulative_hazard(survival)), as_points=True, axes=axes)
    ages = solution.survival.numbers("age")
    heights = np.log(_cumulative_hazard(solution.survival.numbers("kaplan_meier")))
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
    axes.set_yticks(places, _labels(ratios, ("group", "mode", "covariate", "category")))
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
