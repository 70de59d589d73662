"""Turning plots into Matplotlib figures and images, in one style."""

import io
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...models.core.arrays import Array
from ...models.data.rows import Rows
from .figures import tick_label
from .page import Plot
from .words import Units, safe

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
            "grid.color": "#e6e8eb",
            "legend.frameon": False,
            "svg.hashsalt": "wearout",
        }
    )


def _draw(figure: "Figure", plots: Sequence[Plot]) -> "Figure":
    from matplotlib.text import Text
    from matplotlib.ticker import NullFormatter, ScalarFormatter

    heights = [plot.height for plot in plots]
    figure.set_size_inches(_WIDTH, sum(heights))
    figure.set_layout_engine("constrained")
    panels = figure.subplots(len(plots), squeeze=False, height_ratios=heights)
    for axes, plot in zip(panels[:, 0], plots, strict=True):
        plot.draw(axes)
        axes.set_title(plot.title)
        for axis in (axes.xaxis, axes.yaxis):
            # Matplotlib's own labels use exponents and offsets. A plot that has chosen others keeps them.
            if axis.get_scale() != "linear" or isinstance(axis.get_major_formatter(), ScalarFormatter):
                largest = np.abs(axis.get_view_interval()).max()
                axis.set_major_formatter(lambda value, _, largest=largest: tick_label(value, largest))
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


def draw_condition_shares(times: Array, table: Rows, axes: "Axes") -> None:
    """A stack of the table's columns `chance_of_<condition>`, from the best in green to the worst in red."""
    from matplotlib import colormaps

    columns = [name for name in table.names if name.startswith("chance_of_")]
    labels = [name.removeprefix("chance_of_") for name in columns]
    colours = colormaps["RdYlGn_r"](np.linspace(0.08, 0.92, len(columns)))
    axes.stackplot(times, [table.numbers(name) for name in columns], labels=labels, colors=colours, lw=0.5, ec="white")
    axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    axes.margins(x=0)
    axes.set_ylim(0, 1)


def draw_yearly_costs(years: Rows, bars: Mapping[str, str], units: Units, axes: "Axes") -> None:
    """A stack of the columns in `bars`, each with its label. Any budget applies to the lowest."""
    draw_yearly_stack(years, {label: years.numbers(column) for column, label in bars.items()}, axes)
    draw_yearly_cap(years, "budget", "budget for replacement", axes)
    label_yearly_money("Cost", units, axes)


def draw_yearly_stack(years: Rows, bars: Mapping[str, Array], axes: "Axes") -> None:
    """Each label's heights, on top of those before."""
    bottom = np.zeros(len(years))
    for label, heights in bars.items():
        axes.bar(years.numbers("year"), heights, bottom=bottom, label=label, width=0.75)
        bottom = bottom + heights


def draw_yearly_cap(years: Rows, column: str, label: str, axes: "Axes", colour: str = "black") -> None:
    """If the table has that column."""
    if column in years.names:
        year = years.numbers("year")
        edges = np.append(year, year[-1] + 1) - 0.5
        axes.stairs(years.numbers(column), edges, baseline=None, color=colour, lw=1.6, label=label, zorder=3)


def label_yearly_money(label: str, units: Units, axes: "Axes") -> None:
    axes.locator_params(axis="x", integer=True)
    axes.use_sticky_edges = False  # or the top of a stack may be the top of the chart
    axes.margins(x=0.01)
    axes.set_ylim(bottom=0)
    axes.set(xlabel=units.step.capitalize(), ylabel=units.money_axis(label))
