"""The separate fits that make up a problem: one for each group and failure mode."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.messages import listing
from .covariates import Categories, Covariate
from .design import Design, ReferenceValues, design_for
from .histories import Histories
from .likelihood import Effect, History, Likelihood
from .risk import PartName


@dataclass(frozen=True)
class Part:
    name: PartName
    histories: Histories
    """Of its group, with the failures of every mode."""
    mode: int | None
    design: Design
    likelihood: Likelihood

    @property
    def own_histories(self) -> Histories:
        """With the failures of its own mode alone."""
        return self.histories if self.mode is None else self.histories.of_mode(self.mode)

    @property
    def prefix(self) -> str:
        """What a message about it starts with."""
        return "".join(f"{label or '(blank)'}: " for label in self.name if label is not None)

    @property
    def shows_spread(self) -> bool:
        """Whether some unit outlived a failure. If none did, only a lifetime's scale can have a finite estimate."""
        return bool(self.likelihood.records.lower.max() > self.likelihood.first_failure)


@dataclass(frozen=True)
class Structure:
    """All that decides the parts, besides the records."""

    covariates: Sequence[Covariate]
    groups: Categories | None
    modes: Sequence[str]
    effect: Effect
    history: History | None
    at: ReferenceValues

    def parts(self, histories: Histories) -> list[Part]:
        parts = []
        for group, own in self.by_group(histories).items():
            present: list[int] = np.unique(own.failures.mode).tolist() if self.modes else []
            for mode in present or [None]:
                parts.append(self._part(PartName(group, None if mode is None else self.modes[mode]), own, mode))
        return parts

    def by_group(self, histories: Histories) -> dict[str | None, Histories]:
        if self.groups is None:
            return {None: histories}
        codes = self.groups.codes[histories.rows]
        return {
            self.groups.categories[code]: histories.take(np.flatnonzero(codes == code)) for code in np.unique(codes)
        }

    def _part(self, name: PartName, histories: Histories, mode: int | None) -> Part:
        own = histories if mode is None else histories.of_mode(mode)
        design = design_for(self.covariates if own.total_failures else (), own, self.at)
        fitted = design.informative(histories)
        past_failures = None
        if self.history == "multipliers":  # failures of every mode count
            fitted, past_failures = fitted.by_past_failures()
        if mode is not None:
            fitted = fitted.of_mode(mode)
        has_frailty = self.history == "frailty"
        likelihood = Likelihood(fitted, design.matrix(fitted.rows), self.effect, has_frailty, past_failures)
        return Part(name, histories, mode, design, likelihood)


def refuse_inestimable(parts: Sequence[Part], free_parameters: int, may_imagine_a_failure: bool) -> None:
    """Name every part whose records can have no finite estimate.

    Args:
        free_parameters: The fewest that the lifetime would need estimated.
    """
    by_objection: dict[str, list[Part]] = {}
    for part in parts:
        if objection := _objection(part, free_parameters, may_imagine_a_failure):
            by_objection.setdefault(objection, []).append(part)
    if not by_objection:
        return
    if parts[0].name == PartName():
        raise InputError(f"data: {next(iter(by_objection))}")
    lines = [
        f"for {listing(part.prefix.removesuffix(': ') for part in own)}, {objection}"
        for objection, own in by_objection.items()
    ]
    raise InputError(f"data: {'; and '.join(lines)}. Or merge such rows with others, or leave them out with `where`")


def _objection(part: Part, free_parameters: int, may_imagine_a_failure: bool) -> str | None:
    records = part.likelihood.records
    if not part.likelihood.failures and not may_imagine_a_failure:
        return (
            "there is no failure in the records, so no lifetime has a finite estimate; "
            "if the shape is known, add it as in fixed = { shape = 2 }, with no covariates or history"
        )
    if (records.lower <= records.entry).all():
        return "no unit is known to have worked past its entry, so failure rates are unbounded"
    if free_parameters > 1 and not part.shows_spread:
        age = part.likelihood.first_failure
        return (
            f"every failure can have been at age {age:g}, and no unit is known to have lasted longer, "
            'so the spread has no finite estimate; add records, fix the shape, or use distribution = "exponential"'
        )
    return None
