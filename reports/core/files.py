"""Writing files so that none is left half-written and no input is lost."""

import os
import secrets
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from ...models.core.errors import InputError

Content = str | bytes | Callable[[Path], object]
"""Text, bytes, or a function that writes to the path it is given."""


def write_files(contents: Mapping[Path, Content], inputs: Iterable[str | Path] = ()) -> list[Path]:
    """Write every file beside its place first, and move them in only when all have been written."""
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
            drafts[target] = draft = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
            if callable(content):
                content(draft)
            else:
                draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}); close it, or choose another place") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    return list(contents)
