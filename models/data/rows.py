"""The tables inside a solution: columns in memory, a list of rows in JSON."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from pydantic_core import core_schema

from ..core.problem import Array


class Row(dict[str, Any]):
    """One row, read as `row["age"]` or `row.age`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Rows:
    """A table. `rows[0]` is a row, `rows["age"]` a column as a list. Infinity and NaN read as None."""

    def __init__(self, columns: Mapping[str, Any] | None = None, /, **named: Any) -> None:
        self._columns: dict[str, Any] = {**(columns or {}), **named}
        if len({len(column) for column in self._columns.values()}) > 1:
            raise ValueError("the columns of a table must be equally long")

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Any]]) -> "Rows":
        rows = list(rows)
        names = dict.fromkeys(name for row in rows for name in row)
        return cls({name: [row.get(name) for row in rows] for name in names})

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def numbers(self, name: str) -> Array:
        """A column as floats, with NaN for None."""
        values = np.array(self._columns.get(name, []) if not len(self) else self._columns[name], float)
        return np.where(np.isfinite(values), values, np.nan)

    def select(self, *names: str) -> "Rows":
        return Rows({name: self._columns[name] for name in names if name in self._columns})

    def take(self, positions: Iterable[int]) -> "Rows":
        positions = list(positions)
        return Rows({name: [column[i] for i in positions] for name, column in self._columns.items()})

    def tuples(self) -> Iterator[tuple[Any, ...]]:
        return zip(*map(_plain, self._columns.values()), strict=True)

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame({name: self[name] for name in self.names})

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __iter__(self) -> Iterator[Row]:
        names = self.names
        return (Row(zip(names, values, strict=True)) for values in self.tuples())

    def __getitem__(self, key: int | slice | str) -> Any:
        if isinstance(key, str):
            return _plain(self._columns[key]) if len(self) else []
        if isinstance(key, slice):
            return self.take(range(len(self))[key])
        return next(iter(self.take([range(len(self))[key]])))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rows | list) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Rows({len(self):,} rows of {', '.join(self.names)})"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: value if isinstance(value, Rows) else Rows.of(value),
            json_schema_input_schema=core_schema.list_schema(core_schema.dict_schema()),
            serialization=core_schema.plain_serializer_function_ser_schema(list),
        )


def _plain(column: Any) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind != "O":
        if column.dtype.kind == "f" and not np.isfinite(column).all():
            return np.where(np.isfinite(column), column, np.array(None)).tolist()
        return column.tolist()
    values = (value.item() if isinstance(value, np.generic) else value for value in column)
    return [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]
