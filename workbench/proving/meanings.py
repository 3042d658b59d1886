"""What terms mean, in floats. The search uses this to pass over goals that are false, and no proof depends on it."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import TypeAlias

import numpy as np
import scipy.linalg
import scipy.special
from numpy.typing import NDArray

from ..verifier.notation import DEFINITIONS, about
from ..verifier.terms import Term, call, symbol

Value: TypeAlias = NDArray[np.complexfloating]
_NORMS = {"by_rows": np.inf, "by_columns": 1, "spectral": 2, "frobenius": "fro"}


class Unclear(Exception):
    """Floats cannot tell."""


def small(X: Value | complex, scale: float = 1) -> bool:
    """Whether X is 0. There is a gap between what counts as 0 and what does not."""
    size = np.abs(X).max() / max(1, scale)
    if 2e-5 < size < 2e-3 or not np.isfinite(size):
        raise Unclear
    return bool(size <= 2e-5)


def whole(z: complex) -> bool:
    return small(z - round(z.real))


def scalar(z: complex) -> Value:
    return np.array([[z]], complex)


def count(n: Value) -> int:
    return round(n[0, 0].real)


def _invertible(A: Value) -> bool:
    if 1e-13 < (least := np.linalg.svd(A, compute_uv=False)[-1] / max(1, abs(A).max())) < 1e-9:
        raise Unclear
    return bool(least > 1e-13)


def _inverse(A: Value) -> Value:
    return np.linalg.inv(A) + 0j if _invertible(A) else 0 * A


def _exponential(A: Value) -> Value:
    if len(A) > 1 and np.linalg.eigvals(A).real.max() > 8:
        raise Unclear  # the large entries would drown the small ones
    return scipy.linalg.expm(A)


def _power(A: Value, b: complex) -> Value:
    if whole(b):
        return np.linalg.matrix_power(A if round(b.real) >= 0 else _inverse(A), abs(round(b.real)))
    if len(A) == 1:
        return scalar(0 if small(A) else complex(A[0, 0].real, A[0, 0].imag + 0.0) ** b)
    if not _semidefinite(A):
        raise Unclear
    roots, vectors = np.linalg.eigh(A)
    return vectors @ np.diag([_power(scalar(r), b)[0, 0] for r in roots]) @ vectors.conj().T


def _ordered(X: Value, strict: bool = False, scale: float = 1) -> bool:
    if not small(X.imag + 0j, scale) or (least := X.real.min()) < -2e-3 * max(1, scale):
        return False
    return bool(strict and least > 1e-12 * max(1, scale) or (not strict if small(least, scale) else True))


def _semidefinite(A: Value) -> bool:
    return (
        small(A.imag + 0j)
        and small(A - A.T, abs(A).max())
        and _ordered(np.linalg.eigvalsh(A) + 0j, False, abs(A).max())
    )


def _binomial(a: complex, k: complex) -> complex:
    return math.prod((a - j) / (j + 1) for j in range(round(k.real))) if whole(k) and k.real > -0.5 else 0


def _product(*X: Value) -> Value:
    return math.prod(x[0, 0] for x in X if x.size == 1) * reduce(np.matmul, [x for x in X if x.size > 1] or [scalar(1)])


_SCALARS: dict[str, Callable[..., complex]] = {
    "log": lambda z: 0 if small(z) else np.log(complex(z.real, z.imag + 0.0)),
    "sign": lambda z: 0 if small(z) else z / abs(z),
    "conjugate": np.conj,
    "factorial": lambda z: 0 if whole(z) and z.real < -0.5 else scipy.special.gamma(z + 1),
    "binomial": _binomial,
    "i": lambda: 1j,
    "pi": lambda: np.pi,
}
_MATRICES: dict[str, Callable[..., Value]] = {
    "add": lambda *X: reduce(np.add, X),
    "mul": _product,
    "transpose": np.transpose,
    "abs": lambda X: abs(X) + 0j,
    "hadamard": np.multiply,
    "inverse": _inverse,
    "exp": _exponential,
    "power": lambda A, b: _power(A, b[0, 0]),
    "trace": lambda A: scalar(np.trace(A)),
    "det": lambda A: scalar(np.linalg.det(A)),
    "radius": lambda A: scalar(abs(np.linalg.eigvals(A)).max()),
    "abscissa": lambda A: scalar(np.linalg.eigvals(A).real.max()),
    "above": lambda *X: np.vstack(X),
    "beside": lambda *X: np.hstack(X),
    "kron": np.kron,
    "lift": lambda p, X, q: np.kron(np.kron(np.eye(count(p)), X), np.eye(count(q))),
    "eye": lambda n: np.eye(count(n)) + 0j,
    "zero": lambda n, m: np.zeros((count(n), count(m)), complex),
    "ones": lambda n, m: np.ones((count(n), count(m)), complex),
    "shift": lambda n, m, d: (abs(np.subtract.outer(range(count(n)), range(count(m))) - d) < 1e-9) + 0j,
}
_STATEMENTS: dict[str, Callable[..., bool]] = {
    "eq": lambda X, Y: small(X - Y, abs(X).max()),
    "le": lambda X, Y: _ordered(Y - X, False, abs(X).max()),
    "lt": lambda X, Y: _ordered(Y - X, True, abs(X).max()),
    "real": lambda X: small(X.imag),
    "whole": lambda z: whole(z[0, 0]),
    "invertible": _invertible,
    "diagonal": lambda A: small(A - np.diag(np.diag(A))),
    "metzler": lambda A: small(A.imag) and _ordered(A - np.diag(np.diag(A)), False, abs(A).max()),
    "irreducible": lambda A: bool(np.linalg.matrix_power(np.eye(len(A)) + (abs(A) > 1e-9), len(A)).all()),
    "semidefinite": _semidefinite,
}


class Meaning:
    """Terms and statements, at these values of their symbols. It raises `Unclear` at what it cannot work out."""

    def __init__(self, values: Mapping[Term, Value]) -> None:
        self.values, self._known = values, dict[Term, Value]()

    def opened(self, f: Term, X: Value) -> "tuple[Meaning, Term]":
        x = symbol(f"#at{len(self.values)}", "complex", (f.args[0], f.args[1]))
        return type(self)({**self.values, x: X}), call(f, x)

    def at(self, f: Term, X: Value) -> Value:
        inner, body = self.opened(f, X)
        return inner(body)

    def matrix(self, F: Term) -> Value:
        """Of a linear function."""
        shape = count(self(F.args[0])), count(self(F.args[1]))
        return np.array([self.at(F, E.reshape(shape) + 0j).ravel() for E in np.eye(math.prod(shape))]).T

    def __call__(self, term: Term) -> Value:
        if term not in self._known:
            self._known[term] = self._value(term)
        return self._known[term]

    def _value(self, term: Term) -> Value:
        op, args = term.op, term.args
        if term.value is not None or term in self.values:
            return self.values[term] if term.value is None else scalar(float(term.value))
        if op in _MATRICES:
            return _MATRICES[op](*map(self, args))
        if op in _SCALARS:
            return scalar(_SCALARS[op](*(self(arg)[0, 0] for arg in args)))
        if op in DEFINITIONS:
            return self(about(DEFINITIONS, term))
        if op == "norm":
            return scalar(complex(np.linalg.norm(self(args[0]), _NORMS[args[1].op])))  # type: ignore[call-overload]
        if op == "solve":
            return (_inverse(self.matrix(args[0])) @ self(args[1]).ravel()).reshape(self(args[1]).shape)
        if op == "iterate" and abs(k := self(args[2])[0, 0]) < 20:
            found = self(args[1]) * (whole(k) and k.real > -0.5)
            return reduce(lambda X, _: self.at(args[0], X), range(round(k.real) * whole(k)), found)
        raise Unclear

    def holds(self, statement: Term) -> bool:
        op, args = statement.op, statement.args
        if op in _STATEMENTS:
            return _STATEMENTS[op](*map(self, args))
        if op in DEFINITIONS:
            return self.holds(about(DEFINITIONS, statement))
        if op in ("and", "or"):
            return (all if op == "and" else any)(map(self.holds, args))
        if op == "implies":
            return not self.holds(args[0]) or self.holds(args[1])
        raise Unclear
