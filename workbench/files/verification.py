"""Whether a stored result keeps its promise. The promise follows from the question, never from the stored answers."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic.numbers import context, in_context
from ..arithmetic.outward import magnitude
from ..errors import ModelError
from ..inputs.numbers import scalar
from ..inputs.start import read_tolerance
from . import reports
from .models import kind_of
from .output import plain

_DEFAULT_TOLERANCES = {"priority": 1e-9, "walk": 1e-10, "fluid-fluid": 1e-6, "diffusion": 1e-6, "fluid-2d": 1e-6}
"""The kinds that are solved to a tolerance, unless `h` fixes the mesh. A diffusion's seed repeats its paths."""
_FLOAT = 1e-11
_SUBNORMAL = 1e-320
"""Under 1e-308 a float has fewer digits, and its error is absolute."""
_DECIMAL = re.compile(r"[-+]?(\d{1,2100}(?:\.\d{0,2100})?)(?:[eE][-+]?\d{1,2000})?", re.ASCII)


def _leaves(name: str, stored: Any, found: Any, total: Any = 0) -> Iterator[tuple[str, Any, Any, Any]]:
    """The stored and the found numbers, side by side, with the total of the list that holds each."""
    if isinstance(found, np.ndarray | list) and isinstance(stored, list) and len(stored) == len(found):
        total = sum(entry for entry in found if np.isscalar(entry) or hasattr(entry, "_mpf_"))
        for k, pair in enumerate(zip(stored, found, strict=True), 1):
            yield from _leaves(f"{name} {k}", *pair, total)
    else:
        yield name, stored, found, total


def _shown(text: str) -> int:
    """The significant digits of a decimal."""
    return len(match[1].replace(".", "").lstrip("0")) if (match := _DECIMAL.fullmatch(text)) else 0


@dataclass(frozen=True)
class Verification:
    """`values` and `bounds` are as they were stored, and may hold anything that JSON does."""

    model: Any
    question: Mapping[str, Any]
    values: Mapping[str, Any]
    bounds: Any

    @cached_property
    def digits(self) -> int:
        """0 for floats."""
        return self.question.get("digits") or 0

    @cached_property
    def mp(self) -> Any:
        return context(self.digits + 50)

    @cached_property
    def tol(self) -> float:
        """0 where nothing is truncated, or the truncation is part of the question."""
        if (kind := kind_of(self.model)) not in _DEFAULT_TOLERANCES or "h" in self.question:
            return 0.0
        if "tol" in self.question:
            return read_tolerance(self.question["tol"])
        return 10.0 ** -min(self.digits, 300) if self.digits else _DEFAULT_TOLERANCES[kind]

    def _number(self, stored: Any) -> Any:
        text = stored if isinstance(stored, str) else repr(stored)
        return self.mp.mpf(text) if _DECIMAL.fullmatch(text) else None

    def faults(self) -> list[str]:
        """What needs no solve is looked at first, since a damaged question can ask for a very long one."""
        if found := list(self._mismatches()):
            return found
        # A truncation or a mesh holds its answers to a tolerance, and more digits would ask for another one.
        sharper = {"digits": min(self.digits + 8, limits.DIGITS)} if self.digits and not self.tol else {}
        report = reports.solve(self.model, {**self.question, **sharper})[0]
        estimated = kind_of(self.model) == "fluid-2d" and not {"h", "tol"} & set(self.question)
        found = list(self._differences(report, report["error"] if estimated else self.tol))
        return found + list(self._bounds(report)) + ([] if found else list(self._error(report)))

    def _mismatches(self) -> Iterator[str]:
        """How the stored answers cannot be those of this question."""
        values, question = self.values, self.question
        if self.bounds and not question.get("certify"):
            yield "bounds are given, but the question has no certify"
        for key in sorted(reports.QUALITY & set(values)):
            if any(part is not None and self._number(part) is None for part in _flat(values[key])):
                yield f"{key} is {values[key]!r:.60}, where a number is due"
                return
        for part in _flat(values.get("mean")) if self.digits else ():
            if self._number(part) and _shown(part if isinstance(part, str) else "") < self.digits:
                yield f"mean is {part!r:.60}, where {self.digits} digits are due"
        if len(_flat(values.get("sf", []))) < len(asked := question.get("at", [])):
            yield f"sf is {values.get('sf')!r:.60}, where the question has {len(asked):,} levels"
        if "h" in question and any(self._number(h) > 1.001 * self._widest() for h in _flat(values.get("h", 0)) if h):
            yield f"h is {values['h']!r:.60}, which is more than the question allows"
        promised = "tol" in question or (self.tol and kind_of(self.model) != "fluid-2d")
        floor = 10.0 ** -min(self.digits or 15, 300)
        if promised and (self._number(values.get("error")) or 0) > 1.001 * max(self.tol, floor):
            yield f"error is {values['error']!r:.60}, which is more than the tolerance, {self.tol:g}"

    def _widest(self) -> Any:
        return max(in_context(self.mp, scalar("h", h, positive=True)) for h in _flat(self.question["h"]))

    def _differences(self, report: Mapping[str, Any], tol: float) -> Iterator[str]:
        for key in sorted((set(report) | set(self.values)) - reports.QUALITY):
            # A drift needs no truncation. On a mesh, a phase is measured against the total.
            share, jointly = 0 if key == "drift" else tol, key.endswith("_by_phase") and "unknowns" in report
            for name, stored, found, total in _leaves(key, self.values.get(key), report.get(key)):
                if fault := self._fault(stored, found, share, total if jointly else 0):
                    yield f"{name} {fault}"

    def _fault(self, stored: Any, found: Any, tol: float, scale: Any) -> str | None:
        """How a stored number differs from the one that was found again, if it does."""
        mp = self.mp
        if not hasattr(found, "_mpf_") and np.isscalar(found):
            found = plain(found)
        if found is None or isinstance(found, np.ndarray | list) or (number := self._number(stored)) is None:
            return None if stored is None and found is None else f"is {stored!r:.60}, where {plain(found)!r:.60} is due"
        truth = mp.convert(found)
        allowed = max(abs(truth), abs(mp.convert(scale))) * mp.mpf(tol)
        if not hasattr(found, "_mpf_"):
            allowed = 2 * allowed + abs(truth) * _FLOAT + _SUBNORMAL
        elif truth:
            # The default tolerance is all of the digits, and is met with one to spare.
            allowed *= 2 if "tol" in self.question else 0.2
            # Text that shows more digits than were asked for is held to them. Text that shows fewer gains nothing.
            shown = max(self.digits, _shown(stored) if isinstance(stored, str) else 0)
            allowed += mp.mpf(10) ** (self._place(truth) + 1 - shown) * 0.52
        if (gap := abs(number - truth)) <= allowed:
            return None
        place = max(1, self._place(truth or number) - self._place(2 * gap) + 1)
        return f"differs from digit {place} on: it is stored as {stored}, and is {plain(found)}"

    def _place(self, number: Any) -> int:
        place = magnitude(number._mpf_)
        return place + bool(abs(number) >= self.mp.mpf(10) ** (place + 1))

    def _bounds(self, report: Mapping[str, Any]) -> Iterator[str]:
        if not self.question.get("certify"):
            return
        given = self.bounds if isinstance(self.bounds, dict) else {}
        for key in sorted((set(report) - reports.QUALITY) | set(given)):
            for name, stored, found, _ in _leaves(key, given.get(key), report.get(key)):
                ends = [self._number(end) for end in stored] if isinstance(stored, list) else []
                inner = [self.mp.convert(end) for end in getattr(found, "bounds", ())]
                if len(ends) != 2 or None in ends or not inner or not ends[0] <= inner[0] <= inner[1] <= ends[1]:
                    yield f"the bounds of {name} do not enclose it"
                elif (ends[1] - ends[0]) * self.mp.mpf(10) ** self.digits > abs(inner[0]):
                    yield f"the bounds of {name} are wider than {self.digits} digits allow"

    def _error(self, report: Mapping[str, Any]) -> Iterator[str]:
        """A stored `error` that is less than today's estimate is a claim, and is put to a solve that is as sharp."""
        stored, estimate = self.values.get("error"), report.get("error")
        claimed = self._number(stored)
        if estimate is None or claimed is None:
            if stored is not None or estimate is not None:
                yield f"error is {stored!r:.60}, where {estimate!r} is due"
            return
        if 2 * claimed >= estimate:
            return
        if self.tol and claimed >= 10.0 ** -min(self.digits + 6 if self.digits else 16, 300):
            if self.digits and claimed <= 10.0**-self.digits and "tol" not in self.question:
                return  # every digit holds, and no more are stored
            try:
                sharp = reports.solve(self.model, {**self.question, "tol": float(claimed)})[0]
                if not any(self._beyond(sharp, key, 2 * claimed) for key in set(sharp) - reports.QUALITY):
                    return
            except ModelError:
                pass
        yield f"error is stored as {stored}, which the answers do not bear out: it is about {estimate:.1e}"

    def _beyond(self, report: Mapping[str, Any], key: str, error: Any) -> bool:
        rounding = 10.0 ** (1 - min(self.digits, 300)) if self.digits else 1e-15
        return key != "drift" and any(
            abs(self._number(stored) - self.mp.convert(found))
            > (error + rounding) * abs(self.mp.convert(total if key.endswith("_by_phase") else found))
            for _, stored, found, total in _leaves(key, self.values[key], report[key])
        )


def _flat(value: Any) -> list[Any]:
    """The entries of a list or of a table, or the one value."""
    rows = value if isinstance(value, list) else [value]
    return [entry for row in rows for entry in (row if isinstance(row, list) else [row])]
