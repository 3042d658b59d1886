"""Seeded random formulas, lowered, against `plain`: as floats, at 20 digits, certified, and from the source."""

import random
import time
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

import workbench as wb
from workbench.algebra import Exp, Linear, Power, Sylvester, add, diff, integral, mul, ones, summation

from . import plain
from .timing import at_most, noted

(n,) = wb.sizes("n")
I = sp.Identity(n)
# H and h may be huge, so they stay out of exponentials. T is stable and R convergent, both by a wide margin.
A, B, P, Q, H, T, R = MATRICES = [sp.MatrixSymbol(name, n, n) for name in ("A", "B'", "P", "Q", "np", "T", "R")]
D = wb.Diagonal("D_+", n)
s, t, h, x = sp.Symbol("s"), sp.Symbol("λ₁", real=True), sp.Symbol("σ²", real=True), sp.Symbol("x", real=True)
N, M, k = sp.symbols("N M k", integer=True, nonnegative=True)
INPUTS = [*MATRICES, D, s, t, h, N, M]
LEAVES = A, B, P, Q, H, D, I - P, s * I - Q, t * I - Q, A + t * B, ones(n) * ones(n).T
MILD = A, B, Q, Q, P, D, A.T, Q - s * I, A + B


class Formulas:
    def __init__(self, seed):
        self.random = random.Random(seed)

    def pick(self, *options):
        return self.random.choice(options)

    def one_of(self, *makers):
        return self.pick(*makers)()

    def mild(self):
        """A matrix whose norm is small enough for Gauss's rule."""
        return self.pick(*MILD)

    def scalar(self, depth):
        if not depth:
            return self.pick(s, t, t, h, N, n, sp.Rational(2, 3), sp.S(-2), sp.sqrt(2), sp.pi, sp.erf(1), 1 + sp.I)
        a, b, X = self.scalar(depth - 1), self.scalar(depth - 1), self.matrix(depth - 1)
        function = self.pick(sp.exp, sp.sin, sp.cos, sp.tanh, sp.sinh, sp.erf, sp.erfc, sp.gamma)
        return self.one_of(
            lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / (1 + b), lambda: a ** self.pick(2, -1, -2, N, 70),
            lambda: sp.Trace(X), lambda: sp.Determinant(X), lambda: MatrixElement(X, 0, n - 1),
            lambda: function(self.pick(s, t, s * t, t + N)), lambda: self.pick(sp.log, sp.sqrt)(self.pick(s, t, h)),
            lambda: self.pick(sp.Max, sp.Min)(t, h, N), lambda: self.pick(sp.Abs, sp.re, sp.conjugate)(s) * a,
            lambda: self.pick(s, t) ** self.pick(t, sp.Rational(3, 2)), lambda: sp.binomial(N + 2, N) / sp.factorial(N),
            lambda: sp.atan(t),
        )  # fmt: skip

    def matrix(self, depth):
        if not depth:
            return self.pick(*LEAVES)
        X, Y, Z, a = (*(self.matrix(self.random.randrange(depth)) for _ in range(3)), self.scalar(depth - 1))
        return self.one_of(
            lambda: add(X, Y), lambda: add(X, mul(-1, Y)), lambda: mul(X, Y), lambda: mul(X, Y, Z), lambda: mul(a, X),
            lambda: sp.Inverse(X), lambda: mul(sp.Inverse(X), Y), lambda: mul(Y, sp.Inverse(X), Z),
            lambda: sp.Transpose(X),
            lambda: Power(X, self.pick(2, 0, -2, 11, N, N - 2)), lambda: Power(P, M), lambda: sp.HadamardProduct(X, Y),
            lambda: Exp(mul(self.pick(t, s, N), self.mild())), lambda: Exp(A + t * B), lambda: Sylvester(X, Y, Z),
            lambda: Linear(Z, X, I, A, Y), lambda: Linear(Z, X, Y, I, I, P, Q),
            lambda: mul(sp.BlockMatrix([[I, X]]), sp.BlockMatrix([[Y], [I]])),
            lambda: mul(sp.KroneckerProduct(ones(n).T, X), sp.KroneckerProduct(ones(n), Y)),
        )  # fmt: skip

    def sum(self):
        X, Y, C = self.pick(P, P, A, I + Q, H), self.pick(P, B, I), self.matrix(0)
        weight = self.pick(1, 1, k, k**2 + 1, N - k, s**k, t ** (N - k), sp.binomial(N, k), 1 / (k + 1), sp.cos(k * t))
        term = self.pick(
            Power(X, k), mul(Power(X, k), C), mul(Power(X, k), C, Power(Y, k)), mul(Power(X, N - k), C, Power(Y, k)),
            Power(X, 2 * k + 1), Exp(k * t * Q), sp.Transpose(Power(X, k)),
            sp.KroneckerProduct(Power(X, k), Power(Y, k)),
            sp.Trace(Power(X, k)), sp.S.One, sp.Inverse(A + k * I), summation(Power(X, k), (k, 0, k)),
        )  # fmt: skip
        return summation(mul(weight, term), (k, self.pick(0, 0, 1), N))

    def integral(self):
        X, Y, C = self.mild(), self.mild(), self.matrix(0)
        start, end = self.pick((0, t), (0, t), (t, 1), (1, 1 + t))
        weight = self.pick(1, 1, x, x**2 - x, end - x, sp.exp(-s * x), sp.sin(2 * x), sp.cosh(x) * x, 2**x)
        term = self.pick(
            Exp(x * X), Exp(x * X), mul(C, Exp(-x * X), ones(n)), mul(Exp(x * X), C, Exp(x * Y)), sp.S.One,
            mul(Exp((end - x) * X), C, Exp(x * Y)), sp.Trace(Exp(x * X)), sp.Matrix([[x, 1], [sp.exp(x * t), s]]),
        )  # fmt: skip
        return integral(mul(weight, term), (x, start, end))

    def infinite(self):
        if self.random.random() < 0.15:
            weight = self.pick(1, x, sp.cos(x), x ** (N + 1))
            return integral(
                mul(weight, Exp(x * T), I if sp.S(weight).has(N) else self.pick(I, Exp(x * Q))), (x, 0, sp.oo)
            )
        weight = self.pick(1, k, sp.binomial(k + 2, 2), 1 / sp.factorial(k), k / sp.factorial(k + 2))
        both = mul(Power(R, k), A, I if sp.S(weight).has(sp.factorial) else Power(P, k))
        term = self.pick(Power(R, k), Power(P, k), both, t**k / 9**k)
        return summation(mul(weight, term), (k, self.pick(0, 2), sp.oo))

    def formula(self):
        kind = self.random.choices(["plain", "sum", "integral", "infinite", "derivative"], [55, 18, 6, 3, 18])[0]
        if kind == "plain":
            return kind, self.pick(self.matrix, self.matrix, self.scalar)(self.pick(1, 2, 2, 3))
        if kind != "derivative":
            return kind, getattr(self, kind)()
        moving = self.pick(t * I - Q, A + t * B, t * P + t**2 * D)
        inner = self.one_of(
            lambda: sp.Determinant(moving), lambda: Power(moving, N), lambda: Exp(moving), lambda: t**N * sp.exp(s * t),
            lambda: mul(self.matrix(1), moving), lambda: Sylvester(moving, T, A),
            lambda: self.scalar(1) * sp.Trace(moving),
            lambda: summation(mul(Power(moving, k), A, Power(self.pick(I, P), k)), (k, 0, N)),
        )  # fmt: skip
        return kind, diff(inner, t, self.pick(1, 1, 2))

    def values(self):
        size, draw, pick = self.pick(1, 2, 2, 2, 3), self.random.randint, self.pick

        def entries(low, high):
            return np.array([[Fraction(draw(low, high)) for _ in range(size)] for _ in range(size)])

        def stochastic():
            weights = entries(0, 3)
            weights[:, -1] = 10 - weights[:, :-1].sum(axis=1)
            return np.roll(weights / 10, draw(0, 2), axis=1)

        def floats(values):
            return values.astype(float)

        def general():
            return self.one_of(
                lambda: floats(entries(-9, 9) / 10), lambda: entries(-1, 1).astype(int), lambda: floats(stochastic()),
                lambda: floats(entries(-3, 3)[:, :1] * entries(-3, 3)[:1] / 10),
                lambda: floats(entries(-9, 9) / 10**20),
                lambda: floats(entries(-6, 6) / 10) + 1j * floats(entries(-6, 6) / 10),
            )  # fmt: skip

        one = np.eye(size, dtype=int)
        return {
            A: general(), B: general(), P: floats(stochastic()), Q: floats(stochastic() - one), D: general().diagonal(),
            H: floats(entries(-9, 9) * pick(10**20, 1, np.array([[10 ** (15 * i)] for i in range(size)], object))),
            T: floats(stochastic() - 13 * one), R: floats(stochastic() / 5),
            s: pick(0, 1, 0.3, -0.7, 0.5 + 1j, -0.25 - 0.5j, 1e-20), t: pick(0, 1, 0.5, 0.1, -0.6, 1e-12),
            h: pick(1e25, -3e-25, 7, 10**18), N: pick(0, 1, 2, 5, 13), M: pick(0, 3, 1000, 2**53 + 1),
        }  # fmt: skip


def _outcome(call):
    """The value, or None if it is refused; and whether there was a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return call(), bool(caught)
        except ValueError:
            return None, False


def _errors(found, truth):
    if np.shape(found) != np.shape(truth):
        return np.array([plain.mp.inf])
    return np.ravel(abs(plain.each(plain.mp.convert, np.asarray(found, object)) - truth))


def _encloses(number, truth, slack):
    parts = (
        [(number.real, truth.real), (number.imag, truth.imag)] if hasattr(number, "_mpc_") else [(number, truth.real)]
    )
    bounds = [([plain.mp.make_mpf(end._mpf_) for end in part.bounds], true) for part, true in parts]
    return all(low - slack <= true <= high + slack for (low, high), true in bounds)


def trial(seed):
    """What came of one formula in each arithmetic: right, wrong, refused or warned. The plain evaluation takes a matrix
    for singular when it runs out of digits, so it gets more before the lowering is called wrong."""
    outcomes = _trial(seed)
    if outcomes and "WRONG" in outcomes.values():
        with plain.mp.workdps(3000):
            return _trial(seed)
    return outcomes


def _trial(seed):
    draw = Formulas(seed)
    try:
        kind, formula = draw.formula()
    except (sp.matrices.exceptions.NonInvertibleMatrixError, ZeroDivisionError):
        return None
    values = draw.values()
    at = {
        symbol: plain.each(plain.number, np.array(np.asarray(value).tolist(), object))
        for symbol, value in values.items()
    }
    at |= {D: np.diag(at[D]) + plain.mp.mpf(0), n: plain.mp.mpf(len(values[A]))}
    try:
        truth = plain.Plain()(formula, at)
    except plain.NoValue:
        truth = None
    except OverflowError:
        return None
    f, scope = wb.lower(formula, INPUTS), {}
    exec(f.source, scope)
    given = [values[symbol] for symbol in INPUTS]
    found = {
        "floats": _outcome(lambda: f(*given)),
        "digits": _outcome(lambda: f(*given, digits=20)),
        "certified": _outcome(lambda: f(*given, digits=20, certify=True)),
        "source": _outcome(lambda: scope["formula"](*given)),
    }
    if truth is None:
        return {
            way: "no value" if value is None else "warned" if way == "source" and warned else "WRONG"
            for way, (value, warned) in found.items()
        }
    sizes, largest = np.ravel(abs(truth)), plain.size(truth)
    slack = {"integral": 1e-27, "infinite": 1e-25, "derivative": 1e-100}.get(kind, 1e-200) * (largest or 1)
    slack += 1e-42 * (kind in ("integral", "infinite"))  # these are summed at 45 digits
    if kind == "derivative":  # differences are off by a share of what is differentiated
        inner = formula
        while getattr(inner, "name", "") == "diff":
            inner = inner.args[0]
        slack += 1e-130 * max(1, plain.size(plain.Plain()(inner, at)))

    def noise():
        """How far rounding in float64 moves the formula as it is written."""
        try:
            return plain.size(plain.Plain(plain.mp.mpf(1e-16))(formula, at) - truth)
        except (plain.NoValue, OverflowError):
            return 0

    def judged(way, value, warned):
        if value is None:
            return "too large" if way in ("floats", "source") and largest > 1e308 else "refused"
        errors = _errors(value, truth)
        if way == "source":
            right = max(errors) <= 1e-11 * largest + slack + 1e-300 or max(errors) <= 1e4 * noise()
            return "right" if right else "warned" if warned else "WRONG"
        right = (errors <= sizes * (3e-16 if way == "floats" else 1e-20) + slack + 1e-320 * (way == "floats")).all()
        if way == "certified":
            right = right and all(map(_encloses, np.ravel(value), np.ravel(truth), [slack] * len(sizes)))
        return "right" if right else "WRONG"

    return {way: judged(way, *outcome) for way, outcome in found.items()}


def tally(count):
    """The outcomes of so many formulas, and the seeds of those that failed. Only a certificate or the source may
    be refused where there is a value."""
    counts, failed, seed = Counter(), [], 0
    while counts["formulas"] < count:
        if outcomes := trial(seed):
            counts.update(["formulas", *outcomes.items()])
            failed += [seed] * ("WRONG" in outcomes.values() or "refused" in (outcomes["floats"], outcomes["digits"]))
        seed += 1
    return counts, failed


def _seconds(task):
    start = time.process_time()
    task()
    return time.process_time() - start


def run():
    start, (counts, failed) = time.process_time(), tally(5000)
    yield at_most(f"wrong, of {counts.pop('formulas'):,} formulas {failed or ''}", len(failed), 0)
    yield noted("seconds for them all", time.process_time() - start)
    yield from ([": ".join(key), str(number), "", ""] for key, number in sorted(counts.items()))

    flip = wb.derivation("flip_flop")
    third, inputs = flip.phi_terms(3)[3], [flip.Theta, flip.D, flip.Q, flip.A, flip.q, flip.V, flip.Vq]
    yield noted("seconds to lower the third term of Φ", _seconds(lambda: wb.lower(third, inputs).source))
    f, rng = wb.lower(Linear(P, A, I, B, Q), [A, B, P, Q]), np.random.default_rng(0)
    for phases in (100, 200):
        blocks = rng.random((4, phases, phases)) / phases
        blocks[0] -= 2 * np.eye(phases)
        yield noted(f"seconds for AX + BXC = D, {phases} phases", _seconds(lambda blocks=blocks: f(*blocks)))
