"""Checks of the values in any column that an instance uses."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...core.messages import listing
from ..cells.quantities import is_bare_number, quantity_in
from ..other_columns import unit_of_column
from .meanings import is_like_a_bore
from .placeholders import placeholder_days, placeholder_numbers, years_as_days
from .subject import Subject

_FILL_OR_SKIP = 'and either `assume` a value for them or add bad_rows = "skip"'
_PUNCTUATION = re.compile(r"(?<=[^\W\d])[ ._/-]+(?=\w)|(?<=\d)[ _-]+(?=[^\W\d])|\.$")
_MOST_LABELS = 1000
_MOST_SHOWN = 4


def placeholder_dates(subject: Subject) -> Iterator[str]:
    for header, dates in subject.dates.items():
        days = placeholder_days(dates)
        if header in (subject.header("removed_on"), subject.header("failed_on")):
            days = days[days < np.datetime64("today")]  # a day in the far future says "never", and is read so
        if len(days):
            shown = [str(day).removesuffix("-07-01") for day in days]
            rows = subject.rows(np.isin(dates.astype(days.dtype), days))
            yield (
                f"the column {header!r} has {listing(shown)} in {rows}. "
                f'Such a date often stands for "unknown", but is read as it stands. If it is unknown, add '
                f"missing = {json.dumps(shown)}, {_FILL_OR_SKIP}"
            )


def years_shown_as_days(subject: Subject) -> Iterator[str]:
    """In a text file that was saved from a workbook. In the workbook itself they are mended."""
    epoch = subject.table.reading.spelling.serial_epoch
    for header, dates in subject.dates.items():
        if (flags := years_as_days(dates, epoch)).any():
            day = dates[flags][0].astype("datetime64[D]")
            year = (day - np.datetime64(epoch, "D")).astype(int)
            yield (
                f"the column {header!r} has a day in {day.item().year} in {subject.rows(flags)}, and none in the years "
                f"around. A spreadsheet shows the year {year} as {day} if its cell has a date's format; if so, mend "
                "those cells, or give their years in `read_as`"
            )


def codes_for_unknown(subject: Subject) -> Iterator[str]:
    for header, values in subject.numbers.items():
        codes = placeholder_numbers(values).tolist()
        if is_like_a_bore(header) and (values == 0).any():
            codes.append(0)
        if codes and header != subject.header("count"):
            shown = ", ".join(f"{code:.12g}" for code in codes)
            yield (
                f"the column {header!r} has {shown} in {subject.rows(np.isin(values, codes))}. Such a number often "
                f'stands for "unknown", but is read as it stands. If it is unknown, add '
                f"missing = {{ {json.dumps(header, ensure_ascii=False)} = [{shown}] }}, {_FILL_OR_SKIP}"
            )


def units_in_some_cells(subject: Subject) -> Iterator[str]:
    """Beside bare numbers, an inch mark is read past. Any other unit makes a bad row there."""
    raw = subject.table.reading.raw
    for header in subject.numbers:
        if header not in raw or (header not in subject.other_headers and '"' not in raw[header].joined()):
            continue
        cells = list(dict.fromkeys(raw[header].cells()))
        examples = {quantity.unit: cell for cell in reversed(cells) if (quantity := quantity_in(cell))}
        if not examples:
            continue
        unit = unit_of_column(subject.table, header) if header in subject.other_headers else None
        bare = next(filter(is_bare_number, cells), None)
        if unit is None and bare is not None:
            cell = next(iter(examples.values()))
            yield (
                f"the column {header!r} has {cell} beside numbers that state no unit, such as {bare}, and nothing is "
                f"converted. If they differ, state the unit of those in the header, as in (mm), or give the numbers "
                "to read in `read_as`"
            )
        elif unit and set(examples) != {unit}:
            shown = listing(examples.values())
            yield f"the column {header!r} has cells such as {shown}; all are converted to {unit.name}"


def labels_in_two_spellings(subject: Subject) -> Iterator[str]:
    for header, counts in subject.labels.items():
        if len(counts) > _MOST_LABELS:
            continue
        alike = defaultdict(list)
        for label, _ in counts.most_common():
            alike[_PUNCTUATION.sub("", label.casefold())].append(label)
        for label in counts:
            initials = "".join(word[0] for word in label.casefold().split())
            if len(initials) > 1 and initials in alike:
                alike[initials].append(label)
        pairs = {
            other: first
            for first, *others in alike.values()
            for other in others
            if other.casefold() != first.casefold()
        }
        if pairs:
            shown = list(pairs.items())[:_MOST_SHOWN]
            setting = ", ".join(" = ".join(json.dumps(label, ensure_ascii=False) for label in pair) for pair in shown)
            found = listing((f"{other!r} beside {first!r}" for other, first in pairs.items()), _MOST_SHOWN)
            yield (
                f"the column {header!r} has {found}, which are read as different. "
                f"If they are the same, add read_as = {{ {setting} }}"
            )
