"""Stationary laws as SymPy formulas."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import sympy as sp

from ...arithmetic import Array
from ...arithmetic.exact import EXACT, symbolic
from ...display import equations
from ...errors import ModelError
from ...inputs.numbers import exact
from ...laws.law import Law
from ..blocks.exact_modes import no_formula, tidy_one
from ..structure.layout import Layout

tidy = np.vectorize(lambda value: tidy_one(sp.sympify(value, strict=True)), otypes=[object])


class ExactLaw(Law):
    """atom + start e^{Kx} closing. It holds under `conditions`, and a symbolic x is taken to be nonnegative.

    Examples
    --------
    >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[sp.Symbol("c"), -1]).stationary(exact=True)
    >>> law.atom
    2/3 - c/3
    """

    digits = residual = error = None
    _naming: Callable[["ExactLaw"], "ExactLaw"]

    def __init__(self, parts: Sequence[Array], conditions: Sequence[Any], names: dict[sp.Symbol, sp.Expr]) -> None:
        atom, start, self._K, self._closing = parts
        self._mean_stay = tidy(EXACT.inverse(-self._K) if len(self._K) != 1 else -1 / self._K)
        total = tidy_one(atom.sum() + (start @ self._mean_stay @ self._closing).sum())
        self._atom, self._start, self._names = tidy(atom / total), tidy(start / total), names
        self.conditions = [condition for condition in conditions if condition is not sp.true]

    def _named(self, values: Array) -> Any:
        """In the user's own symbols."""

        def named(value: Any) -> sp.Expr:
            value = sp.sympify(value, strict=True).xreplace(self._names)
            return sp.radsimp(value).expand() if value.is_number and not value.has(sp.Function, sp.CRootOf) else value

        return np.vectorize(named, otypes=[object])(values)[()]

    @cached_property
    def _exponential(self) -> tuple[sp.Symbol, sp.Matrix]:
        x, K = sp.Dummy("x", real=True), sp.Matrix(self._K)
        if len(K) <= 1:
            return x, (K * x).applyfunc(sp.exp)
        z = sp.Dummy("z")
        if any(
            sp.degree(factor, z) > 2 for factor, _ in sp.factor_list(sp.numer(sp.together(K.charpoly().as_expr(z))))[1]
        ):
            raise no_formula("the density's exponents are roots of a polynomial of degree 3 or more")
        return x, (K * x).exp()

    def _ask(self, kind: str, of: Any = None, by_phase: bool = False) -> Any:
        values = self._atom * int(of == 0)
        if kind == "moment":
            row = self._start
            for _ in range(of + 1):
                row = row @ self._mean_stay
            values = values + row @ self._closing * sp.factorial(of)
        return self._named(tidy(values if by_phase else values.sum()))

    def _damped(self, s: sp.Expr) -> Array:
        if not len(self._K):
            return self._atom
        return tidy(self._atom + self._start @ EXACT.inverse(EXACT.eye(len(self._K)) * s - self._K) @ self._closing)

    def _transform(self, s: Any, by_phase: bool) -> Any:
        given = np.asarray(s, dtype=object)
        points = [symbolic(exact(one)) for one in given.flat]
        if any(one.is_negative for one in points):
            raise ModelError("s: must not be negative")
        rows = [self._damped(one) if one != 0 else self._ask("moment", 0, True) for one in points]
        values = np.array(rows if by_phase else [row.sum() for row in rows], object)
        return self._named(values.reshape(given.shape + values.shape[1:]))

    def _one(self, kind: str, x: sp.Expr) -> Array:
        mass = self._atom + tidy(self._start @ self._mean_stay @ self._closing)
        if x.is_extended_negative or x is sp.oo:
            return mass * int(kind == ("cdf" if x is sp.oo else "sf"))
        t, exponential = self._exponential
        row = self._start @ np.array(exponential.subs(t, x).tolist(), object).reshape(self._K.shape)
        above = row @ tidy(self._closing if kind == "pdf" else self._mean_stay @ self._closing)
        return tidy(mass) - above if kind == "cdf" else above

    def _at(self, kind: str, x: Any, by_phase: bool = False) -> Any:
        levels = np.asarray(x, dtype=object)
        values = np.array([self._one(kind, symbolic(v if v in (np.inf, -np.inf) else exact(v))) for v in levels.flat])
        if not by_phase:
            values = np.array(
                [sp.collect(total, list(total.atoms(sp.exp)), tidy_one) for total in map(sp.S, values.sum(1))]
            )
        return self._named(values.reshape(levels.shape + values.shape[1:]))

    def _variance(self, by_phase: bool) -> Array:
        mass, first, second = (np.atleast_1d(self._ask("moment", k, by_phase)) for k in range(3))
        return tidy(second / mass - (first / mass) ** 2)

    def logsf(self, x: Any) -> Any:
        return np.vectorize(sp.log, otypes=[object])(self.sf(x))[()]

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        raise ModelError("a formula is not sampled: take the law from stationary()")

    def std(self) -> Any:
        return sp.sqrt(self.var())

    def _quantiles(self, q: Any, phase: int | None, upper_tail: bool = False) -> Any:
        if len(self._K) != 1:
            raise no_formula("the quantiles of a sum of exponentials cannot be written down")
        ask = (lambda values: values.sum()) if phase is None else (lambda values: values[phase])
        busy = tidy_one(ask(self._one("sf", sp.S.Zero)) / ask(self._one("cdf", sp.oo)))

        def one(share: Any) -> sp.Expr:
            share = 1 - symbolic(exact(share)) if upper_tail else symbolic(exact(share))
            if (share < 0) is sp.true or (share > 1) is sp.true:
                raise ModelError("ppf: q must lie between 0 and 1")
            return sp.oo if share == 1 else sp.Max(0, self._named(sp.log(busy / (1 - share)) * self._mean_stay[0, 0]))

        return np.vectorize(one, otypes=[object])(np.asarray(q, dtype=object))[()]

    def representation(self) -> dict[str, Array]:
        """Arrays `atom`, `start`, `K` and `closing` of formulas: the density by phase is start e^{Kx} closing.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[sp.Symbol("c"), -1]).stationary(exact=True)
        >>> law.representation()["K"]
        array([[(c - 2)/c]], dtype=object)
        """
        parts = {"atom": self._atom, "start": self._start, "K": self._K, "closing": self._closing}
        return {name: self._named(part) for name, part in parts.items()}

    def named(self) -> "ExactLaw":
        """The same law, written in a few new symbols. Its `definitions` are pairs (symbol, formula).

        Examples
        --------
        >>> mu, sigma = sp.symbols("mu sigma", positive=True)
        >>> wb.BrownianQueue([[0]], [-mu], [sigma]).stationary(exact=True).named().definitions
        [(z_1, -2*mu/sigma**2)]
        """
        return self._naming(self)

    def _rough(self) -> NoReturn:
        raise ModelError("a formula is not drawn: plot the law from stationary()")

    def __repr__(self) -> str:
        return f"Stationary law\natom  {self.atom}\nmean  {self.mean()}\nif    {self.conditions or 'always'}"

    _repr_html_ = None  # type: ignore[assignment]

    def _repr_latex_(self) -> str:
        density = self.pdf(sp.Symbol("x")) if len(self._K) == 1 else None
        parts = {r"\Pr[X = 0]": self.atom, r"\mathrm{E}[X]": self.mean(), "f(x)": density}
        conditions = sp.And(*self.conditions, evaluate=False) if self.conditions else None
        return equations("Stationary law", parts | {r"\text{conditions}": conditions})


def _degree(exponent: sp.Expr) -> int:
    return max((abs(number.p) for number in exponent.atoms(sp.Rational)), default=0)


class ModalLaw(ExactLaw):
    """K is diagonal, and there may be a top. A symbolic x is taken to lie between 0 and it.

    Examples
    --------
    >>> wb.BrownianQueue([[0]], [0], [1], upper=sp.Symbol("b", positive=True)).stationary(exact=True).mean()
    b/2
    """

    def __init__(
        self, parts: Sequence[Array], conditions: Sequence[Any], names: dict[Any, Any], layout: Layout
    ) -> None:
        self._atom, self._start, self._K, self._closing, self._full = parts
        self._top, self._layout, self._names = None if layout.upper is None else symbolic(layout.upper), layout, names
        self._small = len(self._K) == 1
        total = self._simple(self._atom.sum() + self._full.sum() + self._integral(0, 0, self._top).sum())
        self._atom, self._start, self._full = (part / total for part in (self._atom, self._start, self._full))
        self._mean_stay = -1 / self._K if self._small else None
        self.conditions = [condition for condition in conditions if condition is not sp.true]

    def _simple(self, value: Any) -> Any:
        """Multiplying out several modes would give pages."""
        if not self._small:
            return value
        # SymPy would factor e^{p/q} as a polynomial of the degree p in e^{1/q}.
        steep = {e: sp.Dummy(positive=True) for e in sp.S(value).atoms(sp.exp) if _degree(e.exp) > 30}
        return sp.factor(sp.S(value).xreplace(steep)).xreplace({name: e for e, name in steep.items()})

    def _named(self, values: Array) -> Any:
        return np.vectorize(lambda v: self._simple(sp.S(v)).xreplace(self._names), otypes=[object])(values)[()]

    def _mode(self, root: sp.Expr, x: Any) -> sp.Expr:
        return sp.exp(root * x)

    def _integral(self, order: int, low: Any, high: Any) -> Array:
        """Of xᵏ times the density, by phase. `high` may be None, for infinity."""

        def primitive(root: Any, x: Any) -> Any:
            if x is None or root == 0:
                return 0 if x is None else sp.S(x) ** (order + 1) / (order + 1)
            return sp.exp(root * x) * sum(
                (-1) ** j * sp.ff(order, j) * sp.S(x) ** (order - j) / root ** (j + 1) for j in range(order + 1)
            )

        return (
            self._start * [primitive(root, high) - primitive(root, low) for root in self._K.diagonal()]
        ) @ self._closing

    def _ask(self, kind: str, of: Any = None, by_phase: bool = False) -> Any:
        if kind == "atom":
            values = self._atom * int(of == 0) + self._full * int(
                self._top is not None and symbolic(of) == self._top.xreplace(self._names)
            )
        else:
            values = self._atom * int(of == 0) + self._full * (self._top or 0) ** of + self._integral(of, 0, self._top)
        return self._named(values if by_phase else values.sum())

    def _damped(self, s: sp.Expr) -> Array:
        def mode(rate: sp.Expr) -> sp.Expr:
            if self._top is None:
                return -1 / rate
            return self._top if rate == 0 else (sp.exp(rate * self._top) - 1) / rate

        inside = (self._start * [mode(root - s) for root in self._K.diagonal()]) @ self._closing
        return self._atom + self._full * sp.exp(-s * (self._top or 0)) + inside

    @property
    def atom_top(self) -> Any:
        """The probability of a full buffer."""
        return self._named(self._full.sum())

    @property
    def atom_top_by_phase(self) -> Array:
        """The same, by phase."""
        return self._named(self._full)

    def _one(self, kind: str, x: sp.Expr) -> Array:
        gap = -sp.oo if self._top is None else x - self._top.xreplace(self._names)
        over = x is sp.oo or (gap.is_positive if kind == "pdf" else gap.is_nonnegative)
        if x.is_extended_negative or over:
            return (self._atom + self._full + self._integral(0, 0, self._top)) * int(kind == ("cdf" if over else "sf"))
        if kind == "pdf":
            return (self._start * [self._mode(root, x) for root in self._K.diagonal()]) @ self._closing
        return self._atom + self._integral(0, 0, x) if kind == "cdf" else self._full + self._integral(0, x, self._top)

    def _at(self, kind: str, x: Any, by_phase: bool = False) -> Any:
        levels = np.asarray(x, dtype=object)
        values = np.array([self._one(kind, symbolic(v if v in (np.inf, -np.inf) else exact(v))) for v in levels.flat])
        values = values if by_phase else values.sum(axis=1)
        return self._named(values.reshape(levels.shape + values.shape[1:]))

    def _quantiles(self, q: Any, phase: int | None, upper_tail: bool = False) -> Any:
        if self._top is not None:
            raise no_formula("quantiles are written down only where there is no top")
        return super()._quantiles(q, phase, upper_tail)
