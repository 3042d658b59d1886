"""A law in one arithmetic, as atoms and pieces of density, and the questions that it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import comb
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..inputs.numbers import exact, signs


class Piece(Protocol):
    """A density between two levels. Offsets are measured from its floor."""

    def at(self, kind: str, offsets: Array) -> Array:
        """For each offset, a row by phase: the density ("pdf"), the mass below ("cdf") or above ("sf")."""

    def moment(self, order: int) -> Array:
        """The moment about the floor, by phase."""

    def transform(self, s: Any) -> Array:
        """The integral of the density against e^{-s offset}, by phase."""


@runtime_checkable
class Enclosed(Protocol):
    """A piece with a ceiling, which keeps its relative accuracy just under it."""

    def between(self, kind: str, offsets: Array, gaps: Array) -> Array:
        """As `at`, where the `gaps` are the distances to the ceiling."""


def side(levels: Array, cut: Any) -> Array:
    """The exact sign of each level minus the cut."""
    if levels.dtype == object:
        return signs(_exact(levels) - cut)
    found = np.sign(levels - float(cut))
    if cut != 0 and (found == 0).any():
        found[found == 0] = signs(np.array([exact(float(cut)) - cut]))[0]
    return found


def shifted_moment(moment: Callable[[int], Array], order: int, shift: Any) -> Array:
    """The moment about 0 of a law whose moments about `shift` are given."""
    return moment(order) + sum(
        moment(j) * (shift ** (order - j) * comb(order, j)) for j in range(order if shift else 0)
    )


@dataclass(frozen=True)
class Measure:
    """Atoms (level, masses) and pieces (floor, ceiling or None, piece), all to be multiplied by `scale`."""

    ar: Arithmetic
    atoms: Sequence[tuple[Any, Array]]
    pieces: Sequence[tuple[Any, Any, Piece]]
    scale: Any = 1
    loss: Any = 0
    """The rate at which fluid is lost at the top."""
    residual: Callable[[], Any] = field(default=lambda: 0)
    psi: Array | None = None
    """Ψ, if it was found on the way."""

    def normalised(self) -> "Measure":
        return replace(self, scale=self.scale / self.moment(0).sum())

    def atom(self, level: Any) -> Array:
        return sum((mass for at, mass in self.atoms if at == level), self.atoms[0][1] * 0) * self.scale

    def moment(self, order: int) -> Array:
        total = sum(mass * (self.ar.number(level) ** order if order else 1) for level, mass in self.atoms)
        for floor, _, piece in self.pieces:
            total = total + shifted_moment(piece.moment, order, self.ar.number(floor) if floor else 0)
        return total * self.scale

    def transform(self, s: Any) -> Array:
        s = self.ar.number(s)
        parts = [*self.atoms, *((floor, piece.transform(s)) for floor, _, piece in self.pieces)]
        return sum(part * np.exp(-s * self.ar.number(level)) if level else part for level, part in parts) * self.scale

    def at(self, kind: str, levels: Array) -> Array:
        ar = self.ar
        total = ar.zeros(len(levels), 1) + self.atoms[0][1] * 0
        for level, mass in self.atoms if kind != "pdf" else ():
            total[(side(levels, level) >= 0) == (kind == "cdf")] += mass
        for floor, ceiling, piece in self.pieces:
            under = side(levels, floor) < 0
            # The density is continuous from the right, except at the very top.
            closed = ceiling == self.pieces[-1][1]
            over = np.zeros_like(under) if ceiling is None else side(levels, ceiling) >= closed
            if kind != "pdf" and (whole := over if kind == "cdf" else under).any():
                total[whole] += piece.moment(0)
            if (inside := ~(under | over)).any():
                offsets = _distances(ar, levels[inside], floor)
                if isinstance(piece, Enclosed):
                    total[inside] += piece.between(kind, offsets, -_distances(ar, levels[inside], ceiling))
                else:
                    total[inside] += piece.at(kind, offsets)
        return total * self.scale


def _distances(ar: Arithmetic, levels: Array, cut: Any) -> Array:
    """Each level minus the cut. Where floats would cancel, it is taken from the exact input."""
    if ar is not FLOAT64 or levels.dtype != float:
        return ar.array(_exact(levels) - cut)
    found = levels - float(cut)
    if (near := abs(found) < levels / 64).any():
        found[near] = ar.array(_exact(levels[near]) - cut)
    return found


def _exact(levels: Array) -> Array:
    return np.fromiter(map(exact, levels), object)


@dataclass(frozen=True)
class Question:
    """One of pdf, cdf and sf at the levels `of`, the moment of order `of`, the atom at the level `of`, the transform
    at `of`, or the loss."""

    kind: str
    of: Any = None
    by_phase: bool = False

    def __call__(self, measure: Measure) -> Array:
        if self.kind == "loss":
            return measure.ar.ones(1) * (measure.loss * measure.scale)
        if self.kind in ("moment", "atom", "transform"):
            values = getattr(measure, self.kind)(self.of)[None]
        else:
            values = measure.at(self.kind, self.of)
        return values if self.by_phase else values.sum(axis=1)


class Source(Protocol):
    """Answers questions to a promised accuracy: as floats, or as mpmath numbers with `digits` digits."""

    @property
    def digits(self) -> int | None: ...

    def get(self, question: Question, /) -> Array: ...

    def sharper(self, extra: int) -> "Source":
        """The same law with more digits, for a caller that is about to lose some."""
