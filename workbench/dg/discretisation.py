"""A fluid-fluid model on one mesh, with its operators open to users."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved, check_digits, uncertified
from ..display import Table
from ..equations.exponential import Exponential, propagate
from ..errors import ModelError
from ..inputs.generator import in_arithmetic
from ..inputs.numbers import scalar, show
from ..inputs.start import read_phase
from ..kernels import elements
from ..laws.law import Law
from ..laws.measure import Measure
from ..queues.blocks.return_matrices import killing, transform_variable
from ..queues.structure.regime import STILL
from ..queues.times.jumps_and_kinks import Fronts
from .first_return import FirstReturn
from .law import FluidFluidLaw, Viewed, law_of_x
from .mesh import require_room
from .operators import Operators, Space
from .solution import Solution


def mesh_facts(source: Solved[Solution]) -> dict[str, Any]:
    solution = source.runs[max(source.runs)] if source.runs else source.first
    mesh = solution.operators.space.mesh
    with solution.ar:
        residual = float(solution.returns.residual())
    size = {"h": float(np.diff(mesh.edges).max()), "basis": int(mesh.basis.max()), "unknowns": solution.operators.size}
    return {**size, "upper": float(mesh.edges[-1]), "residual": residual}


def _facts(drift: float, source: Solved[Solution]) -> dict[str, Any]:
    return {"drift": drift, **mesh_facts(source)}


def _stationary(on: Operators) -> Measure:
    return on.measure(on.stationary)


def _at_time(fronts: Fronts, time: Any, on: Operators) -> Measure:
    """The mesh smears the paths that have kept their rate. That part is taken out, and put back as exact atoms."""
    ar, point, layout = on.ar, on.point(fronts.start, fronts.phases), fronts.layout
    inside = point * (~on.space.cells.atoms[on.cell]).astype(int)
    found = on.measure(
        propagate(ar, point, on.B, ar.number(time)) - propagate(ar, inside, on.unchanged(), ar.number(time))
    )
    atoms = [(leg.position(time), fronts.mass(ar, leg, time)) for leg in fronts.legs(0) if leg.arrival > time]
    regime, resting = layout.regime_at(fronts.start), ar.zeros(layout.size)
    if fronts.start not in layout.cuts and (still := regime.kinds == STILL).any():
        exponential = Exponential(ar, in_arithmetic(regime.generator, ar)[still][:, still])
        resting[still] = exponential.at(ar.array(fronts.phases)[still], ar.array([time]))[0][0]
    atoms = [*found.atoms, *atoms, (fronts.start, resting)]
    return replace(found, atoms=atoms)


def _at_return(point: tuple[Any, Array], on: Operators) -> Measure:
    returns, found = FirstReturn(on), on.ar.zeros(on.size)
    found[returns.d] = on.point(*point)[~returns.d] @ returns.X
    return on.measure(found)


class Discretisation:
    """Matrices act on rows of coefficients ∫ u Pₖ, where u is the density on a cell and Pₖ a Legendre polynomial.

    `digits` are correct digits of the discretised problem. They say nothing of the error of the mesh.

    Examples
    --------
    >>> mesh = wb.load("bandwidth").discretise(h=1.6, basis=3)
    >>> mesh.B.shape
    (364, 364)
    """

    def __init__(self, space: Space, drift: Callable[[], float]) -> None:
        self._space, self._drift = space, drift

    @cached_property
    def _rough(self) -> Operators:
        return Operators(FLOAT64, self._space)

    def _solved(self, build: Callable[[Operators], Any], digits: int | None) -> Solved[Any]:
        mesh = self._space.mesh
        if check_digits(digits):
            require_room(len(mesh.basis), mesh.basis.max(), self._space.phases, 120 + (digits or 0))
        return Solved(partial(self._run, build), digits)

    def _run(self, build: Callable[[Operators], Any], ar: Arithmetic) -> Any:
        operators = self._rough if ar is FLOAT64 else Operators(ar, self._space)
        operators.rough = self._rough
        return build(operators)

    @property
    def edges(self) -> Array:
        """The edges of the cells."""
        return self._space.mesh.edges.astype(float)

    @property
    def index(self) -> dict[str, Array]:
        """For each unknown: its `cell` (atoms count as cells), `phase`, `degree`, and the `sign` of Y's rate."""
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
        """The generator per unit of Y, on the unknowns where Y moves, with killing at rate s.

        Parameters
        ----------
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> mesh = wb.load("bandwidth").discretise(h=1.6, basis=3)
        >>> mesh.D().shape
        (189, 189)
        """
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
        """Ψ(s), with a row for each unknown where Y rises and a column for each where it falls.

        Parameters
        ----------
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> mesh = wb.load("bandwidth").discretise(h=1.6, basis=3)
        >>> mesh.psi().shape
        (182, 7)
        """
        s = transform_variable(s)
        solved = self._solved(lambda operators: FirstReturn(operators, killing(s, operators.ar)), digits)
        return solved.get(lambda returns: returns.X[returns.rising])

    @uncertified
    def stationary(self, digits: int | None = None) -> FluidFluidLaw:
        """The stationary law of Y on this mesh, with its joint law.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> mesh = wb.load("bandwidth").discretise(h=1.6, basis=3)
        >>> mesh.stationary(digits=5).atom
        0.27463
        """
        drift, source = self._drift(), self._solved(Solution, digits)
        law = FluidFluidLaw(source, self._space, partial(_facts, drift, source))
        _ = law.atom
        return law

    def _law_of_x(self, title: str, build: Callable[[Operators], Measure], digits: int | None, atoms: Any = ()) -> Law:
        return law_of_x(Viewed(self._solved(build, digits), None), title, self._space, atoms)

    def _start(self, start: Any, phase: Any) -> tuple[Any, Array]:
        start, phases = scalar("start", start, nonnegative=True), read_phase(phase, self._space.phases)
        if start > self._space.mesh.edges[-1]:
            raise ModelError(f"start: {show(start)} is above the mesh, which ends at {self.edges[-1]:g}")
        return start, phases

    def first(self, digits: int | None = None) -> Law:
        """The stationary law of X.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> mesh = wb.load("bandwidth").discretise(h=1.6, basis=3)
        >>> print(f"{mesh.first().atom:.4f}")
        0.3500
        """
        return self._law_of_x("Stationary law of X", _stationary, digits)

    def first_transient(self, time: Any, *, start: Any = 0, phase: Any = 0, digits: int | None = None) -> Law:
        """The law of X at this time. The paths that have kept their rate stay point masses.

        Parameters
        ----------
        time : number
        start : number
            The level of X at time 0.
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> mesh = wb.load("bandwidth").discretise(h=1.6, basis=3)
        >>> print(f"{mesh.first_transient(1, start=5).mean():.2f}")
        5.39
        """
        time, (start, phases), layout = (
            scalar("time", time, positive=True),
            self._start(start, phase),
            self._space.layout,
        )
        top = replace(layout.regime_under(self._space.mesh.edges[-1]), below=self._space.mesh.edges[-1])
        regimes = [*(r for r in layout.regimes[:-1] if r.below < top.below), top]
        fronts = Fronts(replace(layout, regimes=regimes), start, phases)
        atoms = [start, *(leg.position(time) for leg in fronts.legs(0) if leg.arrival > time)]
        return self._law_of_x(f"X at time {show(time)}", partial(_at_time, fronts, time), digits, atoms)

    def first_return(self, start: Any, phase: Any, digits: int | None = None) -> Law:
        """The law of X and the phase when Y first returns to where it started.

        Parameters
        ----------
        start : number
            The level of X at time 0.
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> mesh = wb.load("bandwidth").discretise(h=1.6, basis=3)
        >>> print(f"{mesh.first_return(5, phase=2).atom:.2f}")
        0.77
        """
        point = self._start(start, phase)
        if self._rough.point(*point)[self._rough.direction < 0].any():
            raise ModelError("phase: Y falls at this start, so it has no excursion to return from")
        return self._law_of_x("X at the first return of Y", partial(_at_return, point), digits)

    def __repr__(self) -> str:
        rows = [["cells", len(self.edges) - 1], ["unknowns", self._rough.size], ["entries of B", self.B.nnz]]
        return str(Table(["", ""], rows, "Discretisation"))
