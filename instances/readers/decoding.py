"""From a path to text, whatever program saved the file."""

import codecs
from difflib import get_close_matches
from pathlib import Path

from ...models.core import limits
from ...models.core.errors import InputError

_MARKS = [  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            if path.exists():
                raise InputError("this is not a file; give the path of one")
            siblings = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            close = get_close_matches(path.name, siblings, n=1, cutoff=0.8)
            raise InputError("no such file; " + (f"did you mean {close[0]!r}?" if close else "check the path"))
        limits.require_at_most(path.stat().st_size, limit, "bytes", "split the file")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def decode(content: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding had to be assumed (Windows-1252)."""
    encoding = _marked_encoding(content) or encoding or _unmarked_utf16(content)
    assumed = False
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'unknown encoding {encoding!r}; use a name such as "utf-8" or "cp1250"') from None
    except ValueError:
        if encoding:
            raise InputError(f"is not valid {encoding} text; mend `encoding`, or save it as UTF-8") from None
        text = content.decode("cp1252", errors="replace")
        assumed = True
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # a second mark; DOS's end-of-file sign
    if "\0" in text:
        raise InputError("is not a text file; save tables as CSV or XLSX, and instances as TOML or JSON")
    return text.replace("\r\n", "\n").replace("\r", "\n"), assumed


def _marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is 0."""
    head = content[:2000]
    if head.count(0) <= len(head) // 4:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
