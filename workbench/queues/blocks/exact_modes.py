"""The exponential solutions of a regime's equations, exactly: in radicals, or as algebraic numbers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ...arithmetic import Array
from ...arithmetic.base import balanced
from ...arithmetic.exact import EXACT, symbolic
from ...arithmetic.quotients import Quotients
from ...errors import ModelError
from ...inputs.numbers import exact
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE, FALLING, RISING, Regime

MODES = 6
"""The most exponentials in a formula. Its size grows as their factorial."""
z = sp.Dummy("z")


def no_formula(reason: str) -> ModelError:
    return ModelError(f"no closed form: {reason}. Ask for digits instead, as in stationary(digits=50)")


def tidy_one(value: sp.Expr) -> sp.Expr:
    """A rational function in lowest terms. Anything else, or anything long, is left as it is."""
    rational = not value.has(sp.Function, sp.CRootOf) and all(power.exp.is_Integer for power in value.atoms(sp.Pow))
    if not rational or value.is_Atom or sp.count_ops(value) > 3000:
        return value
    field = Quotients()
    try:
        return sp.factor(field.expression(field.number(value)))
    except ModelError:  # too large
        return value


def with_signs(layout: Layout, free: Iterable[Any] = ()) -> tuple[Layout, dict[Any, Any]]:
    """The layout in SymPy, with a positive stand-in for each symbol whose sign is unknown; and the way back.

    For a symbol under a square root, the stand-in is that root, so that the model stays rational.
    """
    open_ = [s for s in layout.symbols() - set(free) if not (s.is_positive or s.is_negative)]
    stand_ins = {symbol: sp.Dummy(symbol.name, positive=True) for symbol in sorted(open_, key=str)}
    powers = {power for regime in layout.regimes for rate in regime.drift for power in symbolic(rate).atoms(sp.Pow)}
    rooted = {p.base for p in powers if p.base.is_Symbol and p.base.is_positive and p.exp.is_Rational and p.exp.q == 2}
    roots = {symbol: sp.Dummy(symbol.name, positive=True) for symbol in sorted(rooted, key=str)}
    forth = stand_ins | {symbol: root**2 for symbol, root in roots.items()}
    found = layout.mapped(lambda value: symbolic(value).xreplace(forth))
    for phase in np.flatnonzero(np.isnan(found.regimes[-1].kinds)):
        rate = layout.regimes[-1].drift[phase]
        raise ModelError(f"rates, entry {phase + 1}: the sign of {rate} is open; use one symbol for it")
    back = {stand_in: symbol for symbol, stand_in in stand_ins.items()}
    return found, back | {root: sp.sqrt(symbol) for symbol, root in roots.items()}


def samples(symbols: Iterable[Any], conditions: Sequence[Any]) -> list[dict[Any, Any]]:
    """A few values of the symbols at which the conditions hold. They tell which root is which."""
    rng, names, found = np.random.default_rng(0), sorted(symbols, key=str), []
    for _ in range(400 if names else 1):
        signs = [1 if s.is_positive else -1 if s.is_negative else int(rng.choice([1, -1])) for s in names]
        point = {
            s: sign * sp.Rational(f"{10 ** rng.uniform(-1.5, 2.5):.3g}") for s, sign in zip(names, signs, strict=True)
        }
        found += [point] * all(bool(sp.S(condition).xreplace(point)) for condition in conditions)
        if len(found) == 6:
            break
    if not found:
        raise no_formula("no values of the symbols were found at which the model is valid and stable")
    return found


def rate_conditions(regime: Regime) -> list[Any]:
    return [symbolic(c) * int(kind) > 0 for c, kind in zip(regime.drift, regime.kinds, strict=True) if abs(kind) == 1]


def _quadratic(b: Any, c: Any) -> list[Any]:
    return [-sp.factor(b) / 2 + sign * sp.sqrt(sp.factor(b**2 - 4 * c)) / 2 for sign in (-1, 1)]


def _roots(factor: sp.Poly, point: dict[Any, Any]) -> list[Any]:
    _, *rest = factor.monic().all_coeffs()
    if len(rest) < 3:
        return _quadratic(*rest) if len(rest) == 2 else [tidy_one(-rest[0])]
    if all(coefficient.is_Rational for coefficient in rest):
        return factor.all_roots()
    negative = sum(root.real < -1e-12 for root in np.roots([1, *(complex(c.xreplace(point)) for c in rest)]))
    if len(rest) > 3 or negative not in (1, 2):
        raise no_formula(f"a rate of decay is a root of a polynomial of degree {len(rest)} that is not rational")
    # One root stands alone on its side of 0. Turned to the right, it is the one that Cardano's principal root gives.
    sign = 1 if negative == 2 else -1
    a, b, c = sign * rest[0], rest[1], sign * rest[2]
    p, q = sp.factor(b - a**2 / 3), sp.factor(2 * a**3 / 27 - a * b / 3 + c)
    u = (-q / 2 + sp.sqrt(q**2 / 4 + p**3 / 27)) ** sp.Rational(1, 3)
    alone = sign * (u - p / (3 * u) - a / 3)
    gap = sp.sqrt((rest[0] + alone) ** 2 + 4 * rest[2] / alone)
    return [alone, *((-rest[0] - alone + way * gap) / 2 for way in (-1, 1))]


def modes(pencil: sp.Matrix, count: int | None, points: Sequence[dict[Any, Any]]) -> list[tuple[Any, sp.Matrix]]:
    """Roots of the determinant, each with a null column as a polynomial in z: the `count` furthest left, or all."""
    if len(pencil.diagonal()) > 8:
        raise no_formula("the model has more than 8 phases")
    matrix = DomainMatrix.from_Matrix(pencil)
    found = []
    for factor, power in sp.factor_list(sp.numer(sp.together(matrix.domain.to_sympy(matrix.det()))))[1]:
        if factor.has(z):
            if power > 1 and factor != z:
                raise no_formula("two rates of decay coincide")
            found += [(root, factor) for root in _roots(sp.Poly(factor, z), points[0])] * int(power if count else 1)
    if count is not None:
        orders = [
            np.argsort([complex(root.xreplace(at).evalf(15)).real for root, _ in found], kind="stable") for at in points
        ]
        if len({frozenset(order[:count]) for order in orders}) > 1:
            raise no_formula("which roots count depends on the values of the symbols")
        found = [found[k] for k in sorted(orders[0][:count])]
    if len(found) > MODES:
        raise no_formula(f"it would hold {len(found)} exponentials, and the limit is {MODES}")
    adjugate = pencil.adjugate("berkowitz").applyfunc(sp.cancel)

    @cache
    def column(factor: Any) -> sp.Matrix:
        for k in range(adjugate.cols):
            if any(reduced := adjugate[:, k].applyfunc(lambda entry: sp.cancel(sp.rem(entry, factor, z)))):
                return reduced
        raise no_formula("two rates of decay coincide")

    return [(root, column(factor)) for root, factor in found]


def determinant(rows: Sequence[Sequence[Any]]) -> Any:
    """By minors, with nothing multiplied out."""

    @cache
    def minor(columns: tuple[int, ...]) -> Any:
        row = rows[len(rows) - len(columns)] if columns else ()
        terms = (
            (-1) ** k * row[j] * minor(columns[:k] + columns[k + 1 :]) for k, j in enumerate(columns) if row[j] != 0
        )
        return sp.Add(*terms) if columns else sp.S.One

    return minor(tuple(range(len(rows))))


def _divided(top: sp.Matrix, bottom: sp.Matrix) -> Iterator[list[Any]]:
    """top bottom⁻¹, by Cramer's rule."""
    rows = bottom.tolist()
    for row in top.tolist():
        yield [determinant([*rows[:k], row, *rows[k + 1 :]]) / determinant(rows) for k in range(len(rows))]


def parts(regime: Regime) -> tuple[sp.Matrix, sp.Matrix, sp.Matrix]:
    """σ²/2 and the drift as diagonal matrices, and the generator."""
    sigma = EXACT.array(regime.drift) * 0 if regime.sigma is None else EXACT.array(regime.sigma)
    return (
        sp.diag(*sigma**2 / 2),
        sp.diag(*EXACT.array(regime.drift)),
        sp.Matrix(balanced(EXACT.array(regime.generator))),
    )


def exact_matrix(layout: Layout, name: str, s: Any) -> Array:
    """Ψ(s), K(s) or U(s). They are what the modes that decay look like, in the basis of the phases."""
    s, diffusive = symbolic(exact(s)), (layout.regimes[-1].kinds == DIFFUSIVE).all()
    if s.is_negative:
        raise ModelError(f"s: must not be negative, but is {s}")
    layout, back = with_signs(
        layout, sp.Tuple(*EXACT.array(layout.regimes[-1].drift)).free_symbols if diffusive else ()
    )
    forth = {symbol: stand_in for stand_in, symbol in back.items()}
    forth |= {
        symbol: sp.Dummy(symbol.name, positive=True) for symbol in s.free_symbols - set(forth) if not symbol.is_positive
    }
    regime, back = layout.regimes[-1], {stand_in: symbol for symbol, stand_in in forth.items()}
    (S, D, Q), kinds = parts(regime), regime.kinds
    Q -= s.xreplace(forth) * sp.eye(len(kinds))
    up, down = (
        np.flatnonzero(kinds == RISING).tolist(),
        np.flatnonzero((kinds == FALLING) | (kinds == DIFFUSIVE)).tolist(),
    )
    points = samples(sp.Tuple(S, D, Q).free_symbols, rate_conditions(regime))
    if name == "K":
        own = np.flatnonzero((kinds == RISING) | (kinds == DIFFUSIVE)).tolist()
        sigma = EXACT.array(regime.drift if regime.sigma is None else regime.sigma)
        pencil = (z**2 * S - z * D + Q).T
        scale = sp.diag(*(sigma[k] / 2 if kind == DIFFUSIVE else D[k, k] for k, kind in enumerate(kinds)))
    else:
        pencil, own, scale = z**2 * S + z * D + Q, down, sp.eye(len(kinds))
    found = modes(pencil, len(own), points)
    roots, every = [sp.Dummy() for _ in found], list(range(len(found)))
    basis = sp.Matrix.hstack(
        sp.zeros(len(kinds), 0), *(scale * v.subs(z, r) for r, (_, v) in zip(roots, found, strict=True))
    )
    top = basis.extract(up, every) if name == "psi" else basis.extract(own, every) * sp.diag(*roots)
    values = {stand_in: root for stand_in, (root, _) in zip(roots, found, strict=True)}
    entries = [
        [(tidy_one(x) if len(own) < 3 else x).xreplace(values).xreplace(back) for x in row]
        for row in _divided(top, basis.extract(own, every))
    ]
    matrix = np.array(entries, object).reshape(top.rows, len(own))
    return matrix.T if name == "K" else matrix
