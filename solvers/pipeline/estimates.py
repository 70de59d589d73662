"""Fitting the parts of a problem that are given as data, before the problem itself is solved."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

from ...models.core.arrays import finite
from ...models.core.errors import InputError
from ...models.core.problem import Problem, Unfitted
from ...models.core.validated import Data
from ...models.data.keys import KeyPath, changed, sources, walk
from ...models.data.rows import Rows
from ...models.data.screening.doubts import each_once
from ..core.answer import Answer, Fit, Run
from ..core.kind import Kind

_FAR_BEYOND = 1.25  # times the oldest age in the data


class FittedSolution(Protocol):
    """What the solution of every kind that fits something has."""

    @property
    def distribution(self) -> str: ...
    @property
    def parameters(self) -> Mapping[str, float | None]: ...
    @property
    def standard_errors(self) -> Mapping[str, float | None]: ...
    @property
    def confidence_contour(self) -> Rows: ...


@dataclass(frozen=True)
class Estimate:
    """One part of a problem, and the cross-checked answer to fitting it."""

    path: KeyPath
    part: Unfitted
    answer: Answer

    @property
    def key(self) -> str:
        return ".".join(self.path)

    @property
    def solution(self) -> FittedSolution:
        assert self.answer.solution is not None
        return self.answer.solution

    @property
    def fitted(self) -> Data:
        """What takes the part's place."""
        return self.part.fitted(self.solution, self.solution.parameters)

    def data_warnings(self, already_shown: Collection[str]) -> list[str]:
        warnings = each_once([*already_shown, *self.answer.data_warnings])
        return [f"{self.key}: {warning}" for warning in warnings if warning not in already_shown]

    def warnings(self, problem: Problem) -> list[str]:
        warnings = [*self.answer.warnings, *self.part.cautions_on(self.solution, problem)]
        return [f"{self.key}: {warning}" for warning in warnings if warning not in self.answer.data_warnings]

    def beyond_the_data(self, kind: Kind, problem: Problem, plan: object) -> list[str]:
        age = kind.age_relied_on(problem, plan, self.path) if kind.age_relied_on else None
        oldest = self.part.oldest_age(self.solution, problem)
        if age is None or not _FAR_BEYOND * oldest < age < math.inf:
            return []
        return [
            f"{self.key}: the advice keeps units until age {age:,.4g}, far beyond the data, which end at age "
            f"{oldest:,.4g}. There it rests on the shape of the {self.solution.distribution} alone."
        ]

    @property
    def disagreements(self) -> list[Run]:
        """A fit whose methods disagree puts the whole result in doubt."""
        if self.answer.agrees:
            return []
        runs = [run for run in self.answer.runs if not run.agrees]
        if not runs:
            runs = [replace(self.answer.runs[0], agrees=False, note="a re-costing contradicts its objective")]
        return [replace(run, method=f"{self.key}: {run.method}") for run in runs]

    def fit(self, kind: Kind, problem: Problem) -> Fit:
        ages = self._recommended_ages(kind, problem)
        return Fit(
            key=self.key,
            distribution=self.solution.distribution,
            parameters=dict(self.solution.parameters),
            standard_errors=dict(self.solution.standard_errors),
            age_range=(finite(min(ages)), finite(max(ages))) if ages else None,
            findings=self.part.findings_in(self.solution),
            per_size=self.part.is_per_size(self.solution),
        )

    def _recommended_ages(self, kind: Kind, problem: Problem) -> list[float]:
        """At the estimate, and all around its 95% confidence contour."""
        contour = self.solution.confidence_contour
        if kind.recommended_age is None or not len(contour) or kind.recommended_age(problem, self.path) is None:
            return []
        ages = []
        for parameters in [self.solution.parameters, *contour]:
            try:
                other = changed(problem, {self.path: self.part.fitted(self.solution, parameters)})
            except InputError:  # the criterion is undefined at this point of the contour
                continue
            ages.append(kind.recommended_age(other, self.path))
        return [age for age in ages if age is not None]


def fit_parts(problem: Problem, solve: Callable[[Problem], Answer]) -> tuple[Problem, list[Estimate]]:
    """The problem with fitted parameters in place of data, and the fits."""
    estimates = []
    for path, part in walk(problem):
        if isinstance(part, Unfitted):
            try:
                estimates.append(Estimate(path, part, solve(part.fit_problem())))
            except InputError as error:
                raise InputError(f"{'.'.join(path)}: {error}") from None
    if not estimates:
        return problem, []
    changes: dict[KeyPath, object] = {estimate.path: estimate.fitted for estimate in estimates}
    owners = dict(walk(problem))
    for estimate in estimates:
        *above, key = estimate.path
        if isinstance(owner := owners[tuple(above)], Data):
            changes |= {(*above, name): value for name, value in owner.taken_from_fit(key, estimate.solution).items()}
    # The data leave the problem, but the result must still say which files it rests on.
    changes[("sources",)] = tuple(sources(problem))
    return changed(problem, changes), estimates
