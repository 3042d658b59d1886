"""Progress bars for long work, on standard error."""

import os
from typing import Any

_outer: list[Any] = []


def bar(label: str, total: int | None = None, unit: str = "step") -> Any:
    """A tqdm bar that appears after two seconds, unless another is open or WORKBENCH_QUIET is set."""
    from tqdm import tqdm

    quiet = bool(os.environ.get("WORKBENCH_QUIET")) or any(not other.disable for other in _outer)
    made = tqdm(desc=label, total=total, unit=f" {unit}", delay=2, mininterval=1, leave=False, disable=quiet)
    if not quiet:
        _outer[:] = [made]
    return made
