"""Exact: quotients of polynomials in lowest terms, by FLINT. Whatever is not rational is one more variable.

SymPy's own expressions swell in a long calculation. These stay cancelled, and become expressions again at the end. They
do not know the relations among the variables, which is harmless as long as no true divisor is 0.
"""

from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from ..errors import ModelError
from .base import Array
from .exact import Exact

_VARIABLES, _TERMS = 32, 20_000


@dataclass(frozen=True)
class Quotient:
    top: fmpz_mpoly
    bottom: fmpz_mpoly

    def _of(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> "Quotient":
        common = top.gcd(bottom)
        top, bottom = top / common, bottom / common
        if len(top) + len(bottom) > _TERMS:
            raise ModelError(f"no closed form: it would have more than {_TERMS} terms. Ask for digits instead")
        return Quotient(top, bottom)

    def _lifted(self, other: "Quotient | int | np.integer") -> "Quotient":
        return other if isinstance(other, Quotient) else Quotient(self.top**0 * int(other), self.top**0)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Quotient | int | np.integer):
            return NotImplemented
        other = self._lifted(other)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return self._of(self.top * theirs + other.top * mine, mine * other.bottom)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Quotient | int | np.integer):
            return NotImplemented
        other = self._lifted(other)
        return self._of(self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, power: int) -> "Quotient":
        if power < 0 and self.top == 0:
            raise np.linalg.LinAlgError("division by zero")
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Quotient(top ** abs(power), bottom ** abs(power))

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * self._lifted(other) ** -1 if isinstance(other, Quotient | int | np.integer) else NotImplemented

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1 * other


class Quotients(Exact):
    def __init__(self) -> None:
        self._ring = fmpz_mpoly_ctx.get(("v", _VARIABLES), "lex")
        self._variables: dict[sp.Expr, fmpz_mpoly] = {}

    def _variable(self, meaning: sp.Expr) -> Quotient:
        if meaning not in self._variables:
            if len(self._variables) == _VARIABLES:
                raise ModelError(f"no closed form: it has more than {_VARIABLES} symbols and irrational numbers")
            self._variables[meaning] = self._ring.gen(len(self._variables))
        return Quotient(self._variables[meaning], self._ring.constant(1))

    def _read(self, value: sp.Expr) -> Quotient:
        if value.is_Rational:
            return Quotient(self._ring.constant(value.p), self._ring.constant(value.q))
        if value.is_Add or value.is_Mul:
            return reduce(mul if value.is_Mul else Quotient.__add__, map(self._read, value.args))
        if value.is_Pow and value.exp.is_Rational:
            base = self._read(value.base) if value.exp.q == 1 else self._variable(sp.root(value.base, value.exp.q))
            return base**value.exp.p
        return self._variable(value)

    def array(self, data: Any) -> Array:
        def one(value: Any) -> Quotient:
            return value if isinstance(value, Quotient) else self._read(Exact.array(self, [value])[0])

        return np.vectorize(one, otypes=[object])(np.asarray(data, dtype=object))

    def inverse(self, matrix: Array) -> Array:
        n = len(matrix)
        rows = np.concatenate([matrix, self.eye(n)], axis=1)
        for k in range(n):
            pivot = min(range(k, n), key=lambda i: len(rows[i, k].top) or np.inf)
            rows[[k, pivot]] = rows[[pivot, k]]
            rows[k] = rows[k] / rows[k, k]
            for i in set(range(n)) - {k}:
                rows[i] = rows[i] - rows[k] * rows[i, k]
        return rows[:, n:]

    def _written(self, polynomial: fmpz_mpoly) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(int(c), *(v ** int(k) for v, k in zip(self._variables, powers, strict=False)))
                for powers, c in polynomial.terms()
            )
        )

    def _factored(self, polynomial: fmpz_mpoly) -> sp.Expr:
        content, factors = polynomial.factor()
        return sp.Mul(int(content), *(self._written(factor) ** int(power) for factor, power in factors))

    def _reduced(self, value: Quotient) -> Quotient:
        """With no power of an algebraic number above the degree of its polynomial."""
        top, bottom = value.top, value.bottom
        for meaning, variable in self._variables.items():
            if isinstance(meaning, sp.CRootOf):
                coefficients = [int(c) for c in meaning.poly.all_coeffs()]
                relation = reduce(lambda total, c: total * variable + c, coefficients, variable * 0)
                place = variable.degrees().index(1)
                scale = coefficients[0] ** int(max(top.degrees()[place], bottom.degrees()[place], 0))
                top, bottom = top * scale % relation, bottom * scale % relation
        return value._of(top, bottom)

    def expression(self, value: Quotient) -> sp.Expr:
        """Factored if it has symbols, and multiplied out if it is a number."""
        value = self._reduced(value)
        if all(v.is_number for v in self._variables):
            top, bottom = self._written(value.top), self._written(value.bottom)
            surds = not sp.Tuple(top, bottom).has(sp.Function, sp.CRootOf)
            return sp.radsimp(top.expand() / bottom.expand()).expand() if surds else top / bottom
        return self._factored(value.top) / self._factored(value.bottom)
