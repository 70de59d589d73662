"""Plots of sensitivity studies and benchmarks."""

from functools import partial
from typing import Any

import numpy as np

from ...models.data.rows import Rows
from ...studies.bench.runs import SOLVED
from .drawing import BLUE, ORANGE
from .views import Plot
from .words import Units, number


def tornado(rows: Rows, units: Units) -> Plot:
    """The rows of `sensitivity`: the base case, then each parameter down and up."""
    base, moves = rows[0], rows[1:41]

    def draw(axes: Any) -> None:
        for side, colour in enumerate((BLUE, ORANGE)):
            own = moves[side::2]
            changes = np.nan_to_num(own.numbers("cost_change"))
            places = np.arange(len(own)) + 0.36 * side - 0.18
            axes.barh(places, changes, 0.36, color=colour, label=f"{own[0].factor - 1:+.0%}")
            flips = np.array([bool(row.get("decision_changes")) for row in own])
            if flips.any():
                shown = "decision changes" not in axes.get_legend_handles_labels()[1]
                axes.plot(changes[flips], places[flips], "k.", label="decision changes" if shown else None)
        axes.set_yticks(range(len(moves) // 2), [name[-45:] for name in moves["parameter"][::2]])
        axes.axvline(0, color="black", lw=0.8)
        axes.invert_yaxis()
        axes.set_xlabel(units.money_axis(f"Change from the base objective of {number(base.objective)}"))

    return Plot("What the cost depends on", draw, 1.4 + 0.2 * len(moves))


def bench_plots(runs: Rows) -> list[tuple[str, Plot]]:
    several = len(set(runs["kind"])) > 1
    series: dict[str, list[Any]] = {}
    for run in runs:
        label = f"{run.kind}: " * several + run.method + (f" ({run.solver})" if run.solver else "")
        series.setdefault(label, []).append(run)
    formulations = {label: own for label, own in series.items() if own[0].family == "formulation"}
    return [
        (
            "performance-profile",
            Plot("Performance profile", partial(_profile, formulations if len(formulations) > 1 else series)),
        ),
        ("scaling", Plot("Time against size", partial(_scaling, series))),
    ]


def _profile(series: dict[str, list[Any]], axes: Any) -> None:
    """Dolan and Moré: the share of instances that each method solves within a factor of the quickest."""
    quickest: dict[str, float] = {}
    for run in (run for own in series.values() for run in own if run.status in SOLVED):
        quickest[run.instance] = min(run.seconds, quickest.get(run.instance, np.inf))
    ratios = {
        label: sorted(run.seconds / quickest[run.instance] for run in own if run.status in SOLVED)
        for label, own in series.items()
    }
    end = 1.5 * max((ratio for own in ratios.values() for ratio in own), default=2)
    for label, own in ratios.items():
        axes.step(
            [1, *own, end], np.array([*range(len(own) + 1), len(own)]) / len(series[label]), where="post", label=label
        )
    axes.set_xscale("log", base=2)
    axes.set(xlabel="Time over the quickest method's (ratio)", ylabel="Share of instances solved", ylim=(-0.02, 1.03))


def _scaling(series: dict[str, list[Any]], axes: Any) -> None:
    sized = any(run.size for own in series.values() for run in own)
    for label, own in series.items():
        points = np.array(
            [
                (size, run.seconds)
                for run in own
                if (size := run.size if sized else run.variables) and run.status in SOLVED
            ]
        )
        if len(points):
            sizes = np.unique(points[:, 0])
            axes.loglog(sizes, [np.median(points[points[:, 0] == size, 1]) for size in sizes], "o-", label=label)
    if sized:
        axes.set_xticks(sorted({run.size for own in series.values() for run in own if run.size}))
    axes.set(xlabel="Instance size" if sized else "Model size (variables)", ylabel="Median time of solved runs (s)")
