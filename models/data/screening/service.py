"""Finding the column that says which of a register's assets are no longer, or not yet, in service."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..cells.text import as_text
from ..draft import header_named
from ..reading import Reading
from .meanings import ROWS_TRIED, free_headers, words_of

_GONE = r"aban(d\w*)?|retired|removed|decommissioned|disposed|scrapped|demolished|inactive|out of service"
_NOT_IN_SERVICE = re.compile(rf"({_GONE}|not in (service|use)|disused|stillgelegt|hors service)( .*)?")
_NOT_IN_SERVICE_AS_A_STATUS = re.compile(r"proposed|planned|future|design|replaced|deleted|closed|sold|ab|abn|ret|oos")
_STATUS_HEADER = re.compile(r"stat(us|e)?\b|life ?cycle")
_GONE_HEADER = re.compile(rf"(is )?({_GONE})( flag| yn)?")
_IN_SERVICE_HEADER = re.compile(r"(is ?)?(active|in ?service|in ?use)( ?flag| yn)?")
_YES = {"1", "y", "yes", "t", "true", "x"}
_NO = {"0", "n", "no", "f", "false"}
_MOST_STATUSES = 25


class Status(NamedTuple):
    header: str
    gone: Counter[str]
    """How many rows have each value that says so."""
    in_service: list[str]
    """The other values."""

    @property
    def where(self) -> str:
        """The value of the setting that keeps the assets in service."""
        header, values = (json.dumps(each, ensure_ascii=False) for each in (self.header, self.in_service))
        return f"{{ {header} = {values} }}"


def statuses(reading: Reading) -> Iterator[Status]:
    """Each column that marks some rows so, and that no `where` names."""
    filtered = {header_named(name, reading.raw) for name in reading.where or ()}
    for header in free_headers(reading):
        column = reading.raw[header]
        if header in filtered or len(set(column.first(ROWS_TRIED).cells())) > _MOST_STATUSES:
            continue
        if not any(_says_gone(as_text(cell), header) for cell in islice(set(column.cells()), _MOST_STATUSES)):
            continue
        counts = Counter(column.texts())
        gone = Counter({text: count for text, count in counts.items() if _says_gone(text, header)})
        if gone and len(gone) < len(counts) <= _MOST_STATUSES:
            yield Status(header, gone, [text for text, _ in counts.most_common() if text not in gone])


def _says_gone(text: str, header: str) -> bool:
    value = words_of(text)
    title = words_of(header)
    if _GONE_HEADER.fullmatch(title):
        return value in _YES or bool(_NOT_IN_SERVICE.fullmatch(value))
    if _IN_SERVICE_HEADER.fullmatch(title) and value in _NO:
        return True
    is_a_status = _STATUS_HEADER.search(title) and _NOT_IN_SERVICE_AS_A_STATUS.fullmatch(value)
    return bool(is_a_status or _NOT_IN_SERVICE.fullmatch(value))
