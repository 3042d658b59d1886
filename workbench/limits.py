"""The largest inputs that are accepted. Past these, a request is refused before any work."""

import os
from numbers import Integral

from .errors import ModelError

FILE_BYTES = 20_000_000
MATRIX_FILE_BYTES = 500_000_000
WORKBOOK_BYTES = 60_000_000
"""Unpacked. A sixth of it may be other than sheets."""
LINES = 2_000_000
CELLS = 1_100_000
"""In a workbook, or in a table that is not all plain decimals."""
FORMULAS = 200_000
"""The different cells of such a table."""
NESTING = 10
PHASES = 5_000
DIGITS = 2_000
ORDER = 200
BASIS = 64
FORMULA_LENGTH = 2_000
FORMULA_DEPTH = 100
FORMULA_STEPS = 5_000
"""To evaluate one irrational or symbolic value, with its parameters written out. A model may take 40 times as many."""
NUMBER_BITS = 40_000
PARAMETERS = 1_000
WORKERS = 1_024
GRID_POINTS = 1_000_000
AFFORDABLE_PHASES = 400
"""The most phases at which a float answer is taken from a many-digit solve, unasked, to keep its digits."""


def whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ModelError(f"{name} must be a whole number from {least} to {most:,}, not {value!r:.40}")
    return int(value)


def memory() -> int:
    """The bytes that one solve may plan to use: half of the machine's, or of the cap on this process."""
    try:
        import resource

        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    except (ImportError, ValueError, OSError):
        return 4 << 30
    return (min(total, cap) if cap > 0 else total) // 2


def require_memory(what: str, size: float) -> None:
    if size > memory():
        raise ModelError(f"{what} would need about {size / 1e9:,.1f} GB of memory; {memory() / 1e9:.1f} GB may be used")
