"""A fluid-fluid model on one mesh, with its operators open to users."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved, check_digits
from ..display import Table
from ..equations.exponential import propagate
from ..errors import ModelError
from ..inputs.numbers import scalar, show
from ..inputs.start import read_phase
from ..kernels import elements
from ..laws.law import Law
from ..queues.matrices import killing, transform_variable
from .first_return import FirstReturn
from .law import FluidFluidLaw, Viewed
from .mesh import require_room
from .operators import Operators, Space
from .solution import Solution


def mesh_facts(source: Solved[Solution]) -> dict[str, Any]:
    solution = source.runs[max(source.runs)]
    mesh = solution.operators.space.mesh
    with solution.ar:
        residual = float(solution.returns.residual())
    size = {"h": float(np.diff(mesh.edges).max()), "basis": int(mesh.basis.max()), "unknowns": solution.operators.size}
    return {**size, "upper": float(mesh.edges[-1]), "residual": residual}


class Discretisation:
    """Matrices act on rows of coefficients ∫ u Pₖ, where u is the density on a cell and Pₖ a Legendre polynomial.

    `digits` are correct digits of the discretised problem. They say nothing of the error of the mesh.
    """

    def __init__(self, space: Space, drift: Callable[[], float]) -> None:
        self._space, self._drift = space, drift

    @cached_property
    def _rough(self) -> Operators:
        return Operators(FLOAT64, self._space)

    def _solved(self, build: Callable[[Operators], Any], digits: int | None) -> Solved[Any]:
        mesh = self._space.mesh
        if check_digits(digits):
            require_room(len(mesh.basis), mesh.basis.max(), len(self._space.rates), 120 + (digits or 0))

        def run(ar: Arithmetic) -> Any:
            operators = self._rough if ar is FLOAT64 else Operators(ar, self._space)
            operators.rough = self._rough
            return build(operators)

        return Solved(run, digits)

    @property
    def edges(self) -> Array:
        return self._space.mesh.edges.astype(float)

    @property
    def index(self) -> dict[str, Array]:
        """For each unknown: its `cell` (0 and the last are atoms), `phase`, `degree`, and the `sign` of Y's rate."""
        return dict(zip(("cell", "phase", "degree"), self._space.index, strict=True)) | {"sign": self._rough.direction}

    @property
    def B(self) -> Any:
        """The generator of X and the phase, as a SciPy sparse array."""
        return self._rough.B.rough.copy()

    @property
    def R(self) -> Any:
        """The time per unit of Y, as a SciPy sparse array. It is zero where Y is still."""
        return self._rough.R.rough.copy()

    def D(self, s: Any = 0, digits: int | None = None) -> Array:
        """The generator per unit of Y, on the unknowns where Y moves, with killing at rate s."""
        s, moving = transform_variable(s) or 0, self._rough.direction != 0
        limits.require_memory(f"D on {len(moving):,} unknowns", (50 if digits is None else 800) * len(moving) ** 2)

        def build(operators: Operators) -> Array:
            Bvv, Bv0, B0v, B00 = (
                operators.B.part(rows, columns).dense() for rows in (moving, ~moving) for columns in (moving, ~moving)
            )
            return elements.fluid_generator(
                operators.ar, operators.R.part(moving, moving).dense(), Bvv, Bv0, B0v, B00, operators.ar.number(s)
            )

        return self._solved(build, digits).get(lambda D: D)

    def psi(self, s: Any = 0, digits: int | None = None) -> Array:
        """Ψ(s), from the unknowns where Y rises to those where it falls."""
        s = transform_variable(s)
        solved = self._solved(lambda operators: FirstReturn(operators, killing(s, operators.ar)), digits)
        return solved.get(lambda returns: returns.X[returns.rising])

    def stationary(self, digits: int | None = None) -> FluidFluidLaw:
        drift, source = self._drift(), self._solved(Solution, digits)
        law = FluidFluidLaw(source, self._space.mesh.edges[-1], lambda: {"drift": drift, **mesh_facts(source)})
        _ = law.atom
        return law

    def _law_of_x(self, title: str, row: Callable[[Operators], Array], digits: int | None) -> Law:
        source = self._solved(lambda operators: operators.measure(row(operators)), digits)
        return Law(Viewed(source, lambda measure: measure), title, variable="X", upper=self._space.mesh.edges[-1])

    def _start(self, start: Any, phase: Any) -> Callable[[Operators], Array]:
        start, phases = scalar("start", start, nonnegative=True), read_phase(phase, len(self._space.rates))
        if start > self._space.mesh.edges[-1]:
            raise ModelError(f"start: {show(start)} is above the mesh, which ends at {self.edges[-1]:g}")
        return lambda operators: operators.point(start, phases)

    def first(self, digits: int | None = None) -> Law:
        """The stationary law of X."""
        return self._law_of_x("Stationary law of X", lambda operators: operators.stationary, digits)

    def first_transient(self, time: Any, *, start: Any = 0, phase: Any = 0, digits: int | None = None) -> Law:
        """The law of X at this time."""
        time, point = scalar("time", time, positive=True), self._start(start, phase)
        return self._law_of_x(
            f"X at time {float(time):g}", lambda on: propagate(on.ar, point(on), on.B, on.ar.number(time)), digits
        )

    def first_return(self, start: Any, phase: Any, digits: int | None = None) -> Law:
        """The law of X and the phase when Y first returns to where it started, from X = `start`."""
        point = self._start(start, phase)
        if point(self._rough)[self._rough.direction < 0].any():
            raise ModelError("phase: Y falls at this start, so it has no excursion to return from")

        def row(operators: Operators) -> Array:
            returns, found = FirstReturn(operators), operators.ar.zeros(operators.size)
            found[returns.d] = point(operators)[~returns.d] @ returns.X
            return found

        return self._law_of_x("X at the first return of Y", row, digits)

    def __repr__(self) -> str:
        rows = [["cells", len(self.edges) - 1], ["unknowns", self._rough.size], ["entries of B", self.B.nnz]]
        return str(Table(["", ""], rows, "Discretisation"))
