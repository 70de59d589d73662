"""Turning plots into Matplotlib figures and images, in one style."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from .views import Plot
from .words import number, safe

BLUE, ORANGE, GREEN, GREY = "#0b6aa8", "#d9730d", "#1d8a63", "#70757c"
PALETTE = [BLUE, ORANGE, GREEN, "#b0508f", "#58aee0", "#b89b12", GREY, "#7a3b1d"]
_WIDTH = 8.0


def _style() -> Any:
    from matplotlib import rc_context
    from matplotlib.rcsetup import cycler

    style: Any = {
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
    return rc_context(style)


def _draw(figure: Any, plots: Sequence[Plot]) -> Any:
    from matplotlib.text import Text
    from matplotlib.ticker import NullFormatter

    figure.set_size_inches(_WIDTH, sum(plot.height for plot in plots))
    figure.set_layout_engine("constrained")
    panels = figure.subplots(len(plots), squeeze=False, height_ratios=[plot.height for plot in plots])
    for axes, plot in zip(panels[:, 0], plots, strict=True):
        plot.draw(axes)
        axes.set_title(plot.title)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":  # its usual labels are written as mathematics, which is off
                axis.set_major_formatter(lambda value, _: number(value, 3))
                axis.set_minor_formatter(NullFormatter())
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    for text in figure.findobj(Text):
        text.set_text(safe(text.get_text()))
    return figure


def interactive_figure(plots: Sequence[Plot]) -> Any:
    from matplotlib import pyplot

    with _style():
        return _draw(pyplot.figure(), plots)


def image(plot: Plot, form: str) -> bytes:
    from matplotlib.figure import Figure

    with _style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # the user's script or long names
        undated = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
        _draw(Figure(), [plot]).savefig(buffer := io.BytesIO(), format=form, dpi=130, metadata=undated)
    return buffer.getvalue()
