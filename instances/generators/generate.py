"""Which generator each kind has, and the problems that they make."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...models.core import kinds, limits
from ...models.core.errors import InputError
from ...models.core.messages import nearest
from ...models.core.problem import Problem
from ..readers.loading import Document, from_document

SimulatedKeys = Callable[[int, np.random.Generator], Document]
"""(size, random) to an instance's keys and values. Tables are mappings of columns. Keyword-only arguments are the
generator's own parameters."""

_generators: dict[str, SimulatedKeys] = {}


def register_generator(kind: str, generator: SimulatedKeys) -> None:
    """Give a kind its generator, for `generate` and `bench`.

    Args:
        kind: The kind's name, as in an instance file.
        generator: From a size and a NumPy random generator to the keys and values of an instance. Its keyword-only
            arguments can be set through the `parameters` of `generate`.
    """
    _generators[kind] = generator


def _generator_of(kind: str) -> SimulatedKeys:
    kinds.problem_class(kind)  # refuses an unknown kind
    if kind in _generators:
        return _generators[kind]
    if kind not in kinds.BUILT_IN:
        raise InputError(f"the kind {kind!r} has no generator; add one with wearout.register_generator")
    return kinds.BUILT_IN[kind].generator()


def generate_document(kind: str, size: int, seed: int = 0, parameters: Mapping[str, object] | None = None) -> Document:
    generator = _generator_of(kind)
    if size < 1:
        raise InputError(f"the size is {size}; give 1 or more")
    limits.require_at_most(size, limits.GENERATED_SIZE, "as a size", "choose a smaller one")
    parameters = parameters or {}
    defaults = _defaults_of(generator)
    own = {name: _like(name, value, defaults[name]) for name, value in parameters.items() if name in defaults}
    keys = generator(size, np.random.default_rng(seed), **own)

    settings = "".join(f", {name} {value}" for name, value in parameters.items())
    document = {"kind": kind, "title": f"Simulated {kind} instance of size {size}, seed {seed}{settings}"}
    document |= {key: _plain(value) for key, value in keys.items()}
    for name, value in parameters.items():
        if name not in defaults:
            _check_known(name, [*defaults, *kinds.problem_class(kind).model_fields])
            _set(document, name, "inf" if value == math.inf else value)  # JSON has no infinity
    return document


def _defaults_of(generator: SimulatedKeys) -> dict[str, object]:
    arguments = inspect.signature(generator).parameters.values()
    return {argument.name: argument.default for argument in arguments if argument.kind is argument.KEYWORD_ONLY}


def _like(name: str, value: object, default: object) -> object:
    """The value, after refusing one of another sort than the parameter's default."""
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise InputError(f"{name}: should be true or false")
    elif isinstance(default, int | float) and not (isinstance(value, int | float) and 0 <= value < math.inf):
        raise InputError(f"{name}: should be a number from 0 up")
    return value


def _check_known(key: str, known: list[str]) -> None:
    first, _, _ = key.partition(".")
    if first not in known:
        raise InputError(f"neither the generator nor the instance has {first!r}; {nearest(first, known)}")


def _set(document: Document, key: str, value: object) -> None:
    """The parts of a dotted key are keys of tables, or positions in lists."""
    *parents, last = (int(part) if part.isdecimal() else part for part in key.split("."))
    node: Any = document
    try:
        for part in parents:
            node = node[part]
        node[last] = value
    except (LookupError, TypeError):
        raise InputError(
            f"{key}: the generated instance has no such part; `wearout generate` shows what it has"
        ) from None


def generate(kind: str, size: int, seed: int = 0, parameters: Mapping[str, object] | None = None) -> Problem:
    """A simulated problem.

    Args:
        kind: The kind's name, as in an instance file.
        size: The number of assets, records, stages and so on, by kind.
        seed: The same kind, size and seed always give the same problem.
        parameters: The generator's own, such as `{"budget_share": 0.02}`, or dotted keys of the instance to set.
    """
    return from_document(generate_document(kind, size, seed, parameters))


def _plain(value: object) -> object:
    """NumPy's values as Python's, which JSON can hold."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
