"""A formula as the user gives it: a number, text, or a Python function of the names that it uses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from ..core.fields import in_range
from .variables import plain


@dataclass(frozen=True)
class Formula:
    source: float | str | Callable[..., object]
    factor: float = 1.0
    """What a study has multiplied it by."""

    @classmethod
    def of(cls, given: object) -> "Formula":
        if isinstance(given, Formula):
            return given
        if isinstance(given, str) or callable(given):
            return cls(given)
        try:
            number = float(plain(given))
        except ValueError:
            raise ValueError(f"should be a finite number or a formula in quotes, but is {given!r:.60}") from None
        return cls(in_range(number) if abs(number) > 1 else number)

    def times(self, factor: float) -> Self:
        return type(self)(self.source, self.factor * factor)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        forms = [core_schema.float_schema(), core_schema.str_schema(), core_schema.bool_schema()]
        return core_schema.no_info_plain_validator_function(
            cls.of,
            json_schema_input_schema=core_schema.union_schema([*forms]),
            serialization=core_schema.plain_serializer_function_ser_schema(lambda formula: formula.source),
        )
