"""Generated from derivations/jumps.py by `workbench generate`. Do not edit."""

from typing import Any

from ..arithmetic import Arithmetic, Matrix


def begin(ar: Arithmetic, r: Matrix, alpha: Matrix) -> Any:
    """The rates from the phases into the stages of a jump."""
    rates = r @ alpha
    return rates
