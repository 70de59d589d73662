"""Reading options of the form KEY=VALUES."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, DecimalException

from ..models.core import limits
from ..models.core.errors import InputError

_EXAMPLES = {
    "--vary": "KEY=VALUES, as in failure_cost=5,10,20 or lifetime.shape=2:4:0.5",
    "--set": "KEY=VALUE, as in horizon=20",
    "--solver-option": "NAME=VALUE, as in presolve=off",
}


def parse_vary(arguments: list[str], option: str = "--vary") -> dict[str, Sequence[object]]:
    vary = {}
    for key, text in _pairs(arguments, option).items():
        vary[key] = _range(text, option) if ":" in text and "," not in text else _list(text)
    return vary


def parse_single(arguments: list[str], option: str) -> dict[str, object]:
    values = parse_vary(arguments, option)
    for key, own in values.items():
        if len(own) != 1:
            raise InputError(f"{option}: {key} takes one value here; write a list in square brackets")
    return {key: own[0] for key, own in values.items()}


def parse_solver_options(arguments: list[str] | None) -> dict[str, str | float | bool]:
    """A number or a flag is read as one. Anything else, such as a path, stays as it was typed."""
    options: dict[str, str | float | bool] = {}
    for name, text in _pairs(arguments or [], "--solver-option").items():
        values = _list(text)
        options[name] = values[0] if len(values) == 1 and isinstance(values[0], int | float) else text
    return options


def _pairs(arguments: list[str], option: str) -> dict[str, str]:
    pairs = {}
    for argument in arguments:
        key, _, text = (part.strip() for part in argument.partition("="))
        if not (key and text):
            raise InputError(f"{option} {argument}: write {_EXAMPLES[option]}")
        if key in pairs:
            raise InputError(f"{option}: {key} is given twice; list all its values once")
        pairs[key] = text
    return pairs


def _list(text: str) -> list[object]:
    """TOML values, so that a value can itself be a list; anything else is text."""
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"values = [{text}]")["values"]
    if "," in text and "(" not in text:
        return [value for part in text.split(",") for value in _list(part.strip())]
    with suppress(ValueError):
        return [float(text)]
    return [text]


def _range(text: str, option: str) -> list[float]:
    """FIRST:LAST:STEP, or FIRST:LAST in steps of 1. It counts in decimals, so that 0.1:0.3:0.1 ends on 0.3."""
    unreadable = InputError(f"{option}: cannot read the range {text!r}; write FIRST:LAST:STEP, as in 2:4:0.5")
    parts = text.split(":")
    if len(parts) == 2:
        parts.append("1")
    try:
        first, last, step = map(Decimal, parts)
        count = int((last - first) // step) + 1
    except (ValueError, OverflowError, DecimalException):
        raise unreadable from None
    if count < 1:
        raise unreadable
    limits.require_at_most(count, limits.STUDY_RUNS, "values", "use a longer step")
    values = (first + position * step for position in range(count))
    return [int(value) if value == int(value) else float(value) for value in values]
