"""A formula evaluated as it is written, in mpmath: sums term by term, integrals by Gauss's rule, derivatives by
differences, and equations entry by entry. It shares no code with the lowering."""

import random
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import sympy as sp

mp = mpmath.MPContext()
mp.dps = 330


class NoValue(Exception):
    pass


def number(value):
    if isinstance(value, complex):
        return mp.mpc(number(value.real), number(value.imag))
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mp.mpf(repr(value))


def each(function, values):
    return np.frompyfunc(function, 1, 1)(values)


def eye(n):
    return each(mp.mpf, np.eye(n))


def size(M):
    return max(abs(entry) for entry in np.ravel(M))


def eliminated(M, right):
    """The determinant and the solution, by Gauss and Jordan. An entry that cancels to rounding is 0."""
    n, work, det = len(M), np.hstack([M, right]), mp.mpf(1)
    for k in range(n):
        best = max(range(k, n), key=lambda i: abs(work[i, k]))
        if not work[best, k]:
            return mp.mpf(0), None
        work[[k, best]] = work[[best, k]]
        det *= work[k, k] if best == k else -work[k, k]
        work[k] = work[k] / work[k, k]
        for i in (i for i in range(n) if i != k):
            work[i] = np.frompyfunc(plus, 2, 1)(work[i], work[k] * -work[i, k])
    return det, work[:, n:]


def plus(a, b):
    return total if abs(total := a + b) > abs(a) * mp.ldexp(1, -7 * mp.prec // 8) else mp.mpf(0)


def solved(M, right):
    if (found := eliminated(M, right)[1]) is None:
        raise NoValue
    return found


def power(M, k):
    if k < 0:
        return power(solved(M, eye(len(M))), -k)
    return eye(len(M)) if k == 0 else power(M, k - 1) @ M if k % 2 else (half := power(M, k // 2)) @ half


def exponential(M):
    if size(M) > 1e4:
        raise OverflowError
    halvings = max(0, mp.mag(size(M)) + int(mp.prec**0.5) // 2) if size(M) else 0
    thin, term, total = M * mp.ldexp(1, -halvings), eye(len(M)), eye(len(M))
    for k in range(1, 1000):
        term = term @ thin / k
        total = total + term
        if k > len(M) and size(term) < mp.eps:
            break
    return power(total, 2**halvings)


def equation(pairs, right):
    system = 0
    for A, B in pairs:
        system = np.frompyfunc(plus, 2, 1)(np.kron(A, B.T), system)
    return solved(system, right.reshape(-1, 1)).reshape(right.shape)


@cache
def gauss():
    return mpmath.calculus.quadrature.GaussLegendre(mp).calc_nodes(4, 200)


class Plain:
    """With `noise`, each use of each part is off by about that share, as rounding would leave it."""

    def __init__(self, noise=0):
        self.noise, self.tilt = noise, 0

    def __call__(self, e, at, path=0):
        value = self.exactly(e, at, path)
        if not self.noise or e.is_Integer or e.is_integer:
            return value
        draw = random.Random(path).uniform
        return each(lambda x: x * (1 + self.noise * (draw(-1, 1) + self.tilt * draw(-1, 1))) * (abs(x) > 1e-308), value)

    def exactly(self, e, at, path):
        def part(k, where=at):
            return self(e.args[k], where, hash((path, k)))

        def parts():
            return [part(k) for k in range(len(e.args))]

        def whole(n):
            return int(mp.nint(Plain()(sp.S(n), at)))

        kind = type(e).__name__
        if e in at:
            return at[e]
        if e.is_Rational:
            return mp.mpf(e.p) / e.q
        if kind in ("Pi", "Exp1", "ImaginaryUnit"):
            return {"Pi": +mp.pi, "Exp1": +mp.e, "ImaginaryUnit": mp.j}[kind]
        if kind in ("Identity", "ZeroMatrix", "OneMatrix"):
            make = {"Identity": np.eye, "ZeroMatrix": lambda *s: np.zeros(s), "OneMatrix": lambda *s: np.ones(s)}
            return each(mp.mpf, make[kind](*map(whole, e.shape)))
        if isinstance(e, sp.BlockMatrix | sp.MatrixBase):
            rows = enumerate(getattr(e, "blocks", e).tolist())
            cells = [[self(x, at, hash((path, i, j))) for j, x in enumerate(row)] for i, row in rows]
            return np.block([[np.atleast_2d(np.array(x, object)) for x in row] for row in cells])
        if kind.endswith(("Diff", "Integral", "Sum")):
            return self.operation(e, at, path, part, whole)
        if kind in ("Inverse", "MatPow", "Power"):
            return power(part(0), whole(e.args[1]))
        if kind == "MatrixElement":
            return part(0)[whole(e.args[1]), whole(e.args[2])]
        first, *rest = values = parts()
        if kind in ("Add", "MatAdd", "Mul", "MatMul", "HadamardProduct", "KroneckerProduct"):
            for other in rest:
                both = np.ndim(first) and np.ndim(other)
                if "Add" in kind:
                    first = np.frompyfunc(plus, 2, 1)(first, other)
                elif kind == "KroneckerProduct":
                    first = np.kron(first, other)
                elif kind == "MatMul" and both:
                    first = np.frompyfunc(plus, 2, 1).reduce(first[:, :, None] * other, axis=1)
                else:
                    first = np.multiply(first, other)
            return first
        if kind == "Pow":
            if not first and mp.re(rest[0]) <= 0 and rest[0] != 0:
                raise NoValue
            return first ** (whole(e.exp) if e.exp.is_integer else rest[0])
        if kind == "Sylvester":
            return equation([(first, eye(len(rest[0]))), (eye(len(first)), rest[0])], rest[1])
        if kind == "Linear":
            return equation(list(zip(rest[::2], rest[1::2], strict=True)), first)
        if kind in ("Max", "Min"):
            if any(mp.im(x) for x in values):
                raise NoValue
            return {"Max": max, "Min": min}[kind](map(mp.re, values))
        if kind in ("Exp", "Transpose", "Trace", "Determinant"):
            steps = {"Exp": exponential, "Transpose": np.transpose, "Trace": np.trace}
            return steps.get(kind, lambda M: eliminated(M, M[:, :0])[0])(first)
        if abs(first) > 1e4 and kind not in ("Abs", "log"):
            raise OverflowError
        try:
            found = getattr(mp, {"Abs": "fabs", "conjugate": "conj"}.get(kind, kind))(*values)
        except ValueError:  # a pole
            raise NoValue from None
        if not mp.isfinite(found):
            raise NoValue
        return found

    def operation(self, e, at, path, part, whole):
        operand, x = e.args[:2]
        if e.name == "diff":
            middle = part(0)  # it has no derivative where it has no value, nor at a kink
            scale, tilt, sides = abs(at[x]) if abs(at[x]) > 1e-40 else 1, self.tilt, []
            for step in (mp.ldexp(1, -mp.prec // 4), -mp.ldexp(1, -mp.prec // 4)):
                self.tilt = tilt + step
                sides.append(part(0, at | {x: at[x] + scale * step}))
            self.tilt = tilt
            if size(sides[0] + sides[1] - 2 * middle) > abs(step) ** 1.2 * max(1, size(middle)):
                raise NoValue
            return np.frompyfunc(plus, 2, 1)(sides[0], -sides[1]) / (-2 * scale * step)
        if e.args[3] == sp.oo:
            return self.infinite(e, at, part, whole)
        nothing = each(mp.mpf, np.zeros([whole(n) for n in operand.shape])) if operand.is_Matrix else mp.mpf(0)
        if e.name == "summation":
            return sum((part(0, at | {x: mp.mpf(k)}) for k in range(whole(e.args[2]), whole(e.args[3]) + 1)), nothing)
        start, length = part(2), part(3) - part(2)
        with mp.workdps(45):
            return sum(
                (part(0, at | {x: start + length * (1 + y) / 2}) * (w * length / 2) for y, w in gauss()), nothing
            )

    def infinite(self, e, at, part, whole):
        """Piece by piece, until nothing is left. The formulas that are drawn decay fast or not at all."""
        x, total = e.args[1], 0
        with mp.workdps(45):
            for k in range(whole(e.args[2]), 150 if e.name == "summation" else 12):
                if e.name == "summation":
                    piece = part(0, at | {x: mp.mpf(k)})
                else:
                    piece = sum(part(0, at | {x: k + (1 + y) / 2}) * (w / 2) for y, w in gauss())
                total = total + piece
                if k > 3 and size(piece) <= 1e-28 * size(total):
                    return total
        raise NoValue
