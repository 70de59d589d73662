"""The warnings that a fit earns."""

import numpy as np

from ...models.core.arrays import scalar
from ...models.core.messages import listing
from ...models.lifetime_fit.problem import LifetimeFit
from .baselines import HINGE
from .fitting import has_kinks
from .groups import FittedGroup, FittedPart

_FEW_FAILURES = 10
_FAR_BEYOND = 2  # as a multiple of the oldest age
_ON_THE_EDGE = {
    "location": "The records show no failure-free age, so the location is 0.",
    "defective_share": "The records show no units that cannot fail, so the defective share is 1.",
    "frailty_variance": "The assets differ no more than chance would make them, so the frailty variance is 0.",
    "slope": "The records show no wear-out, so the slope is 0.",
    "steady_rate": "The records show no failures before the onset, so the steady rate is 0.",
}


def doubts(problem: LifetimeFit, group: FittedGroup) -> list[str]:
    found = [mode.part.prefix + doubt for mode in group.modes for doubt in _of_part(problem, mode)]
    prefix = "".join(f"{label}: " for label in group.labels.values())
    is_about_a_whole_life = not (problem.repairs or "defective_share" in [*problem.also_fit, *problem.fixed])
    return found + [prefix + doubt for doubt in _far_beyond_the_data(group) if is_about_a_whole_life]


def _of_part(problem: LifetimeFit, fitted: FittedPart) -> list[str]:
    likelihood = fitted.part.likelihood
    found = []
    if has_kinks(problem):
        found.append(f"A {problem.distribution} likelihood has kinks at the data, so standard errors do not apply.")
    elif problem.distribution == HINGE and "onset" not in problem.fixed:
        found.append("The onset was found by a scan, and the intervals take it as known.")
    elif problem.distribution == "mixture":
        found.append("A mixture has several local maxima. This is the best one found, and both methods start near it.")
    if not likelihood.failures and fitted.errors:
        found.append(
            "No unit has failed. The fit is as if one had (Weibayes), which makes it a lower bound on the life, "
            "at 63% confidence, and no estimate."
        )
    elif likelihood.failures < _FEW_FAILURES and fitted.fit.estimated:
        found.append(f"The fit rests on only {likelihood.failures:g} failures; its intervals are rough.")
    if problem.distribution == "best" and not fitted.part.shows_spread:
        found.append("No unit outlived a failure, so only the exponential has an estimate. It assumes no wear-out.")
    found += [_ON_THE_EDGE[name] for name in (fitted.errors.on_their_edges if fitted.errors else ())]
    if problem.history == "multipliers":
        for past in np.flatnonzero(np.diff(likelihood.multiplier_after) == 0) + 1:
            found.append(f"No asset failed again after {past} recorded, so that multiplier repeats the one before.")
    if fitted.risks.unfailed:
        labels = listing(category.term.label for category in fitted.risks.unfailed)
        found.append(f"{labels}: no failure, so the ratio is the average one, lowered for the time without any.")
    return found


def _far_beyond_the_data(group: FittedGroup) -> list[str]:
    mean_life = scalar(group.lifetime.mean_life())
    if mean_life <= _FAR_BEYOND * group.oldest:
        return []
    figure = f"of {mean_life:.4g}" if np.isfinite(mean_life) else "is infinite, and so"
    return [
        f"The fitted mean life {figure} lies far beyond the oldest age in the data, {group.oldest:.4g}. "
        "It rests on the family's shape alone: do not rely on the fit at such ages."
    ]
