"""Input tables: which columns a kind of table has, and checks that name the row at fault."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, TypeGuard

import numpy as np
from pydantic import Field, GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo, model_validator
from pydantic.json_schema import JsonSchemaValue, SkipJsonSchema
from pydantic_core import core_schema

from ..core import limits
from ..core.arrays import Array
from ..core.validated import Data, Source

if TYPE_CHECKING:
    import pandas


def is_data_frame(values: object) -> "TypeGuard[pandas.DataFrame]":
    return hasattr(values, "iloc")  # pandas need not be installed


@dataclass(frozen=True)
class Column:
    """Marks a field of a Table as a column."""

    holds: Literal["number", "text", "event", "flag", "date"] = "number"
    synonyms: str = ""
    """Other headers that people give it, with commas between them."""
    blanks: bool = False
    """Whether a cell may be empty."""

    def convert(self, values: object) -> Array | None:
        """The values as a flat array that cannot be changed."""
        if values is None:
            return None
        dtype = {"text": str, "date": "datetime64[s]"}.get(self.holds, float)
        try:
            column = np.array(values, dtype)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"should be a list with a {self.holds} in each place") from None
        if column.ndim != 1:
            raise ValueError("should be a flat list")
        column.flags.writeable = False
        return column

    def __get_pydantic_core_schema__(self, source: type, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self.convert,
            json_schema_input_schema=core_schema.list_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda column: None if column is None else column.tolist()
            ),
        )


class TableFile(Data):
    """Where a table is, and the settings that settle an ambiguous file."""

    file: str
    """Path, relative to the instance file."""
    sheet: str | int | None = None
    """Name of the worksheet, or its position from 1."""
    columns: dict[str, str] = Field(default={})
    """wearout's column name = the header in the file."""
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None


class Table(Data):
    """Equally long columns, from a mapping of lists, a pandas DataFrame or (through `load`) a file."""

    NEEDS_ONE_OF: ClassVar[tuple[str, ...]] = ()
    """Optional columns of which one must be there. They tell the header from the titles above it."""
    KEEPS_BAD_ROWS: ClassVar[bool] = False
    """Whether an unreadable cell marks its row as faulty instead of refusing the file."""

    file: SkipJsonSchema[str | None] = Field(default=None, exclude=True)
    source: SkipJsonSchema[Source | None] = Field(default=None, exclude=True, repr=False)
    lines: SkipJsonSchema[Any] = Field(default=None, exclude=True, repr=False)  # [row]: its number in the file
    faults: SkipJsonSchema[dict[int, str]] = Field(default={}, exclude=True, repr=False)

    @classmethod
    def columns(cls) -> dict[str, Column]:
        """Every column that this kind of table can have."""
        fields = cls.model_fields.items()
        return {name: mark for name, field in fields for mark in field.metadata if isinstance(mark, Column)}

    @classmethod
    def setting_names(cls) -> list[str]:
        """The fields that are neither columns nor the reader's bookkeeping."""
        return [name for name, field in cls.model_fields.items() if name not in cls.columns() and not field.exclude]

    def settings(self) -> dict[str, object]:
        """Those of them that were given."""
        return {name: getattr(self, name) for name in self.setting_names() if name in self.model_fields_set}

    @classmethod
    def wanted(cls, found: set[str]) -> set[str]:
        """Which of the columns found in a file to read."""
        return found

    @classmethod
    def _prepare(cls, values: object, info: ValidationInfo) -> object:
        if isinstance(values, str | os.PathLike):
            values = {"file": os.fspath(values)}
        if isinstance(values, Mapping) and "file" in values and "lines" not in values:
            read = (info.context or {}).get("read_table")
            if read is None:
                raise ValueError(f"pass columns, a DataFrame, or wearout.read_table(path, {cls.__name__})")
            return read(values, cls)
        if is_data_frame(values):
            return {name: values[name].to_numpy() for name in cls.columns() if name in values}
        return values

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        present = self.present()
        if self.NEEDS_ONE_OF and not present.keys() & self.NEEDS_ONE_OF:
            raise ValueError(f"the table needs a column {' or '.join(map(repr, self.NEEDS_ONE_OF))}")
        if len({len(column) for column in present.values()}) > 1:
            raise ValueError("the columns must be equally long")
        if not len(self):
            raise ValueError(f"{self.file or 'the table'} has no rows; add at least one")
        limits.require_at_most(len(self), limits.TABLE_ROWS, "rows", "split the table")
        for name, mark in self.columns().items():
            if name in present and mark.holds == "number" and not self.KEEPS_BAD_ROWS:
                bad = np.isinf(present[name]) if mark.blanks else ~np.isfinite(present[name])
                self.refuse(bad, name, "should be a finite number")
        return self

    def present(self) -> dict[str, Array]:
        """The columns that this table has."""
        return {name: column for name in self.columns() if (column := getattr(self, name)) is not None}

    def __len__(self) -> int:
        return len(next(iter(self.present().values()), ()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)) or self.present().keys() != other.present().keys():
            return False
        pairs = zip(self.present().values(), other.present().values(), strict=True)
        return all(np.array_equal(a, b, equal_nan=a.dtype.kind != "U") for a, b in pairs)

    def place(self, position: int) -> str:
        """A row as the user would look for it."""
        row = position + 1 if self.lines is None else self.lines[position]
        return f"{self.file}, row {row}" if self.file else f"row {row}"

    def refuse(self, bad: Array, column: str, why: str) -> None:
        """Raise for the first row marked `bad`, if there is one."""
        if not bad.any():
            return
        first = int(bad.argmax())
        others = int(bad.sum()) - 1
        values = getattr(self, column, None)
        shown = "" if values is None else f" ({values[first]})"
        more = f" ({others:,} more rows have the same fault)" if others else ""
        raise ValueError(f"{self.place(first)}, column {column!r}{shown}: {why}{more}")

    def refuse_repeats(self, column: str) -> None:
        """Raise for the first row whose value in this column is not its own."""
        _, first_uses = np.unique(getattr(self, column), return_index=True)
        repeated = np.ones(len(self), bool)
        repeated[first_uses] = False
        self.refuse(repeated, column, "this is used by an earlier row too; give each row its own")

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        """A table may be a path, a path with settings, or its columns."""
        inline = handler(schema)
        own = handler.resolve_ref_schema(inline)
        settings = {name: own["properties"][name] for name in cls.setting_names()}
        in_file = TableFile.model_json_schema()
        in_file["properties"] |= settings
        forms = [{"type": "string", "description": "Path of a CSV, TSV or XLSX file."}, in_file, dict(own)]
        own.clear()
        own["anyOf"] = forms
        return inline
