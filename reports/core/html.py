"""One self-contained HTML report, and the short form that notebooks show."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...solvers.core.answer import Answer
from .checks import all_figures, run_table
from .context import Context
from .drawing import image
from .page import Page
from .verdict import verdict
from .words import cell, heading, safe


def report_html(answer: Answer, page: Page, context: Context) -> str:
    return _render(answer, page, context, whole=True, most_rows=120)


def notebook_html(answer: Answer, page: Page, context: Context) -> str:
    return _render(answer, page, context, whole=False, most_rows=30)


def _render(answer: Answer, page: Page, context: Context, whole: bool, most_rows: int) -> str:
    # As images, plots cannot run anything or reach the page's styles, whatever text they hold.
    images = [(plot.title, b64encode(image(plot, "svg")).decode()) for plot in page.plots] if whole else []
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else safe(value),
    )
    figures = all_figures(answer, page, context.units)
    opening = len(page.figures) if page.further_figures and page.figures else len(figures)
    return environment.get_template("report.html.j2").render(
        result=answer,
        page=page,
        context=context,
        figures=figures[:opening],
        further_figures=figures[opening:],
        runs=run_table(answer),
        verdict=verdict(answer, page, context.units),
        cell=cell,
        heading=heading,
        whole=whole,
        images=images,
        most_rows=most_rows,
    )
