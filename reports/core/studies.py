"""Plots of sweeps, sensitivity studies and benchmarks."""

from collections import defaultdict
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...models.data.rows import Row, Rows
from ...studies.bench.summary import SOLVED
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

_Series = dict[str, list[Row]]
"""The runs of each method, by its label."""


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


def bench_plots(runs: Rows) -> dict[str, Plot]:
    """By the name of each one's file."""
    several_kinds = len(set(runs["kind"])) > 1
    series: _Series = defaultdict(list)
    for run in runs:
        kind = f"{run.kind}: " if several_kinds else ""
        solver = f" ({run.solver})" if run.solver else ""
        series[kind + run.method + solver].append(run)
    formulations = {label: own for label, own in series.items() if own[0].family == "formulation"}
    rivals = formulations if len(formulations) > 1 else series
    return {
        "performance-profile": Plot("Performance profile", partial(_draw_profile, rivals)),
        "scaling": Plot("Time against size", partial(_draw_scaling, series)),
    }


def _draw_profile(series: _Series, axes: "Axes") -> None:
    """Dolan and Moré: the share of instances that each method solves within a factor of the quickest."""
    solved = {label: [run for run in own if run.status in SOLVED] for label, own in series.items()}
    quickest: dict[str, float] = {}
    for own in solved.values():
        for run in own:
            quickest[run.instance] = min(run.seconds, quickest.get(run.instance, np.inf))
    ratios = {label: sorted(run.seconds / quickest[run.instance] for run in own) for label, own in solved.items()}
    end = 1.5 * max((own[-1] for own in ratios.values() if own), default=2)
    for label, own in ratios.items():
        counts = np.array([*range(len(own) + 1), len(own)])
        axes.step([1, *own, end], counts / len(series[label]), where="post", label=label)
    axes.set_xscale("log", base=2)
    axes.set(xlabel="Time over the quickest method's (ratio)", ylabel="Share of instances solved", ylim=(-0.02, 1.03))


def _draw_scaling(series: _Series, axes: "Axes") -> None:
    """Against the size of generated instances or, for files, against the model's."""
    generated_sizes = sorted({run.size for own in series.values() for run in own if run.size})
    measure = "size" if generated_sizes else "variables"
    for label, own in series.items():
        seconds_by_size = defaultdict(list)
        for run in own:
            if run[measure] and run.status in SOLVED:
                seconds_by_size[run[measure]].append(run.seconds)
        if sizes := sorted(seconds_by_size):
            axes.loglog(sizes, [np.median(seconds_by_size[size]) for size in sizes], "o-", label=label)
    if generated_sizes:
        axes.set_xticks(generated_sizes)
    axes.set_xlabel("Instance size" if generated_sizes else "Model size (variables)")
    axes.set_ylabel("Median time of solved runs (s)")
