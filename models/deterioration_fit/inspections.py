"""The table of a `deterioration-fit`, in any of its three layouts."""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import model_validator

from ..core.arrays import Array
from ..core.errors import InputError
from ..data.asset_columns import ID
from ..data.column import Column
from ..data.dated import WithDates
from ..data.grades import CONDITION_HEADERS, SCORE_HEADERS

Layout = Literal["pairs", "a row for each inspection", "a column for each year"]

_OF_PAIRS = {"from_", "to", "interval"}
_WHEN = ("date", "time", "year")  # the first that a table has is read
_WHAT = {"condition", "score"}
_WITH_A_YEAR = re.compile(r"(\D*)((?:19|20)\d\d)(\D*)")

_TIME = Column("number", "age, years, inspection time, age at inspection", measures="age", any_origin=True)
_YEAR = Column("number", "inspection year, year of inspection, survey year")
_DATE = Column("date", "inspection date, date inspected, inspected on, date of inspection, survey date; inspected")
_FROM = Column("text", "from condition, condition before, previous condition; before")
_TO = Column("text", "to condition, condition after, next condition; after")
_INTERVAL = Column("number", "elapsed, time between; duration, gap, years", measures="age")


class Inspections(WithDates):
    """The conditions in which assets were found. A blank grade or score is no inspection."""

    NEEDS_ONE_OF = ("id", "from_")
    HOLDS_OBSERVATIONS = True
    EACH_ROW_IS = "an inspection"

    id: Annotated[Array | None, ID] = None
    time: Annotated[Array | None, _TIME] = None
    year: Annotated[Array | None, _YEAR] = None
    date: Annotated[Array | None, _DATE] = None
    condition: Annotated[Array | None, Column("text", CONDITION_HEADERS, blanks=True)] = None
    score: Annotated[Array | None, Column("number", SCORE_HEADERS, blanks=True)] = None
    from_: Annotated[Array | None, _FROM] = None
    to: Annotated[Array | None, _TO] = None
    interval: Annotated[Array | None, _INTERVAL] = None
    count: Annotated[Array | None, Column("number", "n, number, frequency, pairs")] = None
    """How many pairs a row stands for."""
    zero_means: Literal["blank", "score"] | None = None
    """Whether a score of 0 stands for no inspection. Unless given, it does if any is followed by a higher one."""

    @classmethod
    def wanted(cls, found: set[str]) -> set[str]:
        match _layout_of(found):
            case "pairs":
                return found & {*_OF_PAIRS, "count"}
            case "a row for each inspection":
                return found & {"id", next(name for name in _WHEN if name in found), *_WHAT}
            case _:
                return found & {"id", "from_"}

    @classmethod
    def series_among(cls, headers: Collection[str], found: Collection[str]) -> list[str]:
        """The headers that differ in their year alone. Bare years come before any others."""
        if _layout_of(found) != "a column for each year":
            return []
        by_pattern = defaultdict(list)
        for header in headers:
            if parts := _WITH_A_YEAR.fullmatch(str(header)):
                by_pattern[parts[1].strip(), parts[3].strip()].append(header)
        series = {pattern: own for pattern, own in by_pattern.items() if len(own) > 1}
        if ("", "") in series:
            return series["", ""]
        if len(series) > 1:
            first, second, *_ = series.values()
            raise InputError(
                f"both {first[0]!r} and {second[0]!r} start a series of years; "
                "list the columns that hold no conditions in `ignore`"
            )
        return next(iter(series.values()), [])

    @model_validator(mode="after")
    def _has_a_layout(self) -> Self:
        if self.layout == "a column for each year" and not (self.reading.series and self.id is not None):
            raise ValueError(
                f"{self.file or 'the table'} needs the columns id, time (or date) and condition (or score); "
                "or id and a column for each year; or from, to and interval. "
                'Name them so, or say which they are: columns = { condition = "Its header" }'
            )
        if self.interval is not None:
            self.refuse(self.interval <= 0, "interval", "should be above 0")
        if self.count is not None and self.layout != "pairs":
            raise ValueError("count: belongs only beside from, to and interval; give each inspection its own row")
        if self.count is not None:
            self.refuse(self.count < 0, "count", "cannot be negative")
        return self

    @property
    def layout(self) -> Layout:
        return _layout_of(self.present())

    @property
    def ages_come_from_dates(self) -> bool:
        return self.date is not None or (self.time is None and self.interval is None)


def year_in(header: str) -> int:
    parts = _WITH_A_YEAR.fullmatch(str(header))
    assert parts is not None
    return int(parts[2])


def _layout_of(columns: Collection[str]) -> Layout:
    if _OF_PAIRS.issubset(columns):
        return "pairs"
    if "id" in columns and not set(_WHEN).isdisjoint(columns) and not _WHAT.isdisjoint(columns):
        return "a row for each inspection"
    return "a column for each year"
