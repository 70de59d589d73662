"""One group's fit, over all its modes, and its rows in each table of the solution."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...models.core.arrays import Array, finite
from ...models.lifetime_fit.parts import Part
from ...models.lifetime_fit.solution import parameter_prefix
from ...models.lifetimes.composite import InSeries, Mixed
from ...models.lifetimes.distributions import family_of, parameters_of
from ...models.lifetimes.lifetime import OLDEST, Lifetime
from ..core.methods import Settings
from .bounds import Bounds, bounds_on
from .estimates import Cells, Errors, effect_rows
from .fitting import PartFit
from .forecast import AssetRisks
from .observed import Observed, observed
from .uncertainty import Uncertainty

_QUANTILES = {"B1": 0.01, "B10": 0.1, "median": 0.5}
_MOST_SURVIVAL_ROWS = 400
_BAND_AGES = 80


@dataclass(frozen=True)
class FittedPart:
    part: Part
    fit: PartFit

    @property
    def lifetime(self) -> Lifetime:
        return self.fit.risk.lifetime

    @property
    def labels(self) -> Cells:
        """The columns that say which part a row is of, where there are several."""
        return {name: label for name, label in self.part.name._asdict().items() if label is not None}

    @cached_property
    def errors(self) -> Errors | None:
        return None if self.fit.smooth is None else Errors(self.fit.smooth)

    @cached_property
    def risks(self) -> AssetRisks:
        return AssetRisks(self.part, self.fit.risk)

    @cached_property
    def observed(self) -> Observed:
        return observed(self.part.likelihood, self.fit.risk)

    @property
    def _components(self) -> dict[int | None, Lifetime]:
        return (
            dict(enumerate(self.lifetime.components, 1)) if isinstance(self.lifetime, Mixed) else {None: self.lifetime}
        )

    @property
    def parameters(self) -> dict[str, float]:
        return {
            parameter_prefix(None, number) + name: value
            for number, own in self._components.items()
            for name, value in _with_weight(own).items()
        }

    @cached_property
    def estimates(self) -> list[Cells]:
        if self.errors is None:
            return [self.labels | {"parameter": name, "estimate": value} for name, value in self.parameters.items()]
        return [self.labels | row for row in self.errors.parameter_rows()]

    def components(self) -> Iterator[Cells]:
        totals = {"units": float(self.part.histories.records.counts.sum()), "failures": self.part.likelihood.failures}
        for number, own in self._components.items():
            place = {} if number is None else {"component": number}
            figures = {"distribution": family_of(own), **_with_weight(own)}
            yield self.labels | place | figures | (totals if number is None else {})

    def effects(self) -> list[Cells]:
        return [self.labels | row for row in effect_rows(self.risks, self.errors)] if self.part.design.reference else []

    def ranking(self) -> Iterator[Cells]:
        for family, log_likelihood, aic in self.fit.ranking:
            above_best = aic - self.fit.ranking[0].aic
            figures = {
                "distribution": family,
                "log_likelihood": log_likelihood,
                "aic": aic,
                "aic_above_best": above_best,
            }
            yield self.labels | figures

    def survival(self) -> Iterator[Cells]:
        _, ages, survival = self.observed
        shown = np.unique(np.linspace(0, len(ages) - 1, _MOST_SURVIVAL_ROWS).astype(int)) if len(ages) else []
        columns = np.array([ages[shown], survival[shown], self.lifetime.survival(ages[shown])])
        labels = self.labels
        for age, own, fitted in columns.T.tolist():
            yield {**labels, "age": age, "kaplan_meier": own, "fitted": fitted}


def _with_weight(lifetime: Lifetime) -> dict[str, float]:
    return parameters_of(lifetime) | ({} if lifetime.weight is None else {"weight": lifetime.weight})


@dataclass(frozen=True)
class FittedGroup:
    modes: Sequence[FittedPart]

    @property
    def labels(self) -> Cells:
        group = self.modes[0].part.name.group
        return {} if group is None else {"group": group}

    @cached_property
    def lifetime(self) -> Lifetime:
        if self.modes[0].part.name.mode is None:
            return self.modes[0].lifetime
        return InSeries(components=tuple(mode.lifetime for mode in self.modes))

    @property
    def failures(self) -> float:
        return sum(mode.part.likelihood.failures for mode in self.modes)

    @cached_property
    def _uncertainty(self) -> Uncertainty | None:
        errors = [mode.errors for mode in self.modes if mode.errors]
        return Uncertainty(errors) if len(errors) == len(self.modes) else None

    def named(self, by_mode: Sequence[Mapping[str, float | None]]) -> dict:
        """Figures of every mode together, each under its mode's name."""
        return {
            parameter_prefix(mode.part.name.mode) + name: value
            for mode, figures in zip(self.modes, by_mode, strict=True)
            for name, value in figures.items()
        }

    def contour(self) -> list[Cells]:
        return [self.named(by_mode) for by_mode in self._uncertainty.contour()] if self._uncertainty else []

    def age_by(self, share: float) -> float | None:
        """When this share has failed; None if it never does."""
        age = self.lifetime.quantile(share).item()
        return finite(age) if age < OLDEST / 2 else None

    def quantiles(self, clock: Settings) -> Iterator[Cells]:
        for name, share in _QUANTILES.items():
            age = self.age_by(share)
            bounds = Bounds()
            if age and self._uncertainty:
                bounds = bounds_on(age, self.lifetime, self._uncertainty, clock)
            yield self.labels | {"life": name, "failure_probability": share, "age": age, **bounds._asdict()}

    @cached_property
    def oldest(self) -> float:
        """The greatest age in its records."""
        records = self.modes[0].part.histories.records
        return float(max(records.lower.max(), records.upper[records.failed].max(initial=0)))

    def _band_ages(self) -> Array:
        failures = np.concatenate([mode.observed.ages for mode in self.modes])
        failures = failures[failures < OLDEST]
        last = 1.1 * max(failures.max(initial=0), self.oldest)
        first = failures.min(initial=last / 10) / 2
        return np.union1d(np.geomspace(first, last, _BAND_AGES // 2), np.linspace(first, last, _BAND_AGES // 2))

    def band(self) -> Iterator[Cells]:
        ages = self._band_ages()
        low, high = self._uncertainty.band(ages) if self._uncertainty else np.full((2, len(ages)), np.nan)
        for row in np.array([ages, self.lifetime.survival(ages), low, high]).T.tolist():
            yield self.labels | dict(zip(["age", "fitted", "low", "high"], row, strict=True))
