"""The settings of a table that is in a file."""

from typing import Annotated, Literal

from pydantic import Field

from ..core.validated import Data


class TableFile(Data):
    """Where a table is, and the settings that settle an ambiguous file."""

    file: str
    """Path, relative to the instance file."""
    sheet: str | int | None = None
    """Name of the worksheet, or its position from 1."""
    columns: dict[str, str] = Field(default={})
    """wearout's column name = the header in the file."""
    ignore: tuple[str, ...] = ()
    """Headers that are none of wearout's columns, whatever they look like."""
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    find_totals: bool = True
    """False where a row only looks like a row of totals."""
