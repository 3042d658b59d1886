"""A start that is drawn from a law: its atoms, and its density.

A uniform or phase-type density is a jump from below before time begins, so the solvers integrate it exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...arithmetic import Array
from ...arithmetic.base import balanced
from ...equations.exponential import Exponential
from ...errors import ModelError
from ...inputs.generator import off_diagonal
from ...inputs.numbers import exact, fractions, scalar, show
from ...inputs.start import read_phase
from ...laws.law import Law
from ...laws.measure import Measure, Piece
from ..blocks.half_line import HalfLine
from ..blocks.network import Network
from ..blocks.slab import Slab
from ..stationary.law import QueueLaw
from ..structure.jumps import padded, with_stages
from ..structure.layout import Layout
from ..structure.regime import Regime
from .jumps_and_kinks import Fronts, Leg

_ATOMS = 200
_STAGES = 12


@dataclass(frozen=True, eq=False)
class Staged:
    """The density row e^{T(x - floor)} exits, of mass 1, by phase. The rows of (T, exits) sum to -`leak`."""

    floor: Any
    ceiling: Any
    row: Array
    T: Array
    exits: Array
    phases: Array
    """The law of the phase."""
    leak: Any = 0


@dataclass(frozen=True, eq=False)
class Density:
    """Any other density, by phase. It is smooth between its `edges`, of which the last may be infinite."""

    edges: list[Any]
    at: Callable[[float], Array]
    guides: list[float]
    """Levels that show where its mass lies, in rising order."""


@dataclass(frozen=True, eq=False)
class Drawn:
    atoms: list[tuple[Any, Any, Array]] = field(default_factory=list)
    """Each is a mass, a level and the law of the phase."""
    staged: list[tuple[Any, Staged]] = field(default_factory=list)
    density: Density | None = None
    stationary: QueueLaw | None = None
    """The law itself, if it is this very queue's."""

    @property
    def range(self) -> tuple[Any, Any]:
        levels = [level for _, level, _ in self.atoms] + (self.density.edges if self.density else [])
        levels += [x for _, one in self.staged for x in (one.floor, np.inf if one.ceiling is None else one.ceiling)]
        return min(levels), max(levels)


@dataclass(frozen=True, eq=False, kw_only=True)
class Spread(Fronts):
    """The paths from a `Staged` density, whose floor is `start`. None of them is an atom that moves."""

    law: Staged

    @property
    def marks(self) -> list[Any]:
        return [self.start, *[self.law.ceiling] * (self.law.ceiling is not None)]

    def covers(self, level: Any) -> bool:
        return self.start <= level and (self.law.ceiling is None or level <= self.law.ceiling)

    def _from(self, level: Any) -> Fronts:
        return Fronts(self.layout, level, self.phases, self.ends)

    def earliest(self, target: Any) -> Any:
        return 0 if self.covers(target) else min(self._from(edge).earliest(target) for edge in self.marks)

    def highest(self, time: Any) -> Any:
        return None if self.law.ceiling is None else self._from(self.law.ceiling).highest(time)

    def kinks(self, level: Any, horizon: Any) -> list[Any] | None:
        starts = {*self.marks, *filter(self.covers, [*self._cuts, *[level] * (level is not None)])}
        found = [self._from(start).kinks(level, horizon) for start in starts]
        return None if None in found else sorted({time for times in found for time in times or ()})

    def legs(self, horizon: Any) -> list[Leg]:
        return []

    @cached_property
    def _fed(self) -> dict[Regime, Regime]:
        """Each regime, with the stages of the density."""
        law, n, count = self.law, self.layout.size, len(self.law.row)
        rates, leak = fractions(np.zeros((n + count, n + count))), fractions(np.zeros(n + count))
        rates[n:, n:], rates[n:, : self.layout.timed], leak[n:] = law.T, law.exits, law.leak
        ways, ends = np.ones(count, int), np.zeros(count, int)
        return {regime: replace(with_stages(regime, rates, ways, ends), leak=leak) for regime in self.layout.regimes}

    def seed(self, network: Network) -> tuple[Array, Any, list[tuple[Any, Any, Piece]]]:
        ar, s, n, law = network.ar, network.s, network.n, self.law
        start, lost = ar.zeros(len(network.kill)) + (0 if s is None else s * 0), 0
        sources: list[tuple[Any, Any, Piece]] = []
        for floor, ceiling in zip(network.levels, [*network.levels[1:], None], strict=True):
            if not self.covers(floor) or floor == law.ceiling:
                continue
            base, row = self.layout.regime_at(floor), ar.array(law.row)
            if floor != law.floor and not law.leak:
                row = Exponential(ar, ar.array(law.T)).at(row, ar.array([floor - law.floor]))[0][0]
            block: Slab | HalfLine
            if ceiling is None:
                block, sides = HalfLine(ar, self._fed[base], s, s is not None or base.escapes(ar)), [floor]
            else:
                block, sides = Slab(ar, self._fed[base], ar.number(ceiling - floor), s), [floor, ceiling]
            (L, kill), moving = block.nodes(), block.motion.moving
            weights = ar.zeros(len(L))
            weights[np.flatnonzero(moving >= n)] = row
            for level, reached in zip(sides, (weights @ off_diagonal(L)).reshape(len(sides), -1), strict=True):
                masses, entry = start[:n] * 0, network.cuts[network.levels.index(level)].entry
                masses[moving[moving < n]] = reached[moving < n]
                start[network.nodes(level)] += masses if entry is None or level in self.ends else masses @ entry
            if s is not None:
                sources.append((floor, ceiling, block.piece(weights)))
            elif not law.leak:
                lost = lost + weights @ kill
            elif ceiling is not None and base.trapped.any():
                lost = lost + weights @ kill - ar.number(law.leak * (ceiling - floor))
        return start, lost, sources


def _rational(values: Array) -> Array:
    return np.fromiter(map(exact, values.flat), object).reshape(values.shape)


def _as_stages(measure: Measure) -> Array:
    """The columns start, K and closing of a tail, with each stage scaled by the mass that it still gives."""
    tail: Any = measure.pieces[0][2]
    mass = -tail.factor.solve(tail.closing.sum(axis=1)[:, None])[:, 0]
    kept = ~(mass == 0)
    onward = np.concatenate([off_diagonal(tail.K[kept][:, kept]) * mass[kept], tail.closing[kept]], axis=1)
    return np.concatenate([(tail.start * mass * measure.scale)[kept, None], onward / mass[kept, None]], axis=1)


def _of_a_queue(law: QueueLaw, layout: Layout, digits: int | None) -> Drawn:
    assert law._layout is not None
    if law._layout.timed != layout.timed:
        raise ModelError(f"start: the law has {law._layout.timed} phases, but the queue has {layout.timed}")
    own, cuts = law if law._layout is layout else None, law._layout.cuts
    source = replace(law._source, digits=digits and digits + 20, certify=False, runs={})
    rough = Law(source, "", cuts=law._layout.floors, upper=law._layout.upper)
    rows = [(cut, _rational(rough.pmf_by_phase(cut))) for cut in cuts]
    atoms = [(row.sum(), cut, row / row.sum()) for cut, row in rows if row.sum() > 0]
    if len(cuts) > 1:
        guides = [] if law._layout.upper is not None or digits else rough.isf([1e-1, 1e-4, 1e-13]).tolist()
        edges = cuts + [np.inf] * (law._layout.upper is None)
        return Drawn(atoms, [], Density(edges, rough.pdf_by_phase, guides), own)
    phases = _rational(rough.sf_by_phase(0))
    if not phases.sum() > 0:
        return Drawn(atoms, stationary=own)
    parts = _rational(source.get(_as_stages))
    row, rates, exits = parts[:, 0], parts[:, 1 : len(parts) + 1], parts[:, len(parts) + 1 :]
    staged = Staged(
        Fraction(0), None, row / row.sum(), balanced(rates, exits.sum(axis=1)), exits, phases / phases.sum()
    )
    return Drawn(atoms, [(row.sum(), staged)], None, own)


def _weighted(law: Any, phases: Array, x: float) -> Array:
    return phases.astype(float) * law.pdf(x)


def _of_scipy(law: Any, phases: Array) -> Drawn:
    low, high = law.support()
    if np.ndim(low) or np.isnan([low, high]).any():
        raise ModelError("start: the law's parameters must be single numbers that it allows")
    if low < 0:
        raise ModelError(f"start: the law has mass below 0, from {low:g} on")
    family = getattr(law, "dist", law)
    if hasattr(family, "pmf") and not hasattr(family, "pdf"):
        if not hasattr(family, "xk") and high - low >= _ATOMS:
            raise ModelError(f"start: a discrete law may have up to {_ATOMS} values")
        levels = family.xk - family.xk[0] + low if hasattr(family, "xk") else np.arange(low, high + 1)
        masses = fractions(np.asarray(family.pk if hasattr(family, "xk") else law.pmf(levels), float))
        return Drawn([(m / masses.sum(), exact(x), phases) for x, m in zip(levels, masses, strict=True) if m > 0])
    name = getattr(family, "name", None)
    if name in ("uniform", "expon", "erlang", "gamma"):
        names = ["a"] * (name in ("erlang", "gamma")) + ["loc", "scale"]
        given = {"a": 1, "loc": 0, "scale": 1} | dict(zip(names, law.args, strict=False)) | law.kwds
        count, floor, scale = (scalar("start", given[key]) for key in ("a", "loc", "scale"))
        if name == "uniform":
            one = fractions(np.ones(1))
            staged = Staged(floor, floor + scale, one, one[None] * 0, phases[None] / scale, phases, -1 / scale)
            return Drawn(staged=[(1, staged)])
        if count == int(count) <= _STAGES:
            eye = fractions(np.eye(int(count)))
            T = (fractions(np.eye(int(count), k=1)) - eye) / scale
            return Drawn(staged=[(1, Staged(floor, None, eye[0], T, np.outer(eye[-1], phases) / scale, phases))])
    guides = [*law.ppf([1e-7, 0.5]), *law.isf([1e-4, 1e-13] if high == np.inf else [1e-7, 0])]
    edges = [exact(low), high if high == np.inf else exact(high)]
    return Drawn(density=Density(edges, partial(_weighted, law, phases), guides))


def read_start(layout: Layout, start: object, phase: object, digits: int | None) -> Drawn | None:
    """None if the start is no law."""
    if isinstance(start, QueueLaw) and start._layout is not None:
        if np.ndim(phase) or phase != 0:  # type: ignore[arg-type]
            raise ModelError("phase: a stationary law brings its own phases, so give none")
        drawn = _of_a_queue(start, layout, digits)
    elif all(hasattr(start, name) for name in ("support", "ppf")) and (hasattr(start, "dist") or hasattr(start, "xk")):
        drawn = _of_scipy(start, read_phase(phase, layout.timed))
    elif hasattr(start, "cdf"):
        raise ModelError("start: must be a level, a frozen scipy.stats law, or a queue's stationary law in numbers")
    else:
        return None
    if layout.upper is not None and drawn.range[1] > layout.upper:
        raise ModelError(f"start: the law has mass above the top of the buffer, {show(layout.upper)}")
    return drawn


def spread(layout: Layout, law: Staged, ends: tuple[Any, ...] = ()) -> Spread:
    return Spread(layout, law.floor, padded(law.phases, layout.size - layout.timed), ends, law=law)
