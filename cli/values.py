"""Reading `--vary KEY=VALUES`."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, DecimalException

from ..models.core import limits
from ..models.core.errors import InputError


def parse_vary(arguments: list[str]) -> dict[str, Sequence[object]]:
    vary = {}
    for argument in arguments:
        key, _, text = (part.strip() for part in argument.partition("="))
        if not (key and text):
            raise InputError(
                f"--vary {argument}: write KEY=VALUES, as in failure_cost=5,10,20 or lifetime.shape=2:4:0.5"
            )
        if key in vary:
            raise InputError(f"--vary: {key} is given twice; list all its values once")
        vary[key] = _range(text) if ":" in text and "," not in text else _list(text)
    return vary


def _list(text: str) -> list[object]:
    """TOML values, so that a value can itself be a list; anything else is text."""
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"values = [{text}]")["values"]
    if "," in text and "(" not in text:
        return [value for part in text.split(",") for value in _list(part.strip())]
    with suppress(ValueError):
        return [float(text)]
    return [text]


def _range(text: str) -> list[float]:
    """FIRST:LAST:STEP, or FIRST:LAST in steps of 1. It counts in decimals, so that 0.1:0.3:0.1 ends on 0.3."""
    unreadable = InputError(f"--vary: cannot read the range {text!r}; write FIRST:LAST:STEP, as in 2:4:0.5")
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
