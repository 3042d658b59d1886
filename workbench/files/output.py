"""What the commands write: JSON, and pictures."""

import json
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ModelError
from ..storing import require_writable as require_writable
from ..storing import write as write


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
