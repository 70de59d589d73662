"""Plots of sweeps and sensitivity studies."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...models.data.rows import Rows
from .drawing import BLUE, ORANGE, label_yearly_money
from .page import Plot
from .words import Units, cell, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PARAMETERS = 20
_MOST_LABELS = 12
_LIGHTEST = 0.85  # of the colour map, whose end is too pale to see
_BAR_HEIGHT = 0.36
_LONGEST_LABEL = 45


def sweep_plots(rows: Rows, keys: list[str], units: Units) -> dict[str, Plot]:
    """By the name of each one's file."""
    if "risk_by_year" not in rows.names:
        return {}
    return {"risk": Plot("Risk over time", partial(_draw_risks, rows, keys, units))}


def _draw_risks(rows: Rows, keys: list[str], units: Units, axes: "Axes") -> None:
    from matplotlib import colormaps

    solved = [row for row in rows if row.risk_by_year]
    colours = colormaps["viridis"](np.linspace(0, _LIGHTEST, len(solved)))
    labelled = set(np.linspace(0, len(solved) - 1, _MOST_LABELS).round())
    for position, row in enumerate(solved):
        label = ", ".join(f"{key} {cell('', row[key])}" for key in keys)[-_LONGEST_LABEL:]
        axes.plot(row.risk_by_year, "o-", ms=3, color=colours[position], label=label if position in labelled else None)
    label_yearly_money("Expected cost of failures", units, axes)


def tornado(rows: Rows, units: Units) -> Plot:
    """From the rows of `sensitivity`: the base case, then each parameter down and up."""
    moves = rows[1 : 1 + 2 * _MOST_PARAMETERS]
    draw = partial(_draw_tornado, rows[0].objective, moves, units)
    return Plot("What the cost depends on", draw, 1.4 + 0.2 * len(moves))


def _draw_tornado(base_cost: float, moves: Rows, units: Units, axes: "Axes") -> None:
    flip_label = "decision changes"
    for side, colour, offset in [(moves[0::2], BLUE, -_BAR_HEIGHT / 2), (moves[1::2], ORANGE, _BAR_HEIGHT / 2)]:
        changes = np.nan_to_num(side.numbers("cost_change"))
        places = np.arange(len(side)) + offset
        axes.barh(places, changes, _BAR_HEIGHT, color=colour, label=f"{side[0].factor - 1:+.0%}")
        flips = np.array([bool(row.get("decision_changes")) for row in side])
        if flips.any():
            axes.plot(changes[flips], places[flips], "k.", label=flip_label)
            flip_label = None  # once in the legend is enough
    names = moves["parameter"][::2]
    axes.set_yticks(range(len(names)), [name[-_LONGEST_LABEL:] for name in names])
    axes.axvline(0, color="black", lw=0.8)
    axes.invert_yaxis()
    axes.set_xlabel(units.money_axis(f"Change from the base objective of {number(base_cost)}"))
