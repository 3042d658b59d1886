"""An exact law in a few named quantities, each defined once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from ...arithmetic import Array
from ...arithmetic.exact import symbolic
from ...arithmetic.quotients import Quotients
from ...display import equations
from ..blocks.exact_modes import parts, z
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE
from .exact import ModalLaw
from .named_roots import Names, least, most, pair, triple
from .sum_of_modes import Modes


class NamedLaw(ModalLaw):
    """The same law in new symbols. `definitions` has pairs (symbol, formula), each in the inputs and earlier symbols.

    The density is a sum of terms A e^{zx}. One that grows is counted from the top, so that no exponential exceeds 1.

    Examples
    --------
    >>> mu, sigma, x = sp.symbols("mu sigma x", positive=True)
    >>> law = wb.BrownianQueue([[0]], [-mu], [sigma]).stationary(exact=True).named()
    >>> law.definitions, law.sf(x)
    ([(z_1, -2*mu/sigma**2)], exp(x*z_1))
    """

    def __init__(
        self,
        parts: Sequence[Array],
        top: Any,
        definitions: list[tuple[sp.Symbol, sp.Expr]],
        conditions: Sequence[Any],
        summed: "NamedLaw | None" = None,
    ) -> None:
        self._atom, self._start, roots, self._closing, self._full = parts
        self._K, self._top, self._names, self._small = np.diag(roots), top, {}, False
        self._mean_stay = -1 / self._K if len(roots) == 1 else None
        self._summed, self.definitions, self.conditions = summed, definitions, list(conditions)

    def named(self) -> "NamedLaw":
        return self

    def in_inputs(self, formula: Any) -> sp.Expr:
        """A formula with each name replaced by its definition. It is for `lower`, which finds the shared parts again.

        Parameters
        ----------
        formula : SymPy expression

        Examples
        --------
        >>> mu, sigma, x = sp.symbols("mu sigma x", positive=True)
        >>> law = wb.BrownianQueue([[0]], [-mu], [sigma]).stationary(exact=True).named()
        >>> wb.lower(law.in_inputs(law.sf(x)), [mu, sigma, x])(1, 1, 1, digits=5)
        0.13534
        """
        values: dict[sp.Symbol, sp.Expr] = {}
        with sp.evaluate(False):
            for symbol, definition in self.definitions:
                values[symbol] = definition.xreplace(values)
            return sp.S(formula).xreplace(values)

    def _mode(self, root: sp.Expr, x: Any) -> sp.Expr:
        return mode(root, sp.S(x), self._top)

    def _integral(self, order: int, low: Any, high: Any) -> Array:
        terms = [integral(root, self._top, order, sp.S(low), high) for root in self._K.diagonal()]
        return (self._start * terms) @ self._closing

    def _damped(self, s: sp.Expr) -> Array:
        def term(root: sp.Expr) -> sp.Expr:
            end = 0 if self._top is None else self._mode(root, self._top) * sp.exp(-s * self._top)
            return (self._mode(root, 0) - end) / (s - root)

        inside = (self._start * [term(root) for root in self._K.diagonal()]) @ self._closing
        return self._atom + self._full * sp.exp(-s * (self._top or 0)) + inside

    def _ask(self, kind: str, of: Any = None, by_phase: bool = False) -> Any:
        return super()._ask(kind, of, by_phase) if by_phase or self._summed is None else self._summed._ask(kind, of)

    def _at(self, kind: str, x: Any, by_phase: bool = False) -> Any:
        return super()._at(kind, x, by_phase) if by_phase or self._summed is None else self._summed._at(kind, x)

    def representation(self) -> dict[str, Array]:
        at_floor = [self._mode(root, 0) for root in self._K.diagonal()]
        return super().representation() | {"start": self._start * at_floor}

    def __repr__(self) -> str:
        lines = [f"{symbol} = {formula}" for symbol, formula in self.definitions]
        return "\n".join(["Stationary law", f"P[X > x] = {self.sf(_X)}", *lines, f"if {self.conditions or 'always'}"])

    def _repr_latex_(self) -> str:
        from ...typesetting.printer import latex

        shown = {r"\Pr[X = 0]": self.atom, r"\Pr[X > x]": self.sf(_X)}
        shown |= {latex(symbol): formula for symbol, formula in self.definitions}
        conditions = sp.And(*self.conditions, evaluate=False) if self.conditions else None
        return equations("Stationary law", shown | {r"\text{conditions}": conditions})


_X = sp.Symbol("x")


def mode(root: sp.Expr, x: sp.Expr, top: Any) -> sp.Expr:
    """e^{zx}, scaled so that its largest value up to the top is 1."""
    if top is None or root.is_nonpositive:
        return sp.exp(root * x)
    if root.is_positive:
        return sp.exp(root * (x - top))
    return sp.exp(least(root, sp.S.Zero) * x + most(root, sp.S.Zero) * (x - top))


def integral(root: sp.Expr, top: Any, order: int, low: sp.Expr, high: Any) -> sp.Expr:
    """Of xᵏ times the mode. A difference of two exponentials is their sum times a tanh, which does not cancel."""
    if root == 0:
        return (high ** (order + 1) - low ** (order + 1)) / (order + 1)
    if high is not None and not order:
        return (mode(root, low, top) + mode(root, high, top)) * sp.tanh(root * (high - low) / 2) / root

    def primitive(x: sp.Expr) -> sp.Expr:
        terms = ((-1) ** j * sp.ff(order, j) * x ** (order - j) / root ** (j + 1) for j in range(order + 1))
        return mode(root, x, top) * sp.Add(*terms)

    return (0 if high is None else primitive(sp.S(high))) - primitive(low)


def _short(value: Any, roots: Sequence[sp.Expr] = ()) -> sp.Expr:
    """Factored, with each factor gathered by the powers of the roots."""
    ar = Quotients()
    factored = ar.expression(ar.number(value))
    forms = [factored, factored.replace(lambda part: part.is_Add, lambda part: _gathered(part, roots))]
    return min(forms, key=sp.count_ops)


def _gathered(total: sp.Expr, roots: Sequence[sp.Expr]) -> sp.Expr:
    forms = (sp.collect(total, [s], sp.factor_terms) for s in sorted({*roots, *total.free_symbols}, key=str))
    return min([total, *forms], key=sp.count_ops)


def _real_spectrum(Q: sp.Matrix) -> bool:
    """A chain whose jumps form a tree is reversible, and then every root is real."""
    return sum(Q[i, j] != 0 or Q[j, i] != 0 for i in range(Q.rows) for j in range(i)) < Q.rows


def _roots(name: Names, found: Modes, layout: Layout, back: dict[Any, Any]) -> list[sp.Expr]:
    """A symbol for each root. They are told apart at one point, as they never meet."""
    S, D, Q = parts(layout.regimes[0])
    values = [complex(root.xreplace(found.point).evalf(30)) for root in found.roots]
    named: dict[int, sp.Expr] = {}
    for factor, _ in sp.factor_list(sp.numer(sp.together((z**2 * S - z * D + Q).det("berkowitz"))))[1]:
        if sp.degree(factor, z) not in (2, 3) or factor.free_symbols == {z}:
            continue
        lead, *rest = sp.Poly(factor, z).all_coeffs()
        near = np.sort(np.roots([1, *(complex((c / lead).xreplace(found.point)).real for c in rest)]))
        own = {j: k for k, v in enumerate(values) for j in np.flatnonzero(abs(near - v) <= 1e-7 * abs(v)).tolist()}
        if not own or not (_real_spectrum(Q) or (len(rest) == 2 and (rest[1] / lead).is_negative)):
            continue
        coefficients = [_short(c / lead).xreplace(back) for c in rest]
        if len(rest) == 2:
            square = _short((rest[0] ** 2 - 4 * lead * rest[1]) / lead**2).xreplace(back)
            formulas = pair(name, name("S", -coefficients[0]), coefficients[1], square)
        else:
            low, high, product = triple(name, coefficients)
            if 1 in own:
                low, high = (name(f"z_{own[j] + 1}" if j in own else "p", x) for j, x in ((0, low), (2, high)))
            formulas = [low, product / (low * high), high]
        named |= {k: name(f"z_{k + 1}", formulas[j]) for j, k in own.items()}
    return [named[k] if k in named else name(f"z_{k + 1}", root.xreplace(back)) for k, root in enumerate(found.roots)]


def _two_phases(
    name: Names, found: Modes, roots: list[sp.Expr], layout: Layout, back: dict[Any, Any]
) -> tuple[Modes, dict[Any, Any]]:
    """The modes with the shapes (g, Q₁₂), and the name of each g.

    At a root, the two diagonal entries of the pencil have the product Q₁₂Q₂₁. Often one of them cancels, so g is a mean
    of the second and of that product over the first, weighted to the one that is large beside its own terms.
    """
    (S, D, Q), shapes, point, names = parts(layout.regimes[0]), [], dict(found.point), {}
    for k, (root, exact) in enumerate(zip(roots, found.roots, strict=True), 1):
        own = [z * (D[i, i] - z * S[i, i]) - Q[i, i] for i in range(2)]
        meaning = back | {z: root}
        sizes = [name(f"t_{k}{i + 1}", (abs(D[i, i] * z) - Q[i, i]).xreplace(meaning)) for i in range(2)]
        first, second = (name(f"d_{k}{i + 1}", own[i].xreplace(meaning) / sizes[i]) for i in range(2))
        product = (Q[0, 1] * Q[1, 0]).xreplace(back)
        g = sp.Dummy("g")
        names[g] = name(f"v_{k}1", (sizes[1] * second**3 + product * first / sizes[0]) / (first**2 + second**2))
        point[g] = own[1].subs(z, exact).xreplace(found.point).evalf(20)
        shapes.append([g, Q[0, 1]])
    return Modes.shaped(layout, found.roots, sp.Matrix(shapes).T, point), names


def _used(definitions: list[tuple[sp.Symbol, sp.Expr]], *arrays: Array) -> list[tuple[sp.Symbol, sp.Expr]]:
    needed, kept = set().union(*(sp.S(x).free_symbols for array in arrays for x in array.flat)), []
    for symbol, formula in reversed(definitions):
        if symbol in needed:
            needed |= formula.free_symbols
            kept.append((symbol, formula))
    return kept[::-1]


def _normalised(name: Names, raw: Sequence[Array], top: Any, conditions: Sequence[Any]) -> NamedLaw:
    """From the atom, the weights, the roots, their shapes and the atom at the top, up to a constant."""
    atom, weights, roots, closing, full = raw
    sums = np.array([name(f"V_{k}", _short(row.sum())) for k, row in enumerate(closing, 1)], object)
    masses = [integral(root, top, 0, sp.S.Zero, top) for root in roots]
    total = sp.S(atom.sum() + full.sum() + (weights * sums * masses).sum())
    if sp.count_ops(total) > 2:
        total = name("N", total)
    own = atom / total, weights / total, roots, closing, full / total
    ends = (np.array([part.sum() / total], object) for part in (atom, full))
    summed = next(ends), weights * sums / total, roots, np.full((len(roots), 1), sp.S.One), next(ends)
    definitions = _used(name.definitions, *own, *summed)
    return NamedLaw(own, top, definitions, conditions, NamedLaw(summed, top, definitions, conditions))


def _names(layout: Layout, back: dict[Any, Any]) -> Names:
    return Names([_X, *sp.Tuple(*layout.symbols()).xreplace(back).free_symbols])


def from_modes(found: Modes, layout: Layout, back: dict[Any, Any], conditions: Sequence[Any]) -> NamedLaw:
    name, top = _names(layout, back), None if layout.upper is None else symbolic(layout.upper).xreplace(back)
    roots, Q = _roots(name, found, layout, back), parts(layout.regimes[0])[2]
    if Q.rows == 2 and Q[0, 1] * Q[1, 0] != 0 and found.values.has(z) and (layout.regimes[0].kinds == DIFFUSIVE).any():
        found, shapes = _two_phases(name, found, roots, layout, back)
        back = back | shapes

    def entries(letter: str, matrix: sp.Matrix) -> sp.Matrix:
        def entry(i: int, k: int) -> sp.Expr:
            formula = _short(matrix[i, k], [z]).xreplace(back).xreplace({z: roots[k]})
            return name(f"{letter}_{k + 1}{i + 1}", formula) if sp.count_ops(formula) > 1 else formula

        return sp.Matrix(*matrix.shape, entry)

    low, high = (
        sp.diag(*(name(f"{letter}_{k}", mode(root, end, top)) for k, root in enumerate(roots, 1)))
        for letter, end in (("e", sp.S.Zero), ("E", top or sp.S.Zero))
    )
    rows = (entries("f", found.lower) * low).col_join(entries("g", found.upper) * high)
    weights = sp.Matrix([name(f"w_{k}", weight) for k, weight in enumerate(found.weights(rows), 1)])
    atom, full = (
        np.array([name(f"{letter}_{i}", mass) for i, mass in enumerate(entries(shape, end) * scale * weights, 1)])
        for letter, shape, end, scale in (("m", "u", found.floor, low), ("M", "U", found.ceiling, high))
    )
    closing = np.array(entries("v", found.values).T.tolist(), object)
    return _normalised(name, (atom, np.array(list(weights)), np.array(roots), closing, full), top, conditions)


def from_representation(
    given: dict[str, Array], layout: Layout, back: dict[Any, Any], conditions: Sequence[Any]
) -> NamedLaw:
    """For a normalised law with at most one exponential."""
    name = _names(layout, back)
    roots = np.array([name("z_1", root) for root in given["K"].flat], object)
    atom = np.array([name(f"m_{i}", mass) for i, mass in enumerate(given["atom"], 1)], object)
    closing = given["start"][:, None] * given["closing"]
    for place, density in np.ndenumerate(closing):
        closing[place] = name(f"v_1{place[1] + 1}", density)
    return NamedLaw((atom, np.full(len(roots), sp.S.One), roots, closing, atom * 0), None, name.definitions, conditions)
