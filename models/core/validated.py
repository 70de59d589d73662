"""Frozen, validated data: the base of every problem, solution, lifetime and table."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from .errors import InputError
from .messages import explain, unknown_key

_MOST_UNKNOWN_KEYS_SHOWN = 5


class _ClearErrors(type(BaseModel)):
    # A custom __init__ would also run for nested data, where it loses the validation context.
    if not TYPE_CHECKING:

        def __call__(cls, *args: object, **values: object) -> object:
            try:
                return super().__call__(*args, **values)
            except ValidationError as error:
                raise InputError(explain(error)) from None


class Data(BaseModel, metaclass=_ClearErrors):
    """Frozen data that refuses unknown keys, naming the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)

    @classmethod
    def _prepare(cls, values: object, info: ValidationInfo) -> object:
        """Turn another spelling of this data into a mapping of its fields."""
        return values

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: object, info: ValidationInfo) -> object:
        values = cls._prepare(values, info)
        if not isinstance(values, Mapping):
            return values
        known = cls.model_fields
        unknown = [str(key) for key in values if key not in known]
        if unknown:
            offered = [name for name, field in known.items() if not field.exclude]
            raise ValueError("\n".join(unknown_key(key, offered) for key in unknown[:_MOST_UNKNOWN_KEYS_SHOWN]))
        return values

    def given(self) -> dict[str, Any]:
        """The fields that were set explicitly, in their declared order."""
        chosen = self.model_fields_set
        return {key: value for key, value in self.__dict__.items() if key in chosen}

    def replace(self, **changes: object) -> Self:
        """A validated copy.

        Args:
            changes: The fields to change, each with its new value.
        """
        return type(self)(**(self.given() | changes))

    def __getstate__(self) -> dict[Any, Any]:
        # Cached calculations are large and hold closures, so they stay behind when data go to a worker.
        fields = {key: self.__dict__[key] for key in type(self).model_fields}
        return super().__getstate__() | {"__dict__": fields}


class Source(Data):
    """A file that a problem was read from."""

    path: str
    sha256: str
    notes: tuple[str, ...] = ()
    """What the reader assumed, for the user to see."""
