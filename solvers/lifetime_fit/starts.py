"""Where the methods start. Where a likelihood has several maxima, this chooses the one that both then confirm."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetime_fit.settings import FitSettings
from .baselines import HINGE, OneFamily, TwoWeibulls
from .coordinates import Coordinates, NoEstimate, SmoothFit
from .newton import Start, descend

_MOST_RECORDS = 1500  # of those that failed, and of the others, in the search for a maximum
_MOST_STEPS = 60  # a start that needs more is running off
_ONSETS = 16  # tried before the best is polished
_ONSET_ACCURACY = 1e-4  # as a share of the last failure's age
_IMPOSSIBLE = 1e100

_Choice = tuple[Mapping[str, float], Start]
"""The parameters that are held, and the start."""
_chosen: WeakKeyDictionary[Likelihood, dict[str, _Choice]] = WeakKeyDictionary()


def prepared(likelihood: Likelihood, family: str, settings: FitSettings) -> tuple[Coordinates, Start]:
    def coordinates_with(fixed: Mapping[str, float]) -> Coordinates:
        if family == "mixture":
            return Coordinates(likelihood, TwoWeibulls(likelihood))
        return Coordinates(likelihood, OneFamily(likelihood, family, fixed, settings.also_fit))

    chosen = _chosen.setdefault(likelihood, {})
    if family == HINGE and "onset" not in settings.fixed and family not in chosen:
        onset = _best_onset(likelihood, lambda onset: coordinates_with({**settings.fixed, "onset": onset}))
        held = {**settings.fixed, "onset": onset}
        chosen[family] = (held, _start(coordinates_with(held)))
    fixed, start = chosen.get(family, (settings.fixed, None))
    coordinates = coordinates_with(fixed)
    if start is None:
        start = _start(coordinates)
        chosen[family] = (fixed, start)
    return coordinates, start


def _start(coordinates: Coordinates) -> Start:
    starts = [coordinates.with_no_effects(own) for own in coordinates.baseline.starts()]
    if len(starts) == 1:
        return Start(starts[0])
    sample = _thinned(coordinates)
    found = _maxima(sample, starts)
    if sample is not coordinates:
        found = _maxima(coordinates, [fit.point for fit in found[:1]]) or _maxima(coordinates, starts)
    if not found:
        raise NoEstimate.of(coordinates.baseline)
    return Start(found[0].point, is_a_maximum=True)


def _thinned(coordinates: Coordinates) -> Coordinates:
    """A sample might lack a rare category, so covariates keep all their records."""
    likelihood = coordinates.likelihood
    if len(likelihood.histories) <= 4 * _MOST_RECORDS or coordinates.size > coordinates.shared:
        return coordinates
    return Coordinates(likelihood.thinned(_MOST_RECORDS), coordinates.baseline)


def _maxima(coordinates: Coordinates, starts: list[Array]) -> list[SmoothFit]:
    """Those that these starts lead to, the best first."""
    found = []
    for start in starts:
        with suppress(NoEstimate):
            found.append(descend(coordinates, coordinates.possible_near(start), _MOST_STEPS))
    return sorted(found, key=lambda fit: coordinates.negative_log_likelihood(fit.point))


def _best_onset(likelihood: Likelihood, coordinates_at: Callable[[float], Coordinates]) -> float:
    """The likelihood has a kink at each failure, so the onset is scanned, and the rest fitted at each trial."""
    from scipy.optimize import minimize_scalar

    def negative_log_likelihood(onset: float) -> float:
        coordinates = coordinates_at(onset)
        found = _maxima(coordinates, [coordinates.with_no_effects(own) for own in coordinates.baseline.starts()])
        return coordinates.negative_log_likelihood(found[0].point) if found else _IMPOSSIBLE

    ages = np.append(likelihood.failure_ages, likelihood.intervals.lower)
    outlived = ages[ages < likelihood.records.lower.max()]  # a later onset would make the likelihood unbounded
    onsets = np.unique([0, *np.quantile(np.append(outlived, 0), np.linspace(0, 0.97, _ONSETS))])
    profile = [negative_log_likelihood(onset) for onset in onsets]
    best = int(np.argmin(profile))
    bounds = onsets[[max(best - 1, 0), min(best + 1, len(onsets) - 1)]]
    polished = minimize_scalar(negative_log_likelihood, bounds=bounds, options={"xatol": _ONSET_ACCURACY * onsets[-1]})
    return float(polished.x if polished.fun < profile[best] else onsets[best])
