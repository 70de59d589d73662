"""The view of a `lifetime-fit` result."""

import numpy as np

from ...models.data.rows import Rows
from ...models.lifetime_fit.solution import Holdout, LifetimeFitSolution
from ..core.columns import Meaning
from ..core.figures import number, percent
from ..core.page import KeyFigure, Page, Shown
from ..core.words import Units, counted, series
from .plots import plots

_RISKIEST_SHOWN = 20
_COLUMNS = {
    "parameter": Meaning("label", "a scale, a location or a mean is in the unit of age, and a shape has no unit"),
    "standard_error": Meaning(
        "number", "how far the estimate would typically move with other records of the same kind"
    ),
    "low": Meaning("number", "from low to high is the 95% interval"),
    "life": Meaning("label", "B10 is the age by which 10% have failed"),
    "lead_share": Meaning("share", "how much more the fit finds than a ranking by most past failures"),
    "lead_low_share": Meaning("share", "from low to high is the lead's 95% interval; if it holds 0, neither has won"),
    "method": Meaning("label", "how the interval was found"),
    "age": Meaning("time"),
    "scale": Meaning("time"),
    "*_life": Meaning("time"),
    "size": Meaning("length"),
    "failure_rate": Meaning("per time", "the asset's own, at the end of the records"),
    "multiplies": Meaning(
        "label", "a ratio above 1 means more failures if it is the hazard, and fewer if it is the time"
    ),
    "ratio": Meaning("number", "against the reference category, or for one unit more of a number"),
    "aic": Meaning("number", "lower is better; the records cannot tell apart families within about 2"),
    "riskiest_share": Meaning("share", "of the assets, by size if they have one"),
    "by_the_fit_share": Meaning(
        "share", "of the later failures that fell in those assets; likewise for two other rankings"
    ),
}


def view(solution: LifetimeFitSolution, objective: float, units: Units) -> Page:
    per_size = f"A scale or an age here is {units.per_size}: an asset of size s fails s times as often."
    of_one_size = ["Each lifetime", "Estimates, with 95% intervals", _quantiles_title(solution)]
    return Page(
        _headline(solution, units),
        figures=_figures(solution, units),
        tables=[
            Shown("Later failures found in the riskiest assets", _capture(solution.holdout), brief=True),
            Shown("Each lifetime", solution.components, brief=True),
            Shown("Estimates, with 95% intervals", solution.estimates, brief=True),
            Shown("Effects, with 95% intervals", solution.effects, brief=True),
            Shown(_quantiles_title(solution), solution.quantiles, brief=not _is_repaired(solution)),
            Shown("Families by AIC", solution.ranking, brief=True),
            Shown("The assets with the highest failure rates", _riskiest(solution.assets)),
            Shown("What became of each row", solution.account, brief=True),
        ],
        plots=plots(solution, units),
        assumptions=_assumptions(solution),
        table_notes=dict.fromkeys(of_one_size if solution.has_sizes else (), per_size),
        columns=_COLUMNS,
        is_a_fit=True,
    )


def _is_repaired(solution: LifetimeFitSolution) -> bool:
    return solution.on_failure == "repair"


def _headline(solution: LifetimeFitSolution, units: Units) -> str:
    if solution.by:
        return (
            f"Each of the {counted(len(set(solution.components['group'])), 'value')} of {solution.by} has its own fit."
        )
    if solution.distribution == "series":
        modes = list(dict.fromkeys(solution.components["mode"]))
        return f"The lifetime is a series of {counted(len(modes), 'failure mode')}: {series(modes)}."
    if solution.distribution == "mixture":
        parts = [
            f"{percent(row.weight)} with shape {number(row.shape)} and scale {units.time(row.scale)}"
            for row in solution.components
        ]
        return f"The likeliest mixture of two Weibulls has {series(parts)}."
    parameters = series([f"{name} {units.parameter(name, value)}" for name, value in solution.parameters.items()])
    if not solution.failures:
        return f"With no failure yet, a cautious {solution.distribution} lifetime has {parameters}."
    what = "rate of failures" if _is_repaired(solution) else "lifetime"
    if solution.has_sizes:
        what += f" {units.per_size}"
    return f"The likeliest {solution.distribution} {what} has {parameters}."


def _figures(solution: LifetimeFitSolution, units: Units) -> list[KeyFigure]:
    noun = "asset" if _is_repaired(solution) else "unit"
    figures: list[KeyFigure] = [
        ("Records", f"{counted(solution.units, noun)}, {counted(solution.failures, 'failure')}")
    ]
    if solution.reference or solution.has_sizes:
        figures.append(("The lifetime is that of", reference_text(solution)))
    if not _is_repaired(solution):
        figures.append(("Median life", units.time(solution.median_life)))
        figures.append(("Mean life", "infinite" if solution.mean_life is None else units.time(solution.mean_life)))
    if solution.frailty_variance is not None:
        figures.append(("Frailty variance", number(solution.frailty_variance)))
    if solution.failure_multipliers:
        multipliers = [number(multiplier) for multiplier in solution.failure_multipliers]
        figures.append(("Rate after 1, 2, and 3 or more failures", f"{series(multipliers)} times as high"))
    figures.append(("Log-likelihood", number(solution.log_likelihood).followed_by(f" (AIC {number(solution.aic)})")))
    if holdout := solution.holdout:
        text = f"{number(holdout.predicted_failures)} predicted"
        if holdout.predicted_low is not None:
            text += f" (95% interval {holdout.predicted_low:,.0f} to {holdout.predicted_high:,.0f})"
        text += f", {number(holdout.observed_failures)} observed"
        if holdout.unscored_failures:
            text += f"; {number(holdout.unscored_failures)} more were in assets that are not scored"
        figures.append((f"Failures from {holdout.start}, by a fit to those before", text))
    return figures


def reference_text(solution: LifetimeFitSolution) -> str:
    values = solution.reference | ({"size": 1.0} if solution.has_sizes else {})
    return ", ".join(f"{name} = {value if isinstance(value, str) else number(value)}" for name, value in values.items())


def _quantiles_title(solution: LifetimeFitSolution) -> str:
    event = "has had a first failure" if _is_repaired(solution) else "has failed"
    return f"Ages by which a share {event}, with 95% bounds"


def _capture(holdout: Holdout | None) -> Rows:
    if holdout is None:
        return Rows()
    names = {
        "size_share": "riskiest_share",
        "model_share": "by_the_fit_share",
        "oldest_first_share": "oldest_first_share",
        "most_failures_share": "most_past_failures_share",
    }
    return holdout.capture.renamed(names)


def _riskiest(assets: Rows) -> Rows:
    order = np.argsort(-np.nan_to_num(assets.numbers("failure_rate")), kind="stable")
    return assets.take(order[:_RISKIEST_SHOWN].tolist())


def _assumptions(solution: LifetimeFitSolution) -> list[str]:
    assumptions = [
        "Units are independent, and are not removed because they seem about to fail.",
        f"The {solution.estimator} estimate assumes no family. It starts from the fit at the first entry.",
        "The band holds at each age by itself, and not for the whole curve at once.",
    ]
    if _is_repaired(solution):
        assumptions.append("A repair leaves the asset as old as it was.")
    if len(solution.effects):
        assumptions.append("The plots bring every asset to the reference, by its fitted ratios.")
    if solution.holdout:
        assumptions.append(
            "Assets are ranked by predicted or past failures for each unit of size. Ties are taken in proportion."
        )
    return assumptions
