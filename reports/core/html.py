"""One self-contained HTML report, and the short form that notebooks show."""

from base64 import b64encode
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...models.core.errors import InputError
from .checks import fit_figures, run_table, verdict
from .drawing import image
from .words import cell, heading, safe

if TYPE_CHECKING:
    from .result import Result


def report_html(result: "Result") -> str:
    # As images, plots cannot run anything or reach the page's styles, whatever text they hold.
    images = [(plot.title, b64encode(image(plot, "svg")).decode()) for plot in result.page.plots]
    return _render(result, whole=True, images=images, most_rows=120)


def rebuilt_html(result: "Result") -> str:
    """The report of a result from a file, whose tables someone may have edited."""
    try:
        return report_html(result)
    except (LookupError, AttributeError, TypeError, ValueError, StopIteration) as error:
        raise InputError(f"the solution is incomplete or edited ({error!r:.100}); solve the problem again") from None


def notebook_html(result: "Result") -> str:
    return _render(result, whole=False, images=[], most_rows=30)


def _render(result: "Result", **options: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else safe(value),
    )
    return environment.get_template("report.html.j2").render(
        result=result,
        page=result.page,
        context=result.context,
        figures=[*result.page.figures, *fit_figures(result, result.units)],
        runs=run_table(result),
        verdict=verdict(result),
        cell=cell,
        heading=heading,
        **options,
    )
