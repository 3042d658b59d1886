"""JSON, and files that are written whole or not at all."""

import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from ..errors import ModelError
from . import guard


def plain(value: Any) -> Any:
    """JSON's own types. Many-digit numbers become strings, and what is not finite becomes null."""
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float | Fraction):
        return float(value) + 0.0 if np.isfinite(float(value)) else None
    return value if value is None or isinstance(value, int) else str(value)


def to_json(value: Any) -> str:
    return json.dumps(plain(value), allow_nan=False)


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


def write(path: Path, content: str | Callable[[Path], Any]) -> None:
    """Write beside the target and rename, so that an interruption leaves the old file as it was."""
    with _draft(path) as draft:
        draft.write_text(content, "utf-8") if isinstance(content, str) else content(draft)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())


def require_picture(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg"):
        raise ModelError(f"cannot draw {path}: its name must end in .png, .pdf, .svg, .eps or .jpg")
    require_writable(path)


def save_picture(path: Path, draw: Callable[[], Any]) -> None:
    """`draw` returns Matplotlib axes, or an array of them."""
    import matplotlib

    matplotlib.use("Agg")
    figure = np.ravel(draw())[0].figure
    write(path, lambda draft: figure.savefig(draft, dpi=150))
