"""Choosing which of a kind's methods run on a problem."""

from ...models.core.errors import InputError
from ...models.core.problem import Problem
from .methods import Family, Method, Reference
from .registry import Kind

FAMILIES: tuple[Family, ...] = ("formulation", "reference")


def pick(kind: Kind, problem: Problem, name: str) -> Method:
    """The method of that name, or the default of that family, however large the problem."""
    if name not in FAMILIES:
        method = kind.method(name)
        if reason := method.unsuitable(problem):
            raise InputError(f"the method {name!r} cannot solve this problem: {reason}")
        return method
    members = [method for method in kind.methods if method.family == name]
    suitable = [method for method in members if not method.unsuitable(problem)]
    if not suitable:
        reasons = "".join(f"; {method.name}: {method.unsuitable(problem)}" for method in members)
        raise InputError(f"the kind {kind.name!r} has no {name} for this problem{reasons}")
    return next((method for method in suitable if not method.oversized(problem)), suitable[0])


def select(kind: Kind, problem: Problem, first: Method | None, check: bool, warnings: list[str]) -> list[Method]:
    """One formulation and every applicable reference, or a single method when `check` is off.

    That single method is an exact reference where there is one, since those are the quickest.
    """
    if first and not check:
        return [first]
    suitable = [method for method in kind.methods if method is not first and not method.unsuitable(problem)]
    references = [method for method in suitable if isinstance(method, Reference)]
    wanted: list[Method] = []
    if any(method.family == "formulation" for method in suitable) and not (first and first.family == "formulation"):
        wanted.append(pick(kind, problem, "formulation"))
    if not check:
        wanted = [method for method in references if method.exact] + wanted + references
        return [next((method for method in wanted if not method.oversized(problem)), wanted[0])]
    wanted += references
    chosen = [first] if first else []
    chosen += [method for method in wanted if not method.oversized(problem)]
    chosen = chosen or wanted[-1:]
    warnings += [
        f"Skipped {method.name}: {method.oversized(problem)}. To run it anyway, choose it as the method."
        for method in wanted
        if method not in chosen
    ]
    return chosen
