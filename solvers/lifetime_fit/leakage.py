"""Signs of leakage: a covariate that was worked out from the very failures that the holdout is to predict."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...models.core.arrays import Array, joined
from ...models.core.errors import InputError
from ...models.lifetime_fit.covariates import Covariate, Measured
from ...models.lifetime_fit.problem import LifetimeFit
from .backtest import Backtest, Scored
from .rankings import lead_interval, share_found

_TOP_SHARE = np.array([0.1])
_LIKE_A_JUDGEMENT = re.compile(r"cond|score|risk|rating|grade|index|health|priorit|likel|fail|break|burst|leak|repair")
_LIFT_OF_A_JUDGEMENT = 0.08
_LIFT_OF_A_NUMBER = 0.15
_SHARPER = 2.0  # times the ratio that the earlier failures show
_STANDARD_ERRORS = 4.0  # many, since many splits are tried
_SPLITS = (0.1, 0.25, 0.5, 0.75, 0.9)


def leakage_warnings(problem: LifetimeFit, backtests: Sequence[Backtest], scored: Scored) -> Iterator[str]:
    """One covariate's leak distorts the others' effects, so the second sign is sought only without the first."""
    covariates = problem.structure.covariates
    signs = [_great_lift(problem, backtests, scored, covariate) for covariate in covariates]
    if not any(signs):
        signs = [_sharper_later(scored, covariate) for covariate in covariates]
    for covariate, sign in zip(covariates, signs, strict=True):
        if sign:
            yield (
                f"holdout_from: {covariate.name} predicts the later failures suspiciously well: {sign}. If it was "
                "worked out, or updated, after they happened, the score is too good to expect again, and its effect "
                "is overstated. Use its values from before holdout_from, or remove it from the covariates."
            )


def _great_lift(
    problem: LifetimeFit, backtests: Sequence[Backtest], scored: Scored, covariate: Covariate
) -> str | None:
    """A category such as the material may well matter this much, unless its name says that it is a judgement."""
    is_a_judgement = _LIKE_A_JUDGEMENT.search(covariate.name.casefold())
    if not (is_a_judgement or isinstance(covariate, Measured)):
        return None
    others = [other for other in problem.structure.covariates if other is not covariate]
    structure = replace(problem.structure, covariates=others)
    try:
        without = joined([Backtest.of(problem, structure, each.earlier).scored for each in backtests])
    except InputError:
        return None
    [found], [found_without] = (share_found(each.risk, scored, _TOP_SHARE) for each in (scored, without))
    [least_lift], _ = lead_interval(scored.risk, without.risk, scored, _TOP_SHARE)
    if least_lift > 0 and found - found_without >= (_LIFT_OF_A_JUDGEMENT if is_a_judgement else _LIFT_OF_A_NUMBER):
        return f"the riskiest {_TOP_SHARE[0]:.0%} hold {found:.0%} of them with it, and {found_without:.0%} without"
    return None


def _sharper_later(scored: Scored, covariate: Covariate) -> str | None:
    """What was known beforehand has no reason to tell more of the later failures than of the earlier ones."""
    for label, is_in in _splits(scored, covariate):
        later, later_variance = _log_ratio(scored.observed, scored.later_expected, scored.units, is_in)
        earlier, earlier_variance = _log_ratio(scored.past_failures, scored.past_expected, scored.units, is_in)
        excess = later - earlier
        if excess > max(np.log(_SHARPER), _STANDARD_ERRORS * np.sqrt(later_variance + earlier_variance)):
            return f"where it is {label}, they are {np.exp(excess):.1f} times as common as the earlier ones suggest"
    return None


def _splits(scored: Scored, covariate: Covariate) -> Iterator[tuple[str, Array]]:
    """Sets of assets, each with its description."""
    if isinstance(covariate, Measured):
        values = covariate.values[scored.rows]
        for cut in np.unique(np.quantile(values, _SPLITS, method="lower")):
            yield f"at most {cut:g}", values <= cut
            yield f"above {cut:g}", values > cut
    else:
        for code, category in enumerate(covariate.categories):
            yield repr(category), covariate.codes[scored.rows] == code


def _log_ratio(failures: Array, expected: Array, units: Array, is_in: Array) -> tuple[float, float]:
    """Of failures to those expected, in the set against the rest; and its variance, with an asset's taken together."""
    expected_in, expected_out = (float(units[flags] @ expected[flags]) for flags in (is_in, ~is_in))
    if not (expected_in and expected_out):
        return 0.0, np.inf
    # A half is added to each count, as in Haldane's correction, so that none is 0.
    counts = np.array([units[flags] @ failures[flags] + 0.5 for flags in (is_in, ~is_in)])
    squares = np.array([units[flags] @ failures[flags] ** 2 + 0.5 for flags in (is_in, ~is_in)])
    return float(np.log(counts[0] / counts[1] * expected_out / expected_in)), float((squares / counts**2).sum())
