"""JSON, and files that are written whole or not at all."""

import json
import os
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ModelError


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


def require_writable(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        cause = "is a folder" if path.is_dir() else "its folder does not exist, or is read-only"
        raise ModelError(f"cannot write {path}: {cause}")


def write(path: Path, content: str | Callable[[Path], Any]) -> None:
    """Write beside the target and rename, so that an interruption leaves the old file as it was."""
    require_writable(path)
    if path.exists() and not path.is_file():
        raise ModelError(f"cannot write {path}: it is not a regular file")
    path = path.resolve()
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        draft.write_text(content, "utf-8") if isinstance(content, str) else content(draft)
        draft.replace(path)
    except OSError as error:
        raise ModelError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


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
