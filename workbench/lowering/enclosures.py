"""The steps of a lowered function in Arb's real and complex balls, so that each result says how accurate it is."""

import operator
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import TypeAlias

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, arb_mat, ctx
from scipy.sparse.csgraph import shortest_path

from .. import limits
from ..arithmetic import Array
from ..arithmetic.balls import Balls
from ..arithmetic.base import Inverted
from ..equations.refinement import refine
from ..errors import ModelError
from . import doubling, floats
from .functions import FUNCTIONS

Ball: TypeAlias = arb | acb
_SMALL_SYSTEM, _LARGE_SYSTEM = 144, 400
"""Up to the first number of unknowns an equation is one system. Up to the second it is, if float64 cannot start it."""


class Unresolved(ArithmeticError):
    """The balls are too wide to go on. More digits may help, and the message says what is wrong if they do not."""


@dataclass(frozen=True)
class Between:
    """A real number that is known only by its bounds."""

    lower: object
    upper: object


@dataclass(frozen=True)
class Complex:
    real: object
    imag: object


def _pattern(M: Array) -> Array:
    return np.array([not entry.is_zero() for entry in M.flat]).reshape(M.shape)


def _norm(M: Array) -> arb:
    return max(sum((entry.abs_upper() for entry in row), arb(0)).upper() for row in M)


def _bits(size: arb) -> int:
    """The least power of 2 above it."""
    if not size.is_finite():
        raise Unresolved("the formula is infinite, or divides by zero")
    mantissa, exponent = size.upper().man_exp()
    return int(exponent) + int(mantissa).bit_length()


class Enclosures(Balls):
    """With `proved`, every step is rigorous. Without, the radii of a large two-term equation are estimates."""

    def __init__(self, digits: int, proved: bool, watching: bool) -> None:
        super().__init__(digits)
        self.proved, self.watching = proved, watching
        self.conditions: dict[str, float] = {}
        """The condition number of each matrix that was inverted, if `watching`."""

    def number(self, value: object) -> Ball:
        if isinstance(value, arb | acb):
            return value
        if isinstance(value, Between):
            return self.number(value.lower).union(self.number(value.upper))
        if isinstance(value, Complex):
            return acb(self.number(value.real), self.number(value.imag))
        return self._constant(value) if isinstance(value, sp.Basic) else super().array([value])[0]

    def array(self, data: object) -> Array:
        values = np.asarray(data)
        if values.dtype == float:
            return super().array(data)
        return self.kind.of(map(self.number, values.ravel().tolist()), values.shape)

    def _constant(self, value: sp.Expr) -> Ball:
        if value.is_Rational or value in (sp.pi, sp.E):
            return super().array([value])[0]
        if value is sp.I:
            return acb(0, 1)
        if value.is_Pow and value.exp.is_Integer:
            return self.scalar_power(self._constant(value.base), int(value.exp))
        joins: dict[type, Callable[..., Ball]] = {sp.Add: operator.add, sp.Mul: operator.mul, sp.Pow: self.pow}
        if step := joins.get(value.func) or (value.func in FUNCTIONS and getattr(self, FUNCTIONS[value.func][1])):
            args = list(map(self._constant, value.args))
            return reduce(step, args) if len(args) > 1 else step(args[0])
        if self.proved:
            raise ModelError(f"certify: {value} cannot be enclosed")
        parts = [arb(part._to_mpmath(ctx.prec)) for part in value.evalf(ctx.dps + 5).as_real_imag()]
        parts = [part * arb(1, self.eps) for part in parts]
        return parts[0] if parts[1].is_zero() else acb(*parts)

    def __getattr__(self, name: str) -> Callable[..., Ball]:
        """The functions that Arb has under the same name."""
        if name not in {method for _, method in FUNCTIONS.values()}:
            raise AttributeError(name)
        return lambda first, *others: getattr(first, name)(*others)

    def _principal(self, name: str, x: Ball, *args: Ball) -> Ball:
        """A real function, continued into the complex plane where it has no real value."""
        if all(isinstance(one, arb) for one in (x, *args)) and (found := getattr(x, name)(*args)).is_finite():
            return found
        return getattr(acb(x), name)(*args)

    def log(self, x: Ball) -> Ball:
        return self._principal("log", x)

    def sqrt(self, x: Ball) -> Ball:
        return self._principal("sqrt", x)

    def pow(self, x: Ball, y: Ball) -> Ball:
        if x.contains(0) and y.real > 0 and y.imag.is_zero():
            return x if x.is_zero() else acb(*[arb(0, (x.abs_upper() ** y.real).upper())] * 2)
        return self._principal("__pow__", x, y)

    def scalar_power(self, x: Ball, exponent: int) -> Ball:
        found = arb(1)
        for digit in f"{abs(exponent):b}":
            found = found * found * x if digit == "1" else found * found
        return found if exponent >= 0 else 1 / found

    def abs(self, x: Ball) -> arb:
        return abs(x)

    def re(self, x: Ball) -> arb:
        return x.real

    def im(self, x: Ball) -> arb:
        return x.imag

    def conjugate(self, x: Ball) -> Ball:
        return x.conjugate() if isinstance(x, acb) else x

    def arg(self, x: Ball) -> arb:
        return acb(x).arg()

    def factorial(self, x: Ball) -> Ball:
        return (x + 1).gamma()

    def polygamma(self, order: arb, x: arb) -> Ball:
        found = acb(x).polygamma(order)
        return found.real if order.is_integer() else found

    def binomial(self, top: arb, bottom: arb) -> arb:
        if bottom.is_integer():
            return top.bin(int(bottom.unique_fmpz())) if bottom >= 0 else arb(0)
        return (top + 1).gamma() * (bottom + 1).rgamma() * (top - bottom + 1).rgamma()

    def real(self, x: Ball, name: str) -> arb:
        if not x.imag.is_zero():
            raise Unresolved(f"{name} must be real here")
        return x.real

    def provided(self, value: Ball, margin: Ball, name: str) -> Ball:
        if not (margin.imag.is_zero() and margin.real > 0):
            raise Unresolved(f"{name} does not converge here, or its closed form does not hold")
        return value

    def nonzero(self, value: Ball | Array, name: str, *_: object) -> Ball | Array:
        if any(entry.contains(0) for entry in (value.flat if isinstance(value, np.ndarray) else [value])):
            raise Unresolved(f"{name} is {'singular' if isinstance(value, np.ndarray) else 'zero'}, and is divided by")
        return value

    count, index, added = staticmethod(floats.count), staticmethod(floats.index), staticmethod(doubling.added)

    def det(self, matrix: Array) -> Ball:
        return self.kind.flint(matrix).det()

    def det_slope(self, M: Array, *directions: Array) -> Ball:
        return doubling.rows_replaced(self.det, M, directions)

    def regular(self, M: Array, name: str) -> Array:
        self.factor(M, name)
        return M

    def factor(self, matrix: Array, name: str, *terms: Array) -> Inverted:  # type: ignore[override]
        try:
            inverse = self.inverse(matrix)
        except np.linalg.LinAlgError:
            raise Unresolved(f"{name} is singular") from None
        # The inverse is a polynomial in the matrix, so it is 0 where no path leads.
        if not (links := _pattern(matrix)).all():
            inverse[np.isinf(shortest_path(links, unweighted=True))] = arb(0)
        if self.watching:
            sizes = self.floats(abs(inverse)), np.sum([self.floats(abs(term)) for term in terms or [matrix]], axis=0)
            if np.isfinite(condition := floats.conditioning(*sizes)):
                self.conditions[name] = condition
        return Inverted(inverse)

    def power(self, A: Array, exponent: int, name: str) -> Array:
        if not exponent:
            return self.eye(len(A))
        return doubling.raised(A if exponent > 0 else self.factor(A, name).inverse, abs(exponent))

    def expm(self, A: Array, name: str = "") -> Array:
        """Arb's is accurate in norm. With no negative entry off the diagonal, what is not 0 is positive, and more
        digits must show it."""
        matrix = self.kind.flint(A)
        found = matrix.exp()
        off = (A[i, j] for i, j in np.argwhere(~np.eye(len(A), dtype=bool)))
        if isinstance(matrix, arb_mat) and all(entry >= 0 for entry in off):
            for extra in (2, 8, 32, 128):
                if (
                    all(e.is_zero() or not e.contains(0) for e in found.entries())
                    or extra * self.bits > 100_000 / len(A) ** 0.5
                ):
                    break
                with ctx.workprec(extra * self.bits):
                    found = matrix.exp()
        return self.kind.of(found.entries(), A.shape)

    def summed(self, A: Array, C: Array, B: Array, terms: int, name: str) -> Array:
        total, left, right = C * min(terms, 1), A, B
        for digit in f"{terms:b}"[1:]:
            total, left, right = total + left @ total @ right, left @ left, right @ right
            if digit == "1":
                total, left, right = C + A @ total @ B, left @ A, right @ B
        return total

    def integrated(self, A: Array, C: Array, B: Array, length: Ball, name: str) -> Array:
        halvings = max(0, _bits((_norm(A) + _norm(B)) * abs(length)))
        if halvings > self.bits:
            raise Unresolved(f"the range of the integral with {name} is too long")
        step = length / 2**halvings
        block = self.expm(self.block([[-A, C], [self.zeros(*C.T.shape), B]]) * step)
        left, right = self.expm(A * step), block[len(A) :, len(A) :]
        return self.summed(left, left @ block[: len(A), len(A) :], right, 2**halvings, name)

    def converging(self, M: Array, A: Array, B: Array, kind: str, name: str) -> Array:
        """They converge if and only if some power of the two has norms whose product is below 1."""
        if kind == "integral":
            step = arb(2) ** -_bits(_norm(A) + _norm(B))
            A, B = self.expm(A * step), self.expm(B * step)
        message = f"{name} does not converge: its powers or exponentials do not tend to 0"
        for _ in range(min(self.bits, 700)):
            if (size := _norm(A) * _norm(B)) < 1:
                return M
            if abs(A.trace() * B.trace()) > len(A) * len(B):  # an eigenvalue lies outside the unit circle
                raise ValueError(message)
            if not size.is_finite() or max(entry.rad() for entry in A.flat) * 2 * len(A) > _norm(A):
                break
            A, B = A @ A, B @ B
        raise Unresolved(message) if self.bits < 1400 else ValueError(message)

    def linear(self, pairs: Sequence[tuple[Array, Array]], name: str) -> Callable[[Array], Array]:
        unknowns = len(pairs[0][0]) * len(pairs[0][1])
        # Refinement is quick for few digits. One system keeps zeros exact, which many digits would be spent to find.
        if len(pairs) == 2 and unknowns > (_SMALL_SYSTEM if self.bits > 300 else 25) and not self.proved:
            try:
                with warnings.catch_warnings(record=True, action="always") as doubts:
                    rough = floats.by_triangles([(self.floats(A), self.floats(B)) for A, B in pairs], name)
                if not doubts or unknowns > _LARGE_SYSTEM:
                    self.conditions |= {name: 1e9} if doubts and self.watching else {}
                    return partial(self._refined, pairs, rough, name)
            except ValueError:
                if unknowns > _LARGE_SYSTEM:
                    raise
        limits.require_memory(f"{name}, as one system in {unknowns:,} unknowns,", unknowns**2 * (600 + self.bits))
        inverse = self.factor(reduce(operator.add, (self.kron(A, B.T) for A, B in pairs)), name).inverse
        return lambda right: (inverse @ right.reshape(-1, 1)).reshape(right.shape)

    def _refined(self, pairs: Sequence[tuple[Array, Array]], rough: floats.Solver, name: str, C: Array) -> Array:
        """Corrections in float64, and residuals in many digits. The radius is what the last residual could hide."""
        plain = self.midpoints()
        (A, B), (D, E), right = *[(plain.array(A), plain.array(B)) for A, B in pairs], plain.array(C)
        try:
            X = refine(plain, right * 0, lambda X: A @ X @ B + D @ X @ E - right, rough).view(self.kind)
        except np.linalg.LinAlgError:
            raise Unresolved(f"{name} is singular, or too nearly so for an equation of this size") from None
        defect = max(entry.abs_upper() for entry in sum((A @ X @ B for A, B in pairs), -C).flat)
        trial = np.random.default_rng(0).standard_normal(C.shape)
        radius = arb(0, (defect * float(10 * np.linalg.norm(rough(trial)) * C.size**0.5)).upper())
        return X + (acb(radius, radius) if isinstance(self.kind.flint(X), acb_mat) else radius)
