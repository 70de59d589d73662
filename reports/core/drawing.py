"""Turning plots into Matplotlib figures and images, in one style."""

import io
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...models.data.rows import Rows
from .page import Plot
from .words import Units, number, safe

if TYPE_CHECKING:
    from matplotlib.axes import Axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE = "#0b6aa8"
ORANGE = "#d9730d"
GREEN = "#1d8a63"
GREY = "#70757c"
PALETTE = [BLUE, ORANGE, GREEN, "#b0508f", "#58aee0", "#b89b12", GREY, "#7a3b1d"]
MANY_POINTS = 2000
"""More points than this are drawn as pixels, which keeps the report small."""
_WIDTH = 8.0  # inches


def _style() -> AbstractContextManager[None]:
    from matplotlib import rc_context
    from matplotlib.rcsetup import cycler

    return rc_context(
        {
            "text.parse_math": False,  # a dollar sign in the user's text is a dollar sign
            "axes.prop_cycle": cycler(color=PALETTE),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.titlelocation": "left",
            "axes.titleweight": "bold",
            "axes.formatter.useoffset": False,
            "axes.formatter.limits": (-4, 7),
            "grid.color": "#e6e8eb",
            "legend.frameon": False,
            "svg.hashsalt": "wearout",
        }
    )


def _draw(figure: "Figure", plots: Sequence[Plot]) -> "Figure":
    from matplotlib.text import Text
    from matplotlib.ticker import NullFormatter

    heights = [plot.height for plot in plots]
    figure.set_size_inches(_WIDTH, sum(heights))
    figure.set_layout_engine("constrained")
    panels = figure.subplots(len(plots), squeeze=False, height_ratios=heights)
    for axes, plot in zip(panels[:, 0], plots, strict=True):
        plot.draw(axes)
        axes.set_title(plot.title)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":  # its usual labels are written as mathematics, which is off
                axis.set_major_formatter(lambda value, _: number(value, 3))
                axis.set_minor_formatter(NullFormatter())
        labelled, _ = axes.get_legend_handles_labels()
        if labelled:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    for text in figure.findobj(Text):
        text.set_text(safe(text.get_text()))
    return figure


def interactive_figure(plots: Sequence[Plot]) -> "Figure":
    from matplotlib import pyplot

    with _style():
        return _draw(pyplot.figure(), plots)


def image(plot: Plot, form: Literal["svg", "png"]) -> bytes:
    from matplotlib.figure import Figure

    undated = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
    buffer = io.BytesIO()
    with _style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # the user's script or long names
        _draw(Figure(), [plot]).savefig(buffer, format=form, dpi=130, metadata=undated)
    return buffer.getvalue()


def draw_yearly_costs(years: Rows, bars: Mapping[str, str], units: Units, axes: "Axes") -> None:
    """A stack of the columns in `bars`, each with its label. Any budget applies to the lowest."""
    year = years.numbers("year")
    bottom = np.zeros(len(years))
    for column, label in bars.items():
        axes.bar(year, years.numbers(column), bottom=bottom, label=label, width=0.75)
        bottom += years.numbers(column)
    if "budget" in years.names:
        edges = np.append(year, year[-1] + 1) - 0.5
        budget = years.numbers("budget")
        axes.stairs(budget, edges, baseline=None, color="black", lw=1.6, label="budget for replacement", zorder=3)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel=units.step.capitalize(), ylabel=units.money_axis("Cost"))
