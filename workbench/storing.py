"""Files that are written whole or not at all."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from . import guard
from .errors import ModelError


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """An empty file beside the target, which is gone afterwards unless it was renamed."""
    guard.require_unread(path)
    try:
        if path.exists() and not path.is_file():
            raise ModelError(f"cannot write {path}: it is {'a folder' if path.is_dir() else 'not a regular file'}")
        if path.exists() and not os.access(path, os.W_OK):
            raise ModelError(f"cannot write {path}: it is read-only")
        draft = path.resolve().with_name(f".{uuid4().hex[:12]}{path.suffix[:8]}")
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, RuntimeError) as error:
        cause = (
            "its folder does not exist" if isinstance(error, FileNotFoundError) else getattr(error, "strerror", error)
        )
        raise ModelError(f"cannot write {str(path)[:200]}: {cause}") from None


def require_writable(path: Path) -> None:
    """Find out by trying, so that no work is done for a file that cannot be saved."""
    with _draft(path) as draft:
        draft.write_text("\n")


def write(path: Path, content: str | Callable[[Path], object]) -> None:
    """Write beside the target and rename, so that an interruption leaves the old file as it was."""
    with _draft(path) as draft:
        draft.write_text(content, "utf-8") if isinstance(content, str) else content(draft)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())
