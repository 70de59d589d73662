"""The file of finished runs, from which an interrupted benchmark resumes."""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ...models.core.errors import cannot_write
from ...models.core.problem import Problem
from ...models.core.validated import Data
from ...models.data.keys import walk
from ...models.data.rows import CellValue
from ...models.data.table import Table

Record = dict[str, CellValue]
"""One run: its `key`, the digest of its `code`, its `progress`, and whichever columns of the table `runs` are known."""

_PLACES = {"log": "logs/{}.log", "plan": "plans/{}.json"}
_LONGEST_NAME = 80


class Journal:
    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = Path(path) if path else None
        self.records: dict[str, Record] = _read(self.path) if self.path else {}

    def has(self, labels: Record) -> bool:
        """Whether it holds this run, as made by the same code."""
        return self.records.get(labels["key"], {}).get("code") == labels["code"]

    def add(self, record: Record) -> None:
        self.records[record["key"]] = record
        if not self.path:
            return
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(record))  # on a new line, even after one that was cut short
        except OSError as error:
            raise cannot_write(self.path, error) from None


def save_files(folder: Path, record: Record, texts: Mapping[str, str]) -> dict[str, str]:
    """Save a run's `log` and `plan`, where it has them. Returns their paths within the folder."""
    instance = re.sub(r"[^A-Za-z0-9.=-]+", "_", f"{record['instance']}-{record['method']}")[-_LONGEST_NAME:]
    name = f"{instance}-{hashlib.sha256(record['key'].encode()).hexdigest()[:8]}"
    paths = {column: _PLACES[column].format(name) for column in texts}
    for column, text in texts.items():
        path = folder / paths[column]
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")
        except OSError as error:
            raise cannot_write(path, error) from None
    return paths


def _read(path: Path) -> dict[str, Record]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        lines = path.read_text("utf-8", errors="replace").splitlines()
    except OSError as error:
        raise cannot_write(path, error) from None
    records = {}
    for line in lines:
        with suppress(ValueError, TypeError, KeyError):  # a line that is blank, or was cut short
            record = json.loads(line)
            records[record["key"]] = record
    return records


def digest_of(problem: Problem) -> str:
    """Of the problem's contents, so that an edited instance is run again."""
    digest = hashlib.sha256()
    for path, value in walk(problem):
        if isinstance(value, Table):
            digest.update(b"".join(column.tobytes() for column in value.present().values()))
            others = {header: value.reading.raw[header].cells() for header in value.reading.other_headers}
            value = value.settings() | others
        if not isinstance(value, Data):
            digest.update(repr((path, value)).encode())
    return digest.hexdigest()[:16]
