"""A step of a text, and the symbols that the texts share."""

import sympy as sp

from workbench.algebra import ones

n, m, p, N = sp.symbols("n m p N", integer=True, positive=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
c, h, s, t, x, lam, mu = sp.symbols("c h s t x lambda mu", positive=True)
I, one, zero = sp.Identity(n), ones(n), sp.ZeroMatrix(n, n)


class Step:
    """A claim, a false twin, and the hypotheses of both. A step that the forms cannot state has its name alone."""

    def __init__(self, name, claim=None, twin=None, *given):
        self.name, self.claim, self.twin, self.given = name, claim, twin, list(given)


def equal(name, left, right, wrong, *given):
    return Step(name, (left, right), (left, wrong), *given)


def matrices(names, rows=n, columns=n):
    return [sp.MatrixSymbol(name, rows, columns) for name in names.split()]
