"""The stochastic fluid-fluid model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from math import ceil, log2
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64
from ..arithmetic.certify import check_digits, uncertified
from ..errors import ModelError, unstable
from ..inputs.keys import located
from ..inputs.numbers import exact, fractions, require_moderate, scalar, signs, vector
from ..inputs.start import read_tolerance
from ..laws.law import points
from ..paths.estimates import Simulation
from ..paths.model import Model
from ..paths.run import simulate
from ..queues.models.fluid import FluidQueue
from ..queues.stationary.tandem import Tandem
from . import mesh
from .adaptive import Adaptive, Outline
from .bands import Band, read_bands, varies
from .discretisation import Discretisation
from .law import FluidFluidLaw
from .operators import Space
from .orders import Orders, measure_orders
from .sampler import FluidFluidSampler


def _facts(drift: float, meshes: Adaptive) -> dict[str, Any]:
    return {"drift": drift, **meshes.facts()}


@dataclass(frozen=True, eq=False, repr=False)
class FluidFluid(Model):
    """A fluid queue X, and a second fluid Y ≥ 0 whose rates depend on X and the phase.

    Parameters
    ----------
    generator : (n, n) array_like
        Entry (i, j) is the rate from phase i to phase j. Each row sums to 0.
    rates : (n,) array_like
        The net rates of X: positive where it rises.
    second : list of dict
        Each has the net `rates` of Y: with `at = 0` for the atom of X, with `below` in rising order, and last with
        neither. A rate may be a formula in x, or a function of an array.
    upper : number, optional
        The top of X.
    regime : list of dict
        Each has `below`, and another `generator` or other `rates` for X under that level.

    Examples
    --------
    >>> second = [{"at": 0, "rates": [1, -2]}, {"rates": [0.5, 0.5]}]
    >>> wb.FluidFluid([[-2, 2], [1, -1]], [1, -2], second).stationary(digits=6).pdf(1)
    0.193114
    """

    generator: Any
    rates: Any
    second: Any
    upper: Any = None
    _: KW_ONLY
    regime: Any = ()
    _first: FluidQueue = field(init=False)
    _atom: Band = field(init=False)
    _bands: Sequence[Band] = field(init=False)

    def __post_init__(self) -> None:
        first = FluidQueue(self.generator, self.rates, self.upper, regime=self.regime)
        if any("boundary_generator" in table for table in first.regime):
            raise ModelError("regime: in a fluid-fluid model, a threshold has no boundary_generator")
        for table in first.regime:
            require_moderate("regime", [*table["rates"], table["below"]])
        atom, bands, second = read_bands(self.second, len(first.rates))
        for key in ("generator", "rates", "upper"):
            require_moderate(key, getattr(first, key))
        for band in (atom, *bands):
            require_moderate(band.name, [*band.rates, band.ceiling])
        self._set(generator=first.generator, rates=first.rates, upper=first.upper, second=second, regime=first.regime)
        self._set(_first=first, _atom=atom, _bands=bands)

    @property
    def first(self) -> FluidQueue:
        """X alone."""
        return self._first

    @cached_property
    def _law(self) -> Any:
        with located("X"):
            return self._first.stationary()

    def _cuts(self, tail: float = 1e-14, top: Any = None, tol: float | None = None) -> list[Any]:
        """0, the ends of the bands, the changes of sign, and the top: by default `upper`, or where X has this tail.

        With `tol`, also the edges that the rates' own features need.
        """
        top = self.upper if top is None else exact(top)
        if top is None:
            top = Fraction(f"{1.05 * self._law.isf(tail):.2g}") or Fraction(1)
        cuts = {Fraction(0), top, *(floor for floor in self._first._layout.floors[1:] if floor < top)}
        # The cut of an unbounded X moves with every mesh, and the samples serve for several.
        reach = self.upper or Fraction(2) ** ceil(log2(top))
        features = []
        for band in (band for band in self._bands if band.floor < top):
            end = reach if band.ceiling is None else min(reach, band.ceiling)
            cuts |= {band.floor, *(root for root in band.sign_changes(end) if root < top)}
            features += [] if tol is None else band.features(end, tol)
        for edge in features:
            if edge < top and all(abs(edge - cut) > 1e-12 * edge for cut in cuts):
                cuts.add(edge)
        return sorted(cuts)

    def _band_at(self, x: Any) -> Band:
        return next(band for band in reversed(self._bands) if band.floor <= x)

    def mean_drift(self) -> float:
        """The long-run slope of the free Y, from the exact law of X. It is negative if Y is stable.

        Examples
        --------
        >>> model = wb.load("bandwidth")
        >>> round(model.mean_drift(), 4)
        -0.503
        """
        law, cuts = self._law, self._cuts(tol=1e-11)
        edges = mesh.graded(cuts, law.pdf, 60, 1).edges
        xi, weights = np.polynomial.legendre.leggauss(16)
        last = self._band_at(cuts[-1])
        parts = [(self._atom, np.zeros(1), law.atom_by_phase[None])]
        parts.append((last, np.array([float(cuts[-1])]), (law.atom_top_by_phase + law.sf_by_phase(cuts[-1]))[None]))
        parts += [
            (self._band_at(x), np.array([float(x)]), law.pmf_by_phase(x)[None]) for x in law._cuts[1:] if x < cuts[-1]
        ]
        for band in self._bands:
            own = edges[(edges >= band.floor) & (edges <= (cuts[-1] if band.ceiling is None else band.ceiling))]
            if len(own) > 1 and any(map(varies, band.rates)):
                half = np.diff(own).astype(float)[:, None] / 2
                x = (own[:-1].astype(float)[:, None] + half * (xi + 1)).ravel()
                parts.append((band, x, law.pdf_by_phase(x) * (half * weights).reshape(-1, 1)))
            elif len(own) > 1:
                mass = law.sf_by_phase(own[0]) - law.sf_by_phase(own[-1])
                mass -= sum(law.pmf_by_phase(x) for x in law._cuts if own[0] < x <= own[-1])
                parts.append((band, np.zeros(1), mass[None]))
        terms = [
            band.rate(FLOAT64, i, x) @ mass[:, i] for band, x, mass in parts for i in np.flatnonzero(mass.any(axis=0))
        ]
        return float(sum(terms)) if abs(sum(terms)) > 1e-13 * np.abs(terms).sum() else 0.0

    def _stable_drift(self) -> float:
        if not (drift := self.mean_drift()) < 0:
            raise unstable(drift, "Y")
        return drift

    def _space(self, cells: mesh.Mesh) -> Space:
        return Space(self._first._layout, self._atom, self._bands, cells)

    def discretise(self, h: Any = None, basis: Any = 3, *, edges: Any = None, grading: int = 1) -> Discretisation:
        """The model on a mesh in X, with its operators.

        Parameters
        ----------
        h : number, optional
            Each band is cut into equal cells no wider than this.
        basis : int or list of int
            The number of basis functions, for all cells or for each. The degree is one less.
        edges : array_like, optional
            In place of `h`. The ends of the bands and the changes of sign must be among them.
        grading : int
            With `h`: the edges of the first band rise as this power.

        Examples
        --------
        >>> model = wb.load("bandwidth")
        >>> model.discretise(h=0.4, basis=2).B.shape
        (964, 964)
        """
        if (h is None) == (edges is None):
            raise ModelError("give either h or edges")
        sizes = [limits.whole("basis", size, 1, limits.BASIS) for size in np.ravel(basis).tolist()]
        if edges is None:
            width, power = scalar("h", h, positive=True), limits.whole("grading", grading, 1, 12)
            places = mesh.powered(self._cuts(), width, max(sizes), len(self.rates), power).edges
        else:
            places = np.array([scalar("edges", edge) for edge in np.ravel(edges)], object)
            if (
                len(places) < 2
                or places[0] != 0
                or (np.diff(places) <= 0).any()
                or self.upper not in (None, places[-1])
            ):
                raise ModelError("edges: must rise from 0 to `upper`")
            for cut in (cut for cut in self._cuts()[:-1] if cut < places[-1]):
                if abs(places[nearest := abs(places - cut).argmin()] - cut) > 1e-12 * cut:
                    raise ModelError(f"edges: {float(cut):.15g} is missing: a band ends there, or a rate changes sign")
                places[nearest] = cut
            mesh.require_room(len(places), max(sizes), len(self.rates))
        if len(sizes) not in (1, len(places) - 1):
            raise ModelError(f"basis: has {len(sizes)} entries, but the mesh has {len(places) - 1} cells")
        return Discretisation(self._space(mesh.Mesh(places, np.resize(sizes, len(places) - 1))), self._stable_drift)

    def _require_room(self, h: Any, basis: int, digits: int | None) -> None:
        """Ψ has a column for each unknown where Y falls, and can outgrow memory long before the mesh does."""
        cells = falling = 0
        for low, high in pairwise(self._cuts()):
            count, middle = ceil((high - low) / h), np.array([float(low + high) / 2])
            rates = [self._band_at(low).rate(FLOAT64, phase, middle)[0] for phase in range(len(self.rates))]
            cells, falling = cells + count, falling + count * basis * int(np.less(rates, 0).sum())
        unknowns = cells * basis * len(self.rates)
        size = min(unknowns * falling, 10**30) * (64 if digits is None else 1000 + 4 * digits)
        limits.require_memory(f"a mesh of {cells:,} cells and {unknowns:,} unknowns", size)

    @uncertified
    def stationary(
        self, digits: int | None = None, *, h: Any = None, basis: int | None = None, tol: Any = None
    ) -> FluidFluidLaw:
        """The stationary law of Y, with its joint law: to a tolerance, or on a given mesh.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits. With `h`, they are those of the discretised problem.
        h : number, optional
            The largest width of a cell.
        basis : int, optional
            The number of basis functions in a cell.
        tol : float, optional
            Relative to each answer. By default 1e-6, or all of the `digits`.

        Examples
        --------
        >>> model = wb.load("bandwidth")
        >>> print(f"{model.stationary(tol=1e-9).atom:.8f}")
        0.27460179
        """
        if h is not None:
            if tol is not None:
                raise ModelError("give either h or tol: a tolerance chooses its own mesh")
            basis = limits.whole("basis", 3 if basis is None else basis, 1, limits.BASIS)
            self._require_room(scalar("h", h, positive=True), basis, check_digits(digits))
            return self.discretise(h, basis).stationary(digits)
        tol = read_tolerance(tol if tol is not None else Fraction(1, 10 ** min(check_digits(digits) or 6, 290)))
        drift, size = self._stable_drift(), None if basis is None else limits.whole("basis", basis, 1, limits.BASIS)
        meshes = Adaptive(
            Outline(self._space, partial(self._cuts, tol=tol), self._law.pdf, self.upper is not None),
            tol,
            check_digits(digits),
            size,
        )
        exact = None if size else self._tandem(digits, tol)
        law = FluidFluidLaw(meshes, self._space(meshes._mesh()), partial(_facts, drift, meshes), exact)
        _ = law.atom, law.mean()
        return law

    def _tandem(self, digits: int | None, tol: float) -> Tandem | None:
        """The route that needs no mesh, if the model has it."""
        layout, gains = self._first._layout, fractions(self._bands[0].rates)
        if not layout.plain or any(varies(rate) for band in (self._atom, *self._bands) for rate in band.rates):
            return None
        alike = all((fractions(band.rates) == gains).all() for band in self._bands) and (signs(gains) >= 0).all()
        if alike and layout.regimes[0].phases(FLOAT64).all() and (layout.regimes[0].kinds > 0).any():
            found = Tandem(digits, min(tol, 1e-8), self._first._layout, self._atom.rates, self._bands[0].rates)
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                _ = found.roots
                return found
        return None

    def orders(
        self, h: Any = None, basis: Sequence[int] = (1, 2, 3, 4, 5, 6, 10, 16), digits: int = 40, *, grading: int = 1
    ) -> Orders:
        """The errors of X, Y and Ψ on a family of meshes, and the orders that they show.

        Parameters
        ----------
        h : list of number, optional
            The widths of the cells. By default, six halvings.
        basis : list of int
        digits : int
            Errors are resolved down to 10⁻ᴰ.
        grading : int
            The edges of the first band rise as this power.

        Examples
        --------
        >>> model = wb.FluidFluid([[-2, 2], [1, -1]], [1, -1], [{"below": 1, "rates": [1, -1]}, {"rates": [1, -2]}], 2)
        >>> model.orders([0.5, 0.25], [1, 2], digits=8).in_h("X").round()
        array([1., 3.])
        """
        cuts = self._cuts()
        widths = (
            [min(cuts[-1] / 8, *np.diff(cuts)) / 2**k for k in range(6)] if h is None else fractions(vector("h", h))
        )
        bounded = FluidFluid(
            self.generator, self.rates, self.second, cuts[-1], regime=[r for r in self.regime if r["below"] < cuts[-1]]
        )
        return measure_orders(
            bounded, sorted(set(widths), reverse=True), sorted(set(basis)), check_digits(digits) or 40, grading
        )

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> Any:
        return FluidFluidSampler(self, start, phase, time)

    def simulate_first_return(
        self,
        start: Any,
        phase: Any,
        *,
        at: Any = (),
        paths: int = 10_000,
        seed: int = 0,
        keep: bool = False,
        executor: Any = None,
    ) -> Simulation:
        """Paths until Y first returns to where it started.

        Parameters
        ----------
        start : number
            The level of X at time 0.
        phase : int or array_like
            A phase in which Y rises there, counted from 0.
        at : array_like
            The levels of X for the estimate `cdf_by_phase`, at the return.
        paths : int
        seed : int
        keep : bool
            Keep the last state of every path, in `final`.
        executor : concurrent.futures.Executor, optional
            It changes the speed, and not the answer.

        Examples
        --------
        >>> model = wb.load("bandwidth")
        >>> model.simulate_first_return(5, phase=2, at=[0, 1]).cdf_by_phase.shape
        (2, 4)
        """
        sampler = FluidFluidSampler(self, [start, 0], phase, np.inf, FLOAT64.array(points("at", at)).ravel())
        return simulate(sampler, np.inf, None, paths, seed, 0, keep, executor)
