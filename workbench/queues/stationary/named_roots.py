"""Names for the parts of a formula, and the real roots of quadratics and cubics in forms that do not cancel."""

from collections.abc import Iterable, Sequence

import sympy as sp


class Names:
    """Definitions in order. No new symbol is spelled like one that is taken."""

    def __init__(self, taken: Iterable[sp.Symbol]) -> None:
        self.definitions: list[tuple[sp.Symbol, sp.Expr]] = []
        self._taken = {symbol.name for symbol in taken}

    def __call__(self, name: str, formula: sp.Expr) -> sp.Expr:
        """A symbol for the formula, unless that is as short as a symbol already."""
        formula = sp.S(formula)
        if formula.is_Symbol or formula.is_Rational or (-formula).is_Symbol:
            return formula
        for symbol, known in self.definitions:
            if known == formula:
                return symbol
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        sign = {"negative": True} if formula.is_negative else {"positive": True} if formula.is_positive else {}
        self.definitions.append((sp.Symbol(name, **sign), formula))
        return self.definitions[-1][0]


def least(*values: sp.Expr) -> sp.Expr:
    return sp.Min(*values, evaluate=False)


def most(*values: sp.Expr) -> sp.Expr:
    return sp.Max(*values, evaluate=False)


def pair(name: Names, total: sp.Expr, product: sp.Expr, square: sp.Expr) -> list[sp.Expr]:
    """The two real numbers with this sum and product, the lower first. `square` is that of their difference."""
    small = name("h", 2 * product / (abs(total) + sp.sqrt(square)))
    return [least(total, sp.S.Zero) + small, most(total, sp.S.Zero) - small]


def triple(name: Names, coefficients: Sequence[sp.Expr]) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The lowest and the highest root of z³ + az² + bz + c, whose roots are real; and the product of all three.

    Viète's cosine gives the root that stands apart, and a step of Newton's, which leaves a root where it is, restores
    its relative accuracy. Either outer root will do near cosine 0, so the choice changes at 1/π, which no algebraic
    input meets. The sum of the other two is a mean of two equal forms, weighted to the one that does not cancel.
    """
    a, b, c = (name(f"c_{2 - k}", coefficient) for k, coefficient in enumerate(coefficients))
    radius = name("r", sp.sqrt(a**2 - 3 * b))
    cosine = name("tau", (a * (9 * b - 2 * a**2) - 27 * c) / (2 * radius**3))
    side = name("epsilon", (sp.pi * cosine - 1) / abs(sp.pi * cosine - 1))
    y = name("y_0", (2 * side * radius * sp.cos(sp.acos(least(side * cosine, sp.S.One)) / 3) - a) / 3)
    apart = name("y", (y**2 * (2 * y + a) - c) / (y * (3 * y + 2 * a) + b))
    product = name("P", -c / apart)
    total = name("S", (apart * (b - product) - abs(product) * (a + apart)) / (apart**2 + abs(product)))
    low, high = pair(name, total, product, abs(total**2 - 4 * product))
    return least(apart, low), most(apart, high), -c
