"""Progress bars for long work, on standard error."""

import os
from typing import Any


def bar(label: str, total: int | None = None, unit: str = "step") -> Any:
    """A tqdm bar that appears after two seconds. WORKBENCH_QUIET=1 hides it."""
    from tqdm import tqdm

    quiet = bool(os.environ.get("WORKBENCH_QUIET"))
    return tqdm(desc=label, total=total, unit=f" {unit}", delay=2, mininterval=1, leave=False, disable=quiet)
