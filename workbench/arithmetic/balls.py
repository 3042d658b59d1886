"""Arb's balls with their radii kept, so that every number encloses the true one."""

import operator
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from flint import arb, fmpq

from ..errors import ModelError
from .base import Array
from .decimals import spelled
from .digits import ArbArray, Digits

_FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")


class BallArray(ArbArray):
    @staticmethod
    def kept(matrix: Any) -> Any:
        return matrix


def _formula(expr: Any) -> arb:
    """A SymPy number, evaluated in balls."""
    name = type(expr).__name__
    if expr.is_Rational:
        return arb(fmpq(expr.p, expr.q))
    if name in ("Pi", "Exp1"):
        return arb.pi() if name == "Pi" else arb(1).exp()
    joins = {"Add": operator.add, "Mul": operator.mul, "Pow": operator.pow, "Min": arb.min, "Max": arb.max}
    if name in joins:
        return reduce(joins[name], map(_formula, expr.args))
    if name in (*_FUNCTIONS, "Abs"):
        return (abs if name == "Abs" else getattr(arb, name))(_formula(expr.args[0]))
    raise ModelError(f"certify: {expr} cannot be enclosed")


def _enclosed(value: Any) -> arb:
    if isinstance(value, arb | int):
        return arb(value)
    if isinstance(value, float):
        return arb(repr(float(value)))
    if isinstance(value, Fraction):
        return arb(fmpq(value.numerator, value.denominator))
    if hasattr(value, "evalf"):
        return _formula(value)
    raise ModelError("certify: complex numbers are not certified")


class Balls(Digits):
    kind, rigorous = BallArray, True

    def array(self, data: Any) -> Array:
        values = np.asarray(spelled(data))
        return self.kind.of(map(_enclosed, values.ravel().tolist()), values.shape)

    def midpoints(self) -> Digits:
        return Digits(int(self.bits / 3.322))

    def chosen(self, values: Array) -> Array:
        return self.kind.of((value.mid() for value in values.flat), values.shape)

    def blurred(self, values: Array, radius: Any) -> Array:
        radii = np.broadcast_to(radius, values.shape).ravel().tolist()
        return values + self.kind.of((arb(0, abs(arb(r)).upper()) for r in radii), values.shape)

    def inverse(self, matrix: Array) -> Array:
        try:
            return self.kind.of(self.kind.flint(matrix).inv().entries(), matrix.shape) if matrix.size else matrix
        except ZeroDivisionError:
            raise np.linalg.LinAlgError("the enclosure of a matrix holds a singular one") from None
