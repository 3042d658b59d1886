"""Answers to a tolerance: each question is put to richer and richer meshes until the changes between them meet it.

From one mesh to the next, every source of error is cut: the degree and the number of cells rise, the cells close in
on any cut where the solution is seen to be singular, and an unbounded X is cut further out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil, log, log10
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Array
from ..arithmetic.base import Turns
from ..arithmetic.certify import Solved
from ..arithmetic.numbers import context, in_context, to_mpmath
from ..errors import ModelError, UnstableError
from . import mesh
from .discretisation import Discretisation, mesh_facts
from .first_return import FirstReturn
from .operators import Space
from .solution import Solution

SECONDS = 60
"""No mesh is tried whose solve is expected to take longer."""


@dataclass(frozen=True)
class Outline:
    """What the meshes of a model are made from. `cuts(tail)` ends where X has that tail."""

    space: Callable[[mesh.Mesh], Space]
    cuts: Callable[[float], Sequence[Any]]
    density: Callable[[Array], Array]
    bounded: bool


def _roughness(solution: Solution, parts: Sequence[Array]) -> dict[tuple[Any, int], float]:
    """On each side of each edge: the size of the last coefficients of these rows."""
    on, ends = solution.operators, solution.operators.space.cells.ends
    last = (on.degree >= np.maximum(on.space.sizes[on.cell, on.phase] - 2, 1)) | (on.space.mesh.basis.max() == 1)
    rows = sum(abs(solution.ar.floats(row)) for row in parts)
    sizes = np.bincount(on.cell, rows * last, len(ends) - 1)
    return {(ends[k + (way < 0)], way): sizes[k] for k in np.flatnonzero(~on.space.cells.atoms) for way in (1, -1)}


def error_of(answers: Sequence[Array], noise: float, fastest: float = 30) -> tuple[Array, Array]:
    """For each entry: the relative error of the last answer, and the factor by which the changes fell.

    No order is assumed, but errors are not trusted to fall by more than `fastest` from one mesh to the next.
    Phases are measured against their total.
    """
    last = abs(answers[-1])
    scales = last if last.ndim < 2 else last * 0 + last.sum(axis=-1, keepdims=True)
    scales = np.where(scales == 0, 1, scales)
    older, newer = ((abs(answers[k] - answers[k - 1]) / scales).astype(float) for k in (-2, -1))
    fall = older / np.maximum(newer, noise)
    # A change that is far below the one before may be luck, and one that hardly falls has many more to come.
    errors = np.where(fall >= 3, np.maximum(2 * newer, older / fastest), 4 * np.maximum(older, newer))
    return np.maximum(errors, noise), fall


class Adaptive:
    def __init__(self, outline: Outline, tol: float, digits: int | None, basis: int | None) -> None:
        self.outline, self.tol, self.digits, self.basis = outline, tol, digits, basis
        self.inner = max(digits or 0, ceil(-log10(tol)) + 4) if digits or tol < 1e-11 else None
        self.error, self.order, self.turns = 0.0, np.nan, Turns()
        self.accuracy = max(tol / 100, 1e-13)
        self._restart(1.0)

    def _restart(self, smallest: float) -> None:
        """For answers down to this size. X's tail at its cut must be negligible beside them."""
        self.smallest, self.levels, self.rank = smallest, list[Solved[Solution]](), 0
        self.corners: dict[tuple[Any, int], int] = {}
        """The sides of cuts that are singular, each with the rank at which that was seen."""
        self.probes: list[Array] = []

    @property
    def finest(self) -> Solved[Solution]:
        with self.turns:
            while len(self.levels) < 2 and self._refine():
                pass
            if not self.levels:
                raise ModelError("the model needs too fine a mesh for an error estimate: give h and basis yourself")
            return self.levels[-1]

    def facts(self) -> dict[str, Any]:
        return {**mesh_facts(self.finest), "error": self.error, "order": None if np.isnan(self.order) else self.order}

    def _mesh(self) -> mesh.Mesh:
        places, tail = -log10(self.tol), max(self.tol * self.smallest * 1e-3 / 10 ** min(self.rank, 6), 1e-290)
        decades = -log10(tail) if not self.outline.bounded else 8 - log10(self.smallest)
        # While the law looks smooth the degree is the cheaper way on, and once it does not, the cells are.
        size = ceil(places / 3) + 1 + self.rank * ceil(places / 6)
        size = ceil(places) + (self.rank - min(self.corners.values())) // 3 if self.corners else size
        cells = ceil((4 - log10(self.smallest) / 2) * (2 if self.basis else 1.3) ** self.rank)
        corners = {
            key: (ceil(3 * places * 1.4 ** (self.rank - seen)), 3 + places / 7) for key, seen in self.corners.items()
        }
        size = self.basis or min(size, limits.BASIS)
        # Where the degree does not rise, a narrow interval would keep its one cell, and its error, on every mesh.
        least = 1 + (self.rank if self.basis else self.rank - min(self.corners.values(), default=self.rank))
        return mesh.graded(self.outline.cuts(tail), self.outline.density, cells, size, 1 / decades, corners, least)

    def _look_for_corners(self, solution: Solution) -> None:
        """When P[Y = 0] and the mean settle slowly, the roughest sides of the cuts are singular."""
        self.probes.append(solution.ar.floats(np.array([solution.second.atom(0).sum(), solution.moment(1).sum()])))
        if len(self.probes) < 3:
            return
        errors, falls = error_of(self.probes, 1e-13)
        if ((errors > max(self.tol, 1e-11)) & (falls < 12)).any():  # the probes are floats
            self._close_in(_roughness(solution, [solution.empty, solution.positive(0)]), self.tol)

    def _close_in(self, roughness: dict[tuple[Any, int], float], negligible: float) -> None:
        """From the next mesh on, cells close in on the roughest sides of the cuts."""
        cuts = self.outline.cuts(self.tol)[: None if self.outline.bounded else -1]
        rough = {key: size for key, size in roughness.items() if key[0] in cuts}
        least = max(max(rough.values()) / 10, negligible)
        new = [key for key, size in rough.items() if size > least and key not in self.corners]
        self.corners |= dict.fromkeys(new, self.rank)
        self.probes = [] if new else self.probes

    def _refine(self) -> bool:
        """Add a mesh, unless it is too large. One on which Y is unstable is too coarse, and is passed over."""
        while True:
            problem = Discretisation(self.outline.space(self._mesh()), float)
            returns = FirstReturn(problem._rough)
            fitting = [time for time, size in returns.costs().values() if size < limits.memory() / 2]
            seconds, falling = min(fitting, default=np.inf), returns.d.sum()
            seconds += 1.5e-6 * (self.inner or 0) * (len(returns.d) + 100) * (falling + 10) * (1 + falling / 300)
            if seconds > SECONDS or self.rank > 30:
                return False
            level = problem._solved(partial(Solution, accuracy=self.accuracy, limit=self.tol / 5), self.inner)
            self.rank += 1
            try:
                solution = level.first
            except UnstableError:
                self.levels = []
                continue
            with solution.ar:
                self._look_for_corners(solution)
            self.levels.append(level)
            return True

    def get(self, query: Callable[[Solution], Array]) -> Array:
        with self.turns:
            return self._settled(query)

    def _settled(self, query: Callable[[Solution], Array]) -> Array:
        known: dict[int, Array] = {}
        best: tuple[Any, float] = (None, np.inf)
        while len(self.levels) >= 3 or self._refine():
            if len(self.levels) < 3:
                continue
            for level in (level for level in self.levels[-3:] if id(level) not in known):
                level.first.latest = None
                values = level.get(query)
                known[id(level)] = in_context(context(self.inner + 10), values) if self.inner else values
            answers = [known[id(level)] for level in self.levels[-3:]]
            if not (values := answers[-1]).size:
                return values
            # At a point, or on a singular law, errors fall slowly and change sign, so two meshes can meet by chance.
            erratic = self.corners or self.levels[-1].first.latest is not None
            errors, falls = error_of(answers, 10.0 ** -(self.inner or 12.5), 3 if erratic else 30)
            totals = abs(values if values.ndim < 2 else values.sum(axis=-1)).astype(float)
            smallest, error = totals[totals > 0].min(initial=1), float(errors.max())
            if not self.outline.bounded and 1e-280 < smallest < self.smallest / 10 ** min(self.rank, 6):
                self._restart(smallest / 10)
                known = {}
                continue
            if error <= self.tol:
                # Meshes that agree to the last digit still share the error of their inner solvers. True errors come
                # close to these estimates, so a margin is added where the tolerance leaves room for it.
                self.error = max(self.error, min(3 * max(error, 0 if self.inner else self.accuracy), self.tol))
                sizes = [level.first.operators.size for level in self.levels[-3:-1]]
                if np.isnan(self.order) and (fall := falls.flat[errors.argmax()]) > 1 and sizes[1] > sizes[0]:
                    self.order = log(fall) / log(sizes[1] / sizes[0])
                return to_mpmath(values, self.digits) if self.digits else values.astype(float)
            best = (values, error) if error < best[1] else best
            # A tail or a density at a small y can have a layer at a cut, though the law as a whole is smooth.
            finest = self.levels[-1].first
            if finest.latest is not None and falls.flat[errors.argmax()] < 12 and len(known) > 3:
                self._close_in(_roughness(finest, [finest.latest]), self.tol * smallest)
            if not self._refine():
                break
        if best[0] is None:
            raise ModelError("the model needs too fine a mesh for an error estimate: give h and basis yourself")
        shown = ", ".join(f"{float(value):.{min(17, max(3, 2 - int(log10(best[1]))))}g}" for value in best[0].flat[:6])
        raise ModelError(
            f"the tolerance {self.tol:g} is out of reach on meshes that solve in about {SECONDS} s. "
            f"The best answer is {shown}, with a relative error of about {best[1]:.1e}: ask for that tolerance"
        )
