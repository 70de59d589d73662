"""The cross-check and the fits, in words and tables that the terminal and the report share."""

from ...models.data.rows import Rows
from ...solvers.core.answer import Answer, Fit, Run
from .page import KeyFigure, Page
from .words import Units, number

_NO_GAP = 1e-12  # a gap below this is rounding error, and is shown as 0


def run_table(answer: Answer) -> Rows:
    return Rows.of(
        {
            "method": run.method,
            "family": run.family,
            "objective": _objective_text(run),
            "gap": _gap_text(run.gap),
            "tolerance": "bound" if run.status == "bound" else f"{run.tolerance:.0e}",
            "agrees": run.agrees,
            "seconds": f"{run.seconds:.2f}",
        }
        for run in answer.runs
    )


def _objective_text(run: Run) -> str:
    if run.objective is None:
        return run.status
    text = number(run.objective, 8)
    return f"≥ {text}" if run.status == "bound" else text


def _gap_text(gap: float | None) -> str:
    if gap is None:
        return ""
    return f"{gap:.0e}" if gap > _NO_GAP else "0"


def all_figures(answer: Answer, page: Page, units: Units) -> list[KeyFigure]:
    """The page's own figures, and then those of each fit."""
    figures = [*page.figures, *page.further_figures]
    for fit in answer.fits:
        figures.append((f"Fitted {fit.key}", _fit_text(fit, units)))
        if fit.findings:
            findings = "; ".join(f"{name}: {number(value, 4)}" for name, value in fit.findings.items())
            figures.append(("That fit also found", findings))
    return figures


def _fit_text(fit: Fit, units: Units) -> str:
    parts = [fit.distribution]
    for name, value in fit.parameters.items():
        error = fit.standard_errors.get(name)
        plus_minus = f" ± {number(error, 2)}" if error else ""
        parts.append(f"{name} {number(value, 4)}{plus_minus}")
    text = ", ".join(parts)
    if not fit.age_range:
        return text
    low, high = fit.age_range
    ages = "never" if low is None else f"{number(low, 5)} to {units.time(high)}"
    return f"{text}; 95% range of the best age: {ages}"
