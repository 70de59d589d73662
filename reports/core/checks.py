"""The cross-check and the fits, in words and tables that the terminal and the report share."""

from ...models.data.rows import Rows
from ...solvers.core.answer import Answer
from .words import Units, number, percent


def verdict(result: Answer) -> str:
    answered = sum(run.objective is not None for run in result.runs)
    if not result.agrees:
        return "THE METHODS DISAGREE. Do not rely on this answer."
    if result.objective is None:
        return "There is no plan to check."
    agreement = f"{answered} methods agree" if answered > 1 else "One method ran, with no cross-check"
    if result.status == "optimal":
        return f"{agreement}; the plan is optimal within the tolerances shown."
    return f"{agreement}; the plan is feasible, and within {percent(result.gap)} of the optimum."


def run_table(result: Answer) -> Rows:
    return Rows.of(
        {
            "method": run.method,
            "family": run.family,
            "objective": run.status
            if run.objective is None
            else "≥ " * (run.status == "bound") + number(run.objective, 8),
            "gap": "" if run.gap is None else f"{run.gap:.0e}" if run.gap > 1e-12 else "0",
            "tolerance": "bound" if run.status == "bound" else f"{run.tolerance:.0e}",
            "agrees": run.agrees,
            "seconds": f"{run.seconds:.2f}",
        }
        for run in result.runs
    )


def fit_figures(result: Answer, units: Units) -> list[tuple[str, str]]:
    figures = []
    for fit in result.fits:
        parts = [
            f"{name} {number(value, 4)}"
            + (f" ± {number(error, 2)}" if (error := fit.standard_errors.get(name)) else "")
            for name, value in fit.parameters.items()
        ]
        text = f"{fit.distribution}, {', '.join(parts)}"
        if fit.age_range:
            low, high = fit.age_range
            span = f"{number(low, 5)} to {units.time(high)}" if low is not None else "never"
            text += f"; 95% range of the best age: {span}"
        figures.append((f"Fitted {fit.key}", text))
    return figures
