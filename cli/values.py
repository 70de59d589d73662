"""Reading `--vary KEY=VALUES`."""

import tomllib
from contextlib import suppress
from decimal import Decimal, DecimalException
from typing import Any

from ..models.core import limits
from ..models.core.errors import InputError


def parse_vary(arguments: list[str]) -> dict[str, list[Any]]:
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


def _list(text: str) -> list[Any]:
    """TOML values, so that a value can itself be a list; anything else is text."""
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"values = [{text}]")["values"]
    if "," in text and "(" not in text:
        return [value for part in text.split(",") for value in _list(part.strip())]
    with suppress(ValueError):
        return [float(text)]
    return [text]


def _range(text: str) -> list[Any]:
    try:  # in decimals, so that 0.1:0.3:0.1 ends on 0.3
        first, last, step = map(Decimal, [*text.split(":"), "1"][:3] if text.count(":") < 3 else [])
        count = int((last - first) // step) + 1
    except (ValueError, OverflowError, DecimalException):
        count = first = step = 0
    if count < 1:
        raise InputError(f"--vary: cannot read the range {text!r}; write FIRST:LAST:STEP, as in 2:4:0.5")
    limits.require_at_most(count, limits.STUDY_RUNS, "values", "use a longer step")
    values = (first + i * step for i in range(count))
    return [int(value) if value == int(value) else float(value) for value in values]
