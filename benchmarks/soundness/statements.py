"""Seeded random statements, true ones and near misses. What the search proves alone is then tried on instances."""

import random
import time
import warnings
from dataclasses import replace

import sympy as sp
from sympy import Determinant, KroneckerProduct, Trace, oo

from workbench import ModelError, assume
from workbench.algebra import (
    Exp,
    Power,
    absolute,
    diff,
    integral,
    iterate,
    le,
    limit,
    lt,
    norm,
    ones,
    radius,
    summation,
)
from workbench.checking.clock import by_deadline
from workbench.checking.decision import Attempt
from workbench.forms.facts import Fact
from workbench.forms.operators import Operation
from workbench.forms.statement import Statement, parts
from workbench.refuting.trials import QUICK, THOROUGH, Trials

from ..inequalities import STEPS
from ..statements import STATEMENTS

n = sp.Symbol("n", integer=True, positive=True)
N, k, j = (
    sp.Symbol("N", integer=True, positive=True),
    sp.Symbol("k", integer=True, nonnegative=True),
    sp.Symbol("j", integer=True),
)
t, x, y, z = *sp.symbols("t x", positive=True), sp.Symbol("y", real=True), sp.Symbol("z")
A, B, X = (sp.MatrixSymbol(name, n, n) for name in "ABX")
I, half, one = sp.Identity(n), sp.Rational(1, 2), ones(n)
KNOWN = [true for true, _ in STATEMENTS.values()] + [(claim, None, given) for claim, *given in STEPS]
PROPERTIES = [getattr(assume, name) for name in assume.__all__ if name != "minimal"]
PROPERTIES += [sp.Q.symmetric, sp.Q.positive_definite, sp.Q.orthogonal]
SEARCH, TRIALS = 0.08, 0.25


class Grammar(random.Random):
    def one_of(self, *makers):
        return self.choice(makers)()

    def number(self, whole):
        return sp.S(
            self.choice(
                [0, 0, 1, 1, 2, -1, -2, N, k, j, N - 1, k + 1, n, N / 2]
                if whole
                else [0, 0, 1, -1, 2, half, t, y, x, z]
            )
        )

    def weight(self, v):
        """A scalar function of the variable."""
        c, d = self.number(v.is_integer), self.number(False)
        if v.is_integer:
            special = [
                sp.binomial(N, v),
                1 / sp.factorial(v),
                d ** (N - v),
                (v + 1) ** v,
                1 / (v + 1),
                sp.binomial(v + c, v),
            ]
            return self.choice([1, 1, v, v**2, d**v, d**v, half**v, (-1) ** v, abs(v - c), *special])
        special = [
            sp.cos(v),
            sp.Max(v, c),
            sp.sign(v - c),
            1 / (v - c),
            sp.sqrt(v),
            sp.log(v),
            v**k,
            sp.exp(-abs(v - c)),
        ]
        return self.choice([1, 1, v, v**2, sp.exp(-v), sp.exp(d * v), abs(v - c), *special])

    def moving(self, v, depth):
        M, c = self.choice([A, A, A, B, -A, A + B, A.T, A - t * I]), self.number(v.is_integer)
        if v.is_integer:
            options = [
                I,
                Power(M, v),
                Power(M, v),
                Power(M, v + c),
                Power(M, N - v),
                Power(M, 2 * v),
                Power(A, v) * Power(B, N - v),
            ]
        else:
            options = [
                I,
                Exp(v * M),
                Exp(v * M),
                Exp((c - v) * M),
                Exp(v * A) * Exp(v * B),
                Exp(A + v * B),
                (v * I - M).I,
            ]
        inner = self.bound(depth - 1) if depth > 1 else self.choice(options)
        return self.weight(v) * self.choice([I, I, I, B]) * inner

    def bound(self, depth):
        """Variables and ends come from the few free symbols, so they clash."""
        v, w = self.choice([x, x, t, y]), self.choice([k, k, j, N])
        return self.one_of(
            lambda: integral(
                self.moving(v, depth),
                (v, self.choice([0, 0, self.number(False), -oo]), self.choice([oo, t, self.number(False)])),
            ),
            lambda: summation(
                self.moving(w, depth),
                (w, self.choice([0, 0, self.number(True)]), self.choice([oo, N, self.number(True)])),
            ),
            lambda: diff(self.moving(v, depth), v),
            lambda: self.one_of(
                lambda: limit(self.moving(v, depth), (v, self.choice([0, oo]))),
                lambda: limit(self.moving(w, depth), (w, oo)),
            ),
        )

    def matrix(self, depth):
        if not depth:
            return self.choice([A, A, B, B, I])
        a, b, c = self.matrix(depth - 1), self.matrix(self.randrange(depth)), self.number(False)
        options = [
            a + b,
            a - b,
            a * b,
            a * b,
            c * a,
            a.T,
            sp.Inverse(a),
            Exp(c * a),
            absolute(a),
            Power(a, self.number(True)),
        ]
        return self.choice([*options, Power(a, half), iterate(b + a * X, X, 0, k)])

    def hypotheses(self):
        M = self.choice([A, A, A, B, A + B, -A])
        options = [prop(self.choice([M, A, B])) for prop in PROPERTIES]
        options += [
            (A * B, B * A),
            (A * B, B * A),
            (A**2, self.choice([A, 0, I, -I])),
            le(A, B),
            le(0, A),
            le(0, B),
            lt(0, M),
        ]
        options += [
            t < 1,
            y > 0,
            y <= t,
            (y, 0),
            k <= N,
            norm(A, oo) < 1,
            (A * one, y * one),
            le(A * one, one),
            sp.Ne(y, 0),
        ]
        return self.sample(options, self.choice([0, 1, 1, 2, 2, 3]))

    def carelessly(self, e):
        """What the expression is, if no side condition is minded."""
        if self.random() < 0.5 and isinstance(e, Operation) and len(e.args) == 4:
            operand, v, a, b = e.args
            middle, build = self.number(e.name == "summation"), summation if e.name == "summation" else integral
            return self.one_of(
                lambda: build(operand, (v, a, middle)) + build(operand, (v, middle + int(build is summation), b)),
                lambda: build(operand.xreplace({v: v + middle}), (v, a - middle, b - middle)),
                lambda: build(operand.xreplace({v: a + b - v}), (v, a, b)),
                lambda: build(operand.replace(sp.Abs, lambda u: u), (v, a, b)).doit(),
            )
        return e.doit() if e.doit() != e else self.choice([0 * A, I, A, -A.I])

    def law(self):
        a, b, c, p, q = (
            self.matrix(1),
            self.matrix(self.randrange(2)),
            self.number(False),
            self.number(True),
            self.number(True),
        )
        kind = self.choice([1, 2, oo, "fro"])
        return self.choice(
            [
                (Exp(a + b), Exp(a) * Exp(b)),
                (Power(a, p + q), Power(a, p) * Power(a, q)),
                (Power(Power(a, p), q), Power(a, p * q)),
                (Power(a * b, p), Power(a, p) * Power(b, p)),
                (Determinant(c * a), c**n * Determinant(a)),
                (sp.Pow(c, p + q, evaluate=False), c**p * c**q),
                (sp.log(c * y), sp.log(c) + sp.log(y)),
                (sp.sqrt(c**2 * y**2), c * y),
                (Power(Power(a, half), 2), a),
                (Trace(a * b), Trace(b.T * a)),
                (Trace(KroneckerProduct(a, b)), Trace(a) * Trace(b)),
                (Exp(a) * one, one),
                (absolute(a * b), absolute(a) * absolute(b)),
                le(0, a),
                le(a, b),
                lt(0, a),
                le(a * one, one),
                le(a * A, a * B),
                self.choice(PROPERTIES)(a),
                self.choice(PROPERTIES)(a),
                le(radius(a), norm(b, kind)),
                le(radius(a), radius(b)),
                le(norm(a * b, kind), norm(a, kind) * norm(b, kind)),
                le(norm(a, kind), 1),
                le(0, Trace(a * b)),
                le(0, Determinant(a)),
                le(c * y, c**2 + y**2),
                lt(sp.exp(c), sp.exp(y)),
            ]
        )

    def changed(self, claim, given):
        """A known statement, with the same slip on both sides or on one, or with a hypothesis fewer."""
        if given and self.random() < 0.3:
            return claim, self.sample(given, len(given) - 1)
        nodes = [node for side in parts(claim) for node in sp.preorder_traversal(side) if isinstance(node, sp.Expr)]
        sizes = {size for node in nodes if node.is_Matrix for size in node.shape}
        old = self.choice([node for node in nodes if node.is_symbol or node.is_Rational or node.is_infinite])
        alike = [node for node in nodes if node.is_symbol and getattr(node, "shape", 0) == getattr(old, "shape", 0)]
        if old.is_Matrix:
            new = self.choice(
                [*alike, -old, 2 * old, *([old.T, old.I, old**2, old + sp.Identity(old.rows)] if old.is_square else [])]
            )
        elif old.is_Symbol and old not in sizes:
            new = self.choice(
                [
                    *alike,
                    sp.Symbol(old.name, real=True),
                    sp.Symbol(old.name, integer=True),
                    sp.Symbol(old.name),
                    -old,
                    old - 1,
                    sp.S.Zero,
                ]
            )
        else:
            new = self.choice([old + 1, -old, old / 2, *sizes, sp.S.Zero])

        def swapped(one, everywhere=True):
            sides = [side.xreplace({old: new}) if everywhere or self.random() < 0.5 else side for side in parts(one)]
            return Fact(one.name, tuple(sides)) if isinstance(one, Fact) else tuple(sides)

        return swapped(claim, self.random() < 0.7), list(map(swapped, given)) if self.random() < 0.5 else given

    def statement(self):
        if (kind := self.random()) < 0.4:
            known = Statement.read(*self.choice(KNOWN))
            claim, given = self.changed(known.claim, list(known.given))
        elif kind < 0.75:
            e = self.bound(self.choice([1, 1, 1, 2]))
            claim, given = (e, self.carelessly(e)) if kind < 0.7 else le(0, e), self.hypotheses()
        else:
            claim, given = self.law(), self.hypotheses()
        return Statement.read(claim, None, given)


def made(seed):
    """The first statement of this seed that SymPy and the forms accept."""
    grammar = Grammar(seed)
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                if (found := by_deadline(time.monotonic() + 1, grammar.statement)) and not found.trivial:
                    return found
        except (ModelError, ArithmeticError, TypeError, ValueError, AttributeError, NotImplementedError, IndexError):
            continue


def on_instances(statement):
    """An integral may diverge where an inverse in the claim does not exist, so those are made hypotheses."""
    inverses = {node.base for node in statement.nodes if isinstance(node, sp.MatPow) and node.exp.is_negative}
    statement = replace(
        statement, given=(*statement.given, *(Fact("invertible", (M,)) for M in sorted(inverses, key=str)))
    )
    trials, deadline = Trials(statement, None, 0), time.monotonic() + TRIALS
    if by_deadline(deadline, lambda: trials.refute(QUICK + THOROUGH[:3] + THOROUGH[10:13] + THOROUGH[30:33], deadline)):
        return "false"
    return (
        "false"
        if trials.divergent
        else "accepted, and holds on instances"
        if trials.count["defined"]
        else "accepted, with no instance"
    )


def outcomes(seeds):
    for seed in seeds:
        statement = made(seed)
        attempt = Attempt(statement)
        proved = attempt.prove(time.monotonic() + SEARCH)
        refused = "found, but not accepted" if "did not accept" in attempt.obstacle else "not proved"
        yield on_instances(statement) if proved else refused, (seed, statement)
