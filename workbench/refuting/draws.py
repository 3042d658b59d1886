"""Random scalars and matrices, with the properties that hypotheses give them."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, fmpq, fmpq_mat, fmpq_poly

from .evaluate import Evaluation, Unusable, entries

SHAPING = (
    "generator", "subgenerator", "stochastic", "orthogonal", "positive_definite", "stable", "convergent", "symmetric",
    "nonnegative", "irreducible",
)  # fmt: skip


def fits(symbol: Any, value: Any) -> bool:
    """Whether a number meets the assumptions on a symbol."""
    if isinstance(value, fmpq):
        number = sp.Rational(int(value.p), int(value.q))
    else:
        real, imaginary = (
            sp.Rational(part.mid().str(30, radius=False)) * int(not part.contains(0))
            for part in (value.real, value.imag)
        )
        number = (real + imaginary * sp.I) * sp.sqrt(2)
    return all(getattr(number, f"is_{name}") == truth for name, truth in symbol.assumptions0.items())


def scalar(rng: np.random.Generator, symbol: Any, style: str, landmarks: Sequence[fmpq], complex_: bool) -> Any:
    """The style "wide" goes to and around the `landmarks`, the numbers in the statement, and to other scales."""
    for attempt in range(200):
        value = fmpq(int(rng.integers(-2, 3)))
        if style != "small" or attempt > 50:
            value = fmpq(int(rng.integers(-9, 10)), 1 if symbol.is_integer else int(rng.choice([1, 2, 3, 7, 10])))
        if style == "wide" and attempt < 100:
            mark = landmarks[int(rng.integers(len(landmarks)))] * int(rng.choice([1, 1, -1]))
            value = [mark, mark + value, mark * value, mark * 3, value / 50, value * 30][rng.integers(6)]
        if complex_ and not symbol.is_real and (rng.random() < 0.6 or symbol.is_real is False):
            if fits(symbol, number := acb(int(rng.integers(-3, 4)), int(rng.choice([-2, -1, 1, 3])))):
                return number
        elif fits(symbol, value):
            return value
    raise Unusable(f"no value was found that fits the assumptions on {symbol}")


def _exactly(values: Any) -> fmpq_mat:
    return fmpq_mat([[fmpq(Fraction(x).numerator, Fraction(x).denominator) for x in row] for row in values.tolist()])


def structured(rng: np.random.Generator, names: Collection[str], plain: Any, style: str) -> fmpq_mat:
    """A matrix with these properties, made from a plain one of integers. `has` confirms them all afterwards."""
    n, M = len(plain), plain.astype(object)
    eye = np.eye(n, M.shape[1], dtype=int).astype(object)
    if markov := {"generator", "subgenerator", "stochastic", "nonnegative", "irreducible"} & set(names):
        M = abs(M) + int(style == "generic") + np.roll(eye, 1, axis=1) * ("irreducible" in names)
    if {"symmetric", "positive_definite"} & set(names):
        M = M @ M.T + eye * Fraction(1, 2) if "positive_definite" in names else M + M.T
    if {"generator", "subgenerator"} & markov:
        leak = (rng.integers(0, 3, n) + (style == "generic")) * ("generator" not in names)
        M = M - np.diag(M.sum(axis=1) + leak.astype(object))
    if "stochastic" in markov:
        M = M + eye * int(not M.any(axis=1).all())
        top = max(M.sum(axis=1))
        M = (
            (M + np.diag(top - M.sum(axis=1))) / Fraction(top)
            if "symmetric" in names
            else M / (M.sum(axis=1)[:, None] * Fraction(1))
        )
    if "orthogonal" in names:
        skew, flips = _exactly(M - M.T), _exactly(np.diag(rng.choice([1, -1], n)))
        return flips * (_exactly(eye) - skew) * (_exactly(eye) + skew).inv()
    if {"stable", "convergent"} & set(names) and "subgenerator" not in names:
        roots = np.linalg.eigvals(M.astype(float))
        if "stable" in names:
            M = M - eye * (int(np.floor(roots.real.max() + 1e-6)) + 1)
            roots = np.linalg.eigvals(M.astype(float))
        if "convergent" in names:
            M = M / Fraction(int(abs(roots).max() + 1e-6) + 1)
    return _exactly(M)


def has(name: str, value: Any) -> bool:
    """Whether a value certainly has a property. Row sums and symmetry are equations, and are compared as such."""
    if not hasattr(value, "entries"):
        value = (fmpq_mat if isinstance(value, fmpq) else acb_mat)([[value]])
    rows = [
        [x if isinstance(x, fmpq) else x.real if x.imag.contains(0) else arb("nan") for x in row]
        for row in value.tolist()
    ]
    flat, n = [x for row in rows for x in row], len(rows)
    if name in ("nonzero", "invertible"):
        return bool(abs(value.det()) > 0)
    if name in ("positive", "nonnegative", "stochastic"):
        return all(x > 0 if name == "positive" else x >= 0 for x in flat)
    if name == "irreducible":
        links = np.array([[bool(abs(x) > 0) for x in row] for row in rows]) | np.eye(n, dtype=bool)
        return bool(np.linalg.matrix_power(links, n).all())
    if name in ("generator", "subgenerator"):
        metzler = all(x >= 0 for i, row in enumerate(rows) for j, x in enumerate(row) if i != j)
        return metzler and (name == "generator" or (all(sum(row) <= 0 for row in rows) and has("invertible", value)))
    if name in ("stable", "convergent", "positive_definite"):
        try:
            roots = (
                [r for r, _ in value.charpoly().complex_roots()]
                if isinstance(value, fmpq_mat)
                else value.eig(multiple=True)
            )
        except ValueError:
            return False
        return all(
            abs(r) < 1 if name == "convergent" else r.real < 0 if name == "stable" else r.real > 0 for r in roots
        )
    return True


def roots(difference: Any, symbol: Any, values: Mapping[Any, Any]) -> list[Any]:
    """Every root of a polynomial in one scalar: the rational ones exactly."""
    known = {s: sp.Rational(int(v.p), int(v.q)) for s, v in values.items() if isinstance(v, fmpq)}
    top = sp.numer(sp.together(difference.xreplace(known)))
    if (
        top.free_symbols != {symbol}
        or not top.is_polynomial(symbol)
        or not sp.Poly(top, symbol).domain.is_QQ | sp.Poly(top, symbol).domain.is_ZZ
    ):
        raise Unusable(f"{difference} = 0 cannot be solved for {symbol}")
    polynomial = fmpq_poly([fmpq(c.p, c.q) for c in sp.Poly(top, symbol).all_coeffs()[::-1]])
    found: list[Any] = []
    for factor, _ in polynomial.factor()[1]:
        found += [-factor[0] / factor[1]] if factor.degree() == 1 else [root for root, _ in factor.complex_roots()]
    return found


def diagonalisable(rng: np.random.Generator, eigenvalues: Sequence[fmpq], n: int) -> fmpq_mat:
    basis = fmpq_mat((np.triu(rng.integers(-2, 3, (n, n)), 1) + np.eye(n, dtype=int)).tolist())
    basis *= fmpq_mat((np.tril(rng.integers(-1, 2, (n, n)), -1) + np.eye(n, dtype=int)).tolist())
    chosen = [eigenvalues[k] for k in rng.integers(len(eigenvalues), size=n)]
    return basis * fmpq_mat(n, n, [chosen[i] * (i == j) for i in range(n) for j in range(n)]) * basis.inv()


def minimal_solution(X: Any, difference: Any, values: Mapping[Any, Any], sizes: Mapping[Any, Any]) -> Any:
    """By Newton's method from 0, which rises to the minimal nonnegative solution of the equations in this field."""
    if not X.is_Matrix:
        found = [r for r in roots(difference, X, values) if has("nonnegative", r)]
        if not found:
            raise Unusable(f"the equation for {X} has no nonnegative root")
        return min(found, key=lambda root: float(acb(root).real))
    shape, step = Evaluation(values, sizes, False).shape(X), arb(2) ** -170
    flat = [acb(0)] * (shape[0] * shape[1])

    def defect(point: list[Any]) -> list[Any]:
        return [x.mid() for x in entries(Evaluation({**values, X: acb_mat(*shape, point)}, sizes, False)(difference))]

    for _ in range(40):
        here = defect(flat)
        moved = (defect([x + step * (j == k) for j, x in enumerate(flat)]) for k in range(len(flat)))
        slopes = acb_mat(
            [[((b - a) / step).mid() for a, b in zip(here, row, strict=True)] for row in moved]
        ).transpose()
        changes = slopes.solve(acb_mat(len(flat), 1, here), algorithm="approx").entries()
        if not all(change.real.mid() < 1e-40 for change in changes):
            break
        flat = [(x - change).mid() for x, change in zip(flat, changes, strict=True)]
        if max(abs(change).mid() for change in changes) < 1e-85:
            return acb_mat(*shape, [x.real + arb(0, 1e-75) if abs(x) > 1e-80 else 0 for x in flat])
    raise Unusable(f"no minimal solution was found for {X}")
