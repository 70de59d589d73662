"""Fitting the parts of a problem that are given as data, before the problem itself is solved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ...models.core.errors import InputError
from ...models.core.problem import Problem, Unfitted, finite
from ...models.data.keys import Path, changed, source_notes, sources, walk
from .answer import Answer, Fit, Run
from .registry import Kind


@dataclass(frozen=True)
class Estimate:
    path: Path
    part: Unfitted
    answer: Answer

    @property
    def key(self) -> str:
        return ".".join(self.path)

    @property
    def warnings(self) -> list[str]:
        assert self.answer.problem is not None
        notes = source_notes(self.answer.problem)  # already shown
        return [f"{self.key}: {warning}" for warning in self.answer.warnings if warning not in notes]

    @property
    def disagreements(self) -> list[Run]:
        """A fit whose methods disagree puts the whole result in doubt."""
        return [replace(run, method=f"{self.key}: {run.method}") for run in self.answer.runs if not run.agrees]

    def fit(self, kind: Kind, problem: Problem) -> Fit:
        """The estimate, and the range of the recommended age over its 95% confidence contour."""
        solution: Any = self.answer.solution
        ages = []
        if kind.recommended_age and len(contour := getattr(solution, "confidence_contour", ())):
            for parameters in [solution.parameters, *contour]:
                try:
                    other = changed(problem, {self.path: self.part.with_parameters(solution.distribution, parameters)})
                except InputError:  # the criterion is undefined at this point of the contour
                    continue
                ages.append(kind.recommended_age(other, self.path))
        age_range = (finite(min(ages)), finite(max(ages))) if ages else None
        errors = getattr(solution, "standard_errors", {})
        return Fit(self.key, solution.distribution, solution.parameters, errors, age_range)


def resolve(problem: Problem, solve: Callable[[Problem], Answer]) -> tuple[Problem, list[Estimate]]:
    """The problem with fitted parameters in place of data, and the fits, each cross-checked."""
    estimates, fitted = [], {}
    for path, part in walk(problem):
        if isinstance(part, Unfitted):
            try:
                answer = solve(part.fit_problem())
            except InputError as error:
                raise InputError(f"{'.'.join(path)}: {error}") from None
            solution: Any = answer.solution
            estimates.append(Estimate(path, part, answer))
            fitted[path] = part.with_parameters(solution.distribution, solution.parameters)
    if fitted:  # the data leave the problem, but the result must still say which files it rests on
        problem = changed(problem, fitted | {("sources",): tuple(sources(problem))})
    return problem, estimates
