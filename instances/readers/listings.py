"""From a listing, as SAP, sqlcmd, SQL*Plus and psql print them, to delimited text with the same line numbers."""

import re
from itertools import pairwise

from ...models.core.errors import InputError
from .headers import SEARCHED_ROWS, is_figure

_RULE = re.compile(r"[ +|]*[-=]{2}[-=+|,;\t ]*")
_SHORTEST_RUN = 3
_YEAR = re.compile(r"(19|20)\d\d")  # which may head a column
_ROW_COUNT = re.compile(r"\s*(?:\((\d+) rows?(?: affected)?\)|(\d+) rows? selected\.?)\s*", re.IGNORECASE)


def _is_a_rule(line: str) -> bool:
    has_a_run = any(sign * _SHORTEST_RUN in line for sign in "-=")
    return has_a_run and bool(_RULE.fullmatch(line))


def without_rules(text: str) -> str:
    """Its rules, repeated page headers and count of rows become blank lines. Any other text stays as it is."""
    top = text.split("\n", SEARCHED_ROWS)[:SEARCHED_ROWS]
    underlined = [place for place, (line, below) in enumerate(pairwise(top)) if _is_a_header(line, below)]
    if not underlined:
        return text
    header = max(underlined, key=lambda place: _columns_shown(top[place], top[place + 1]))
    lines = text.split("\n")
    rule = lines[header + 1]
    page_top = {_without_figures(line) for line in lines[:header] if not _looks_like(line, lines[header])}
    body = []
    stated = None
    for line in lines[header + 1 :]:
        count = _ROW_COUNT.fullmatch(line)
        stated = int(count[1] or count[2]) if count else stated
        is_layout = count or _is_a_rule(line) or line.strip("\f") == lines[header] or _without_figures(line) in page_top
        body.append("" if is_layout else line)
    found = sum(bool(line.strip()) for line in body)
    if stated is not None and stated > found:
        raise InputError(f"its last line counts {stated:,} rows, but it has {found:,}; export it again, whole")
    titles = ["" if _is_a_rule(line) else line for line in lines[:header]]
    return "\n".join([*titles, *(_delimited(line, lines[header], rule) for line in [lines[header], *body])])


def _is_a_header(line: str, below: str) -> bool:
    """A row of dashes among the data follows figures, and so underlines no header."""
    return _is_a_rule(below) and bool(re.search(r"[^\W\d]", line)) and _columns_shown(line, below) > 0


def _columns_shown(header: str, rule: str) -> int:
    """It is 0 for a row of data."""
    cells = re.split(r"[|,;\t]", header) if re.search(r"[|,;\t]", header) else _cut(header, rule)
    cells = [cell.strip() for cell in cells if cell.strip()]
    return 0 if any(is_figure(cell) and not _YEAR.fullmatch(cell) for cell in cells) else len(cells)


def _looks_like(line: str, header: str) -> bool:
    return any(0 < line.count(sign) == header.count(sign) for sign in "|,;\t")


def _without_figures(line: str) -> str:
    """Of a page's title, whose number and date change."""
    words = re.sub(r"[\d\s]+", " ", line).strip()
    return words if re.search(r"[^\W\d]", words) else line


def _delimited(line: str, header: str, rule: str) -> str:
    if "|" in header:
        is_framed = header.lstrip().startswith("|")
        cells = line.strip().removeprefix("|").removesuffix("|") if is_framed else line
        return "|".join(cell.strip() for cell in cells.split("|"))
    if re.fullmatch(r" *-+( +-+)+ *", rule) and line:
        return "\t".join(cell.strip().replace("\t", " ") for cell in _cut(line, rule))
    return line


def _cut(line: str, rule: str) -> list[str]:
    """Into columns of fixed width, each of which starts where a run of dashes does."""
    starts = [0, *(found.start() for found in re.finditer(r"(?<=-) +(-)", rule))]
    return [line[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
