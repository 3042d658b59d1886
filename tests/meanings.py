"""What the verifier's terms mean, in floats, from the words of rules.txt. It shares nothing with the normal form."""

import math
from functools import reduce

import numpy as np
import scipy.linalg
import scipy.special

from workbench.verifier.notation import DEFINITIONS, about
from workbench.verifier.terms import call, symbol

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)
FAR, NORMS = 60, {"by_rows": np.inf, "by_columns": 1, "spectral": 2, "frobenius": "fro"}


class Unclear(Exception):
    """Floats cannot tell."""


def small(X, scale=1):
    """Whether X is 0. There is a gap between what counts as 0 and what does not."""
    size = np.abs(X).max() / max(1, scale)
    if 2e-5 < size < 2e-3 or not np.isfinite(size):
        raise Unclear
    return size <= 2e-5


def whole(z):
    return small(z - round(z.real))


def scalar(z):
    return np.array([[z]], complex)


def inverse(A):
    return 0 * A if small(np.linalg.svd(A, compute_uv=False)[-1]) else np.linalg.inv(A)


def power(A, b):
    if whole(b):
        return np.linalg.matrix_power(A if round(b.real) >= 0 else inverse(A), abs(round(b.real)))
    if len(A) == 1:
        return scalar(0 if small(A) else complex(A[0, 0].real, A[0, 0].imag + 0.0) ** b)
    if not semidefinite(A):
        raise Unclear
    roots, vectors = np.linalg.eigh(A)
    return vectors @ np.diag([power(scalar(r), b)[0, 0] for r in roots]) @ vectors.conj().T


def exponential(A):
    if len(A) > 1 and np.linalg.eigvals(A).real.max() > 8:
        raise Unclear  # the large entries would drown the small ones
    return scipy.linalg.expm(A)


def ordered(X, strict=False, scale=1):
    return small(X.imag, scale) and all(not strict if small(x, scale) else x > 0 for x in X.real.flat)


def semidefinite(A):
    return small(A.imag) and small(A - A.T) and ordered(np.linalg.eigvalsh(A) + 0j)


def factorial(z):
    return 0 if whole(z) and z.real < -0.5 else scipy.special.gamma(z + 1)


SCALARS = {
    "log": lambda z: 0 if small(z) else np.log(complex(z.real, z.imag + 0.0)),
    "sign": lambda z: 0 if small(z) else z / abs(z),
    "conjugate": np.conj,
    "factorial": factorial,
    "binomial": lambda a, k: whole(k) and k.real > -0.5 and math.prod((a - j) / (j + 1) for j in range(round(k.real))),
}
MATRICES = {
    "add": lambda *X: sum(X),
    "mul": lambda *X: (
        math.prod(x[0, 0] for x in X if x.size == 1) * reduce(np.matmul, [x for x in X if x.size > 1] or [scalar(1)])
    ),
    "transpose": np.transpose,
    "abs": lambda X: abs(X) + 0j,
    "hadamard": np.multiply,
    "inverse": inverse,
    "exp": exponential,
    "power": lambda A, b: power(A, b[0, 0]),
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
    "i": lambda: scalar(1j),
    "pi": lambda: scalar(np.pi),
    "eq": lambda X, Y: small(X - Y, abs(X).max()),
    "le": lambda X, Y: ordered(Y - X, False, abs(X).max()),
    "lt": lambda X, Y: ordered(Y - X, True, abs(X).max()),
    "real": lambda X: small(X.imag),
    "whole": lambda z: whole(z[0, 0]),
    "invertible": lambda A: not small(np.linalg.svd(A, compute_uv=False)[-1]),
    "diagonal": lambda A: small(A - np.diag(np.diag(A))),
    "metzler": lambda A: small(A.imag) and ordered(A - np.diag(np.diag(A))),
    "irreducible": lambda A: np.linalg.matrix_power(np.eye(len(A)) + (abs(A) > 1e-9), len(A)).all(),
    "semidefinite": semidefinite,
}


def count(n):
    return round(n[0, 0].real)


class Meaning:
    """`draw(shape)` gives a value to try a statement about all values on."""

    def __init__(self, values, draw):
        self.values, self.draw, self.known = values, draw, {}

    def function(self, f):
        x = symbol(f"_{len(self.values)}", "complex", f.args[:2])
        body = call(f, x)
        return lambda X: Meaning({**self.values, x: X if np.ndim(X) else scalar(X)}, self.draw)(body)

    def shape(self, f):
        return count(self(f.args[0])), count(self(f.args[1]))

    def ends(self, O):
        return [{"oo": np.inf, "minus_oo": -np.inf}.get(end.op) or self(end)[0, 0] for end in O.args]

    def proper(self, O):
        ends = self.ends(O)
        if O.op == "derivative":
            return True
        if not all(np.isinf(z) or (whole(z) if O.op == "sum" else small(z.imag)) for z in ends):
            return False
        ends = np.real(ends)
        wrong = {
            "limit_above": [np.inf],
            "limit_below": [-np.inf],
            "integral": [np.inf, -np.inf],
            "sum": [np.inf, -np.inf],
        }
        if any(end == bad for end, bad in zip(ends, wrong.get(O.op, []), strict=False)):
            return False
        return O.op != "sum" or (np.isfinite(ends[0]) and ends[0] <= ends[1] + 1.5)

    def rule(self, O, fine):
        """Points, with weights. Two rules that disagree mean that floats cannot tell."""
        ends, far = self.ends(O), FAR * (1 + fine)
        if O.op == "derivative":
            h = 1e-3 / (1 + fine)
            return ends[0] + h * np.array([-2, -1, 0, 1, 2]), np.array([1, -8, 0, 8, -1]) / (12 * h)
        a, *rest = np.clip(np.real(ends), -far, far) if ends else [far]
        if O.op == "sum":
            return np.arange(round(a), round(rest[0]) + 1), np.ones(round(rest[0]) + 1 - round(a))
        if O.op == "integral":
            edges = np.linspace(a, rest[0], 2 + fine + int(abs(rest[0] - a) / 30))
            half = np.diff(edges)[:, None] / 2
            return (edges[:-1, None] + half * (1 + NODES)).ravel()[: None if a != rest[0] else 0], (
                half * WEIGHTS
            ).ravel()
        if abs(a) == far:
            return np.array([a + np.sign(a) * fine]), [1]
        h = 1e-2 / (1 + fine) * (-1 if O.op == "limit_below" or O.op == "limit_at" and fine else 1)
        return a + h * np.array([1, 2, 3, 4]), [4, -6, 4, -1]

    def operator(self, O, f):
        if not self.proper(O):
            return 0 * self.function(f)(0)
        g = self.function(f)
        first, second = (
            sum((w * g(x) for x, w in zip(*self.rule(O, fine), strict=False)), 0 * g(0)) for fine in (0, 1)
        )
        if not small(first - second, abs(first).max()):
            raise Unclear
        return second

    def matrix(self, F):
        shape = self.shape(F)
        return np.array([self.function(F)(E.reshape(shape) + 0j).ravel() for E in np.eye(math.prod(shape))]).T

    def linear(self, F):
        X, Y, L = self.draw(self.shape(F)) + 0.3, self.draw(self.shape(F)) - 0.7j, self.function(F)
        return small(L(2j * X + Y) - 2j * L(X) - L(Y))

    def __call__(self, term):
        if term not in self.known:
            self.known[term] = self.value(term)
        return self.known[term]

    def value(self, term):
        op, args = term.op, term.args
        if op in ("symbol", "number"):
            return self.values[term] if op == "symbol" else scalar(float(term.value))
        if op in MATRICES:
            return MATRICES[op](*map(self, args))
        if op in SCALARS:
            return scalar(SCALARS[op](*(self(arg)[0, 0] for arg in args)))
        if op in DEFINITIONS:
            return self(about(DEFINITIONS, term))
        match op:
            case "and" | "or":
                return (all if op == "and" else any)(map(self, args))
            case "implies":
                return not self(args[0]) or self(args[1])
            case "norm":
                return scalar(np.linalg.norm(self(args[0]), NORMS[args[1].op]))
            case "induced":
                return args[0].op != "frobenius"
            case "proper" | "limit":
                return self.proper(args[0]) and (op == "proper" or args[0].op.startswith("limit"))
            case "rising":
                forward = args[0].op != "integral" or np.diff(np.real(self.ends(args[0])))[0] >= 0
                return self.proper(args[0]) and args[0].op != "derivative" and forward
            case "of":
                return self.operator(*args)
            case "yields":
                return self.proper(args[0]) and MATRICES["eq"](self.operator(*args[:2]), self(args[2]))
            case "near":
                return not self.proper(args[0]) or all(map(self.function(args[1]), self.rule(args[0], 0)[0]))
            case "linear":
                return self.linear(args[0])
            case "unique":
                return self.linear(args[0]) and MATRICES["invertible"](self.matrix(args[0]))
            case "solve":
                return (inverse(self.matrix(args[0])) @ self(args[1]).ravel()).reshape(self.shape(args[0]))
            case "iterate":
                k = self(args[2])[0, 0]
                steps = range(round(k.real)) if whole(k) and k.real > -0.5 else None
                return (
                    0 * self(args[1])
                    if steps is None
                    else reduce(lambda X, _: self.function(args[0])(X), steps, self(args[1]))
                )
        raise Unclear
