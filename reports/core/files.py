"""Writing files so that none is left half-written and no input is lost."""

import os
import secrets
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from pydantic_core import to_json

from ...models.core.errors import InputError, cannot_write

Content = str | bytes | Callable[[Path], object]
"""Text, bytes, or a function that writes to the path it is given."""


def strict_json(value: object) -> str:
    """JSON in which infinity and NaN are null."""
    return to_json(value, inf_nan_mode="null", ensure_ascii=True, fallback=lambda array: array.tolist()).decode()


def write_files(
    contents: Mapping[Path, Content], inputs: Iterable[str | Path] = (), outdated: Iterable[Path] = ()
) -> list[Path]:
    """Write every file beside its place first, and move them in only when all have been written.

    Args:
        inputs: Files that are never overwritten or removed.
        outdated: Files to remove then, unless they are written anew.
    """
    protected = [Path(path) for path in inputs if os.path.exists(path)]
    drafts: dict[Path, Path] = {}
    target = Path()
    try:
        for target in contents:
            if target.is_dir():
                raise InputError(f"{target}: this is a folder, so no file can take its place; choose another name")
            if target.exists() and any(target.samefile(path) for path in protected):
                raise InputError(f"{target}: this is an input, and is never overwritten; choose another folder")
        for target, content in contents.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
            _write(content, drafts[target])
        for target, draft in drafts.items():
            draft.replace(target)
        for target in outdated:
            if target not in contents and not any(target.samefile(path) for path in protected):
                target.unlink()
    except OSError as error:
        raise cannot_write(target, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    return list(contents)


def _write(content: Content, path: Path) -> None:
    if isinstance(content, str):
        path.write_bytes(content.encode(errors="replace"))
    elif isinstance(content, bytes):
        path.write_bytes(content)
    else:
        content(path)
