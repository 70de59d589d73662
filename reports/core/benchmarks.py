"""A benchmark's plots, and its runs as a table to publish."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...models.data.rows import Row, Rows
from ...studies.bench.summary import RUN_LABELS, SOLVED
from .columns import Meaning
from .figures import number
from .page import Plot
from .words import safe

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BENCH_COLUMNS = {
    "shifted_mean_seconds": Meaning("number", "the geometric mean of the time, shifted by 1 s"),
    "worst_gap": Meaning("share", "between a run's own plan and its own bound"),
    "worst_error": Meaning("share", "how far a plan lies above the best known"),
    "worst_bound_error": Meaning("share", "how far a bound lies below the best known plan"),
}

_MOST_TRACES = 8
_LINEAR_WITHIN = 0.1  # per cent of the best known cost; beyond it the axis is logarithmic
_NO_DIFFERENCE = 1e-7  # a share below this is the solver's rounding

_Series = dict[str, list[Row]]
"""The runs of each method, by its label."""


def bench_plots(tables: Mapping[str, Rows]) -> dict[str, Plot]:
    """By the name of each one's file."""
    runs = tables["runs"]
    several_kinds = len(set(runs["kind"])) > 1
    series: _Series = defaultdict(list)
    for run in runs:
        kind = f"{run.kind}: " if several_kinds else ""
        solver = f" ({run.solver})" if run.solver else ""
        series[kind + run.method + solver].append(run)
    proving = {label: own for label, own in series.items() if all(run.status != "bound" for run in own)}
    formulations = {label: own for label, own in proving.items() if own[0].family == "formulation"}
    rivals = formulations if len(formulations) > 1 else proving
    return {
        "performance-profile": Plot("Performance profile", partial(_draw_profile, rivals)),
        "scaling": Plot("Time against size", partial(_draw_scaling, series)),
        "progress": Plot("Plans and bounds over time", partial(_draw_progress, runs, tables["progress"])),
    }


def _draw_profile(series: _Series, axes: "Axes") -> None:
    """Dolan and Moré: the share of runs that each method solves within a factor of the instance's quickest."""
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
    axes.set(xlabel="Time over the quickest method's (ratio)", ylabel="Share of runs solved", ylim=(-0.02, 1.03))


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


def _draw_progress(runs: Rows, progress: Rows, axes: "Axes") -> None:
    """For the instance that took longest: each method's first run, with its plan as a line and its bound dashed."""
    timed = [run for run in runs if run.seconds and run.best_known]
    if not timed:
        return
    slowest = max(timed, key=lambda run: run.seconds)
    first_runs = {(run.method, run.solver): run for run in reversed(timed) if run.instance == slowest.instance}
    for position, run in enumerate(list(first_runs.values())[::-1][:_MOST_TRACES]):
        points = Rows.of(point for point in progress if all(point[label] == run[label] for label in RUN_LABELS))
        for column, style, label in [("objective", ".-", run.method), ("bound", ".--", None)]:
            distances = 100 * (points.numbers(column) - run.best_known) / abs(run.best_known)
            axes.step(points.numbers("seconds"), distances, style, where="post", color=f"C{position}", label=label)
    axes.set_yscale("symlog", linthresh=_LINEAR_WITHIN)
    axes.set_xlabel(f"Time on {safe(slowest.instance)} (s); bounds are dashed")
    axes.set_ylabel("Above the best known cost (%)")


def runs_as_markdown(runs: Rows) -> str:
    lines = [
        "| instance | method | variables | seconds | first plan (s) | own gap | plan above best | bound below best |",
        "|---|---|--:|--:|--:|--:|--:|--:|",
    ]
    for run in runs:
        solver = "" if run.solver in (None, "highs") else f" ({run.solver})"
        cells = [
            safe(run.instance).replace("|", "\\|"),
            f"`{run.method}`{solver}",
            "" if run.variables is None else f"{run.variables:,.0f}",
            run.status if run.seconds is None else f"{run.seconds:.1f}",
            "" if run.first_plan_seconds is None else f"{run.first_plan_seconds:.1f}",
            *map(_percentage, (run.gap, run.error, run.bound_error)),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _percentage(share: float | None) -> str:
    if share is None:
        return "none"
    if abs(share) < _NO_DIFFERENCE:
        return "0%"
    return f"{number(100 * share, 2)}%"
