"""Answers from a sequence of ever larger truncations, to a tolerance."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from math import ceil, log10
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..arithmetic.base import Turns
from ..arithmetic.certify import Solved, check_digits
from ..errors import ModelError
from ..inputs.start import read_tolerance
from ..laws.law import combine


def accuracy(digits: int | None, tol: Any) -> tuple[int | None, float]:
    """The digits to work to, and the tolerance: by default 1e-10, or all of the digits."""
    check_digits(digits)
    if tol is None and (digits or 0) > 290:
        raise ModelError("digits: a truncated model is solved to 290 at most")
    tol = read_tolerance(tol) if tol is not None else 10.0 ** -(digits + 1) if digits else 1e-10
    return (max(digits or 0, ceil(-log10(tol)) + 3) if digits or tol < 1e-12 else None), tol


Doubt = Callable[[Solved[Any], Array], float]
"""For a truncation and its answers: a bound on the share of them that was cut off."""


class Growing:
    """Each question is put to larger and larger truncations, until two agree and what was cut off is negligible.

    `sequence()` gives the truncations, and `sequence(least)` those that reach at least so far.
    """

    def __init__(self, sequence: Callable[..., Iterator[Solved[Any]]], digits: int | None, tol: float) -> None:
        self.sequence, self.digits, self.tol, self.error = sequence, digits, tol, 0.0
        self.turns = Turns()
        self._start()

    def _start(self, *least: Any) -> None:
        self.truncations: Iterator[Solved[Any]] | None = self.sequence(*least)
        self.least, self.count, self.last = least, 2, [next(self.truncations), next(self.truncations)]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"truncations": None}

    def reach(self, holds: Callable[[Any], bool], least: Any) -> None:
        """Two truncations that both miss a state agree that it has no mass, so they must first hold it."""
        with self.turns:
            if not holds(self.last[0].first):
                self._start(least)

    def advance(self) -> bool:
        """Go on to the next truncation, if there is one."""
        if self.truncations is None:
            self.truncations = islice(self.sequence(*self.least), self.count, None)
        if (following := next(self.truncations, None)) is not None:
            self.last, self.count = [self.last[1], following], self.count + 1
        return following is not None

    def get(self, query: Callable[[Any], Array], scale: float = 0, doubt: Doubt | None = None) -> Array:
        """Changes are relative to each entry, or to `scale` if that is larger."""
        with self.turns:
            return self._settled(query, scale, doubt)

    def _settled(self, query: Callable[[Any], Array], scale: float, doubt: Doubt | None) -> Array:
        older, change = self.last[0].get(query), np.inf
        least = scale or (1e-290 if self.last[1].digits is None else Fraction(1, 10**5000))

        def relative(a: Array, b: Array, least: Any) -> Array:
            return abs(a - b) / np.maximum(abs(a), least)

        while True:
            newer = self.last[1].get(query)
            gaps = np.atleast_1d(combine(self.last[1].digits, relative, newer, older, least)).astype(float)
            before, change = change, float(gaps.max(initial=0))
            # Under a slow decay, the changes still to come add up to many times the last.
            error = change * (max(1, 1 / max(before / change - 1, 0.02)) if change > 1e-14 else 1)
            agreed = error <= self.tol
            error = max(error, doubt(self.last[1], newer)) if agreed and doubt else error
            if error <= self.tol:
                self.error = max(self.error, error, 10.0 ** -min(self.digits or 15, 300))
                if self.digits is not None:
                    return combine(self.digits, lambda x: x, newer)
                return newer.astype(
                    complex if any(hasattr(x, "_mpc_") or np.iscomplexobj(x) for x in newer.flat) else float
                )
            if not self.advance():
                shown = ", ".join(f"{float(value.real):.8g}" for value in newer.flat[:4])
                cause = (
                    "what lies beyond may change it"
                    if agreed
                    else f"it still changes by {change:.1e} of itself. It may be infinite"
                )
                raise ModelError(
                    f"the tolerance {self.tol:g} is out of reach: on the largest truncation the answer is {shown}, "
                    f"and {cause}"
                )
            older = newer
