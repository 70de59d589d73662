"""The tables inside a solution: columns in memory, a list of rows in JSON."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from ..core.arrays import Array

if TYPE_CHECKING:
    import pandas

CellValue = Any
"""What a table's cell holds: a number, text, a flag, a list or None, as its column decides."""
ColumnValues = Sequence[CellValue] | Array

_IN_A_NOTEBOOK = 60
_WHOLE_FROM = 1e5


class Row(dict[str, CellValue]):
    """One row, read as `row["age"]` or `row.age`."""

    def __getattr__(self, name: str) -> CellValue:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Rows:
    """A table. `rows[0]` is a row, `rows["age"]` a column as a list. Infinity and NaN read as None.

    Args:
        columns: Equally long columns, by name.
        named: More columns, which follow them.
    """

    def __init__(self, columns: Mapping[str, ColumnValues] | None = None, /, **named: ColumnValues) -> None:
        self._columns = {**(columns or {}), **named}
        if len({len(column) for column in self._columns.values()}) > 1:
            raise ValueError("the columns of a table must be equally long")

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, CellValue]]) -> "Rows":
        """A table from its rows. A cell that a row lacks is None."""
        rows = list(rows)
        names = dict.fromkeys(name for row in rows for name in row)
        return cls({name: [row.get(name) for row in rows] for name in names})

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def numbers(self, name: str) -> Array:
        """A column as floats, with NaN for None."""
        if not len(self):  # an empty table loses its names in JSON
            return np.zeros(0)
        values = np.array(self._columns[name], float)
        return np.where(np.isfinite(values), values, np.nan)

    def select(self, *names: str) -> "Rows":
        """Those of the named columns that the table has."""
        return Rows({name: self._columns[name] for name in names if name in self._columns})

    def renamed(self, new_names: Mapping[str, str]) -> "Rows":
        """The same table, with these columns under other names."""
        return Rows({new_names.get(name, name): column for name, column in self._columns.items()})

    def take(self, positions: Iterable[int]) -> "Rows":
        """The rows at these positions."""
        positions = list(positions)
        return Rows({name: [column[position] for position in positions] for name, column in self._columns.items()})

    def tuples(self) -> Iterator[tuple[CellValue, ...]]:
        """Each row's cells, in the order of `names`."""
        return zip(*map(_plain, self._columns.values()), strict=True)

    def to_pandas(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame({name: self[name] for name in self.names})

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __iter__(self) -> Iterator[Row]:
        names = self.names
        return (Row(zip(names, values, strict=True)) for values in self.tuples())

    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: slice) -> "Rows": ...
    @overload
    def __getitem__(self, key: str) -> list[CellValue]: ...
    def __getitem__(self, key: int | slice | str) -> "Row | Rows | list[CellValue]":
        if isinstance(key, str):
            return _plain(self._columns[key]) if len(self) else []
        positions = range(len(self))
        if isinstance(key, slice):
            return self.take(positions[key])
        [row] = self.take([positions[key]])
        return row

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rows | list) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Rows({len(self):,} rows of {', '.join(self.names)})"

    def _repr_html_(self) -> str:
        """Its first rows, for a notebook."""
        head = "".join(f"<th>{escape(name)}</th>" for name in self.names)
        rows = ["".join(map(_html_cell, cells)) for cells in self[:_IN_A_NOTEBOOK].tuples()]
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        more = f"<p>The first {len(rows)} of {len(self):,} rows.</p>" if len(rows) < len(self) else ""
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: value if isinstance(value, Rows) else Rows.of(value),
            json_schema_input_schema=core_schema.list_schema(core_schema.dict_schema()),
            serialization=core_schema.plain_serializer_function_ser_schema(list),
        )


def _html_cell(value: CellValue) -> str:
    if isinstance(value, float):
        value = f"{value:,.0f}" if _WHOLE_FROM <= abs(value) < _WHOLE_FROM**3 else f"{value:,.6g}"
    return f"<td>{'' if value is None else escape(str(value))}</td>"


def rows_where(table: Rows, holds: Callable[[Row], object]) -> Rows:
    return table.take(position for position, row in enumerate(table) if holds(row))


def without_column(table: Rows, unwanted: str) -> Rows:
    return table.select(*(name for name in table.names if name != unwanted))


def _plain(column: ColumnValues) -> list[CellValue]:
    """A column as Python's own values, with None for infinity and NaN."""
    if isinstance(column, np.ndarray) and column.dtype.kind != "O":
        if column.dtype.kind == "f" and not np.isfinite(column).all():
            return np.where(np.isfinite(column), column, np.array(None)).tolist()
        return column.tolist()
    values = (value.item() if isinstance(value, np.generic) else value for value in column)
    return [None if isinstance(value, float) and not math.isfinite(value) else value for value in values]
