"""Derivatives, integrals and sums."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from ...forms import calculus, operators
from ...forms.calculus import INDEX, LEVEL, Core
from ...forms.operators import Exp, Operation, Power, mul, unit, zero
from ...forms.polynomials import shape_of
from .. import lemmas, ranges
from ..search import Search
from ..translate import Unfounded
from .common import as_function, late, meanings, preimage


def _basis(s: Search, left: Any, right: Any) -> list[Any]:
    """The identity and the letters of the statement that can stand between two matrices."""
    shape = shape_of(left)[1], shape_of(right)[0]  # type: ignore[index]
    symbols = [node for node in s.statement.nodes if isinstance(node, sp.MatrixSymbol | sp.Inverse)]
    return [unit(right)] * (shape[0] == shape[1]) + [M for M in symbols if shape_of(M) == shape][:8]


def _binomial_sum(s: Search, factors: Sequence[Any], end: Any) -> None:
    powers = [f for f in factors if isinstance(f, sp.Pow | sp.MatPow | Power) and calculus.depends(f.exp, INDEX)]
    first, second = (tuple(f.base for f in powers if f.exp == exponent) for exponent in (INDEX, end - INDEX))
    weight = next(f for f in factors if isinstance(f, sp.binomial))
    if end == sp.oo and len(first) == 1 and not calculus.depends(count := weight.args[0] - INDEX + 1, INDEX):
        s.use(lemmas.negative_binomial, first[0], count)
    elif end != sp.oo and all(sum(bool(f.is_Matrix) for f in bases) <= 1 for bases in (first, second)):
        s.use(lemmas.binomial, first, second, end, INDEX in factors)


def _convolution(s: Search, terms: calculus.Products, end: Any) -> None:
    ends = {(factors[0], factors[-1]) if len(factors) > 1 else () for factors in terms}
    if len(ends) != 1 or not (pair := ends.pop()) or not all(isinstance(f, sp.MatPow | Power) for f in pair):
        return
    A, B = (f.base for f in pair)
    C = operators.add(*(mul(scale, unit(A), *factors[1:-1]) for factors, scale in terms.items()))
    if not calculus.depends(sp.Tuple(A, B, C), INDEX):
        s.use(lemmas.convolution, A, C, B, end)
        if (D := preimage(s, _basis(s, A, B), lambda X: operators.add(mul(A, X), mul(-1, X, B)), C)) is not None:
            s.use(lemmas.telescope, A, C, B, end, D)


def _special_sum(s: Search, node: Any) -> None:
    operand, k, start, end = node.args
    terms = calculus.products(operand.xreplace({k: INDEX})) if start == 0 else {}
    factors = [f for matrices, scale in terms.items() for f in (*sp.Mul.make_args(scale), *matrices)]
    if len(terms) == 1 and any(isinstance(f, sp.binomial) for f in factors):
        _binomial_sum(s, factors, end)
    elif end != sp.oo:
        _convolution(s, terms, end)


def _derivative(s: Search, e: Any, t: sp.Symbol) -> None:
    s.use(lemmas.differentiation, e, t)
    apart = calculus.separated(e) if isinstance(e, Operation) and e.name != "diff" else None
    if apart and all(core.infinite and core.factorial is None for core in apart[1]):
        s.use(lemmas.derivative_of_limit, e, t)
    found = as_function(e)
    if not found or found[0].kind == "core" or calculus.depends(sp.S(found[0].of or 0), t):
        return
    if not s.use(lemmas.commuting_derivative, *found, t) and not found[1].has(LEVEL, INDEX):
        s.use(lemmas.derivative_of_function, *found, t)


def _core(s: Search, core: Core) -> None:
    if core.factorial is not None:
        s.use(lemmas.exponential_series, core)
        return
    for p in range(core.p + 1) if isinstance(core.p, int) else [core.p]:
        s.use(lemmas.by_parts if core.name == "integral" else lemmas.geometric, replace(core, p=p))
    if not isinstance(core.p, int) and core.infinite:
        s.use(lemmas.moments, core.A, core.p)
    if core.infinite and core.B is None:
        s.use(lemmas.inverse_exists, core.A if core.name == "integral" else unit(core.A) - core.A)


def operations(s: Search) -> None:
    for node in meanings(s, Operation):
        if node.name == "diff":
            _derivative(s, *node.args)
        elif calculus.written_out(node) is not None:
            s.use(lemmas.linearity, node)
        elif (apart := calculus.separated(node)) is not None:
            for core in apart[1] if s.use(lemmas.linearity, node) else ():
                _core(s, core)
        elif (rewritten := lemmas.euler(node).gives[0][1]) != node and calculus.separated(rewritten) is not None:
            s.use(lemmas.euler, node)
        elif ranges.unfolded(node) is not None:
            s.use(lemmas.cauchy_product, node)
        elif kinks := [part for part in node.args[0].atoms(sp.Abs, sp.Min, sp.Max) if ranges.cut(node, part)]:
            s.use(lemmas.kink, node, kinks[0])
        elif calculus.term_by_term(node) is not None:
            s.use(lemmas.linearity, node)
            s.use(lemmas.reflection, node)
        if node.name == "summation":
            _special_sum(s, node)
            if node.args[3].as_coeff_Add()[0] > -1 and not node.args[3].is_number and node in s.statement.nodes:
                s.use(lemmas.last_term, node)


def _kronecker_exponential(node: Any, at: sp.Symbol) -> list[Any]:
    """A Kronecker product with one exponential in each factor, as the exponential of a sum between constants."""
    rows = []
    for part in node.args:
        terms = calculus.products(part)
        factors, c = next(iter(terms.items()), ((), 0))
        places = calculus.moving_places(factors, at)
        if len(terms) != 1 or len(places) != 1 or not isinstance(E := factors[places[0]], Exp):
            return [node]
        rows.append((mul(c, *factors[: places[0]], unit(E)), E.args[0], mul(unit(E), *factors[places[0] + 1 :])))
    lefts, exponents, rights = zip(*rows, strict=True)
    units = [unit(M) for M in exponents]
    lifted = [
        mul(c, sp.KroneckerProduct(*units[:k], mul(units[k], *factors), *units[k + 1 :]))
        for k, M in enumerate(exponents)
        for factors, c in calculus.products(M).items()
    ]
    return [sp.KroneckerProduct(*lefts), Exp(operators.add(*lifted)), sp.KroneckerProduct(*rights)]


def _merged(factors: Sequence[Any], at: sp.Symbol) -> list[Any]:
    """With neighbouring exponentials, and Kronecker products of them, written as one."""
    found: list[Any] = []
    for part in factors:
        for factor in _kronecker_exponential(part, at) if isinstance(part, sp.KroneckerProduct) else [part]:
            joins = found and isinstance(factor, Exp) and isinstance(found[-1], Exp)
            found.append(Exp(operators.add(found.pop().args[0], factor.args[0])) if joins else factor)
    return found


def _antiderivative(s: Search, node: Any) -> None:
    """One with the operand's own two exponentials, and something constant between them."""
    operand, at, _ = lemmas.point(node)
    factors = next(iter(calculus.products(operand)), ())
    places = calculus.moving_places(factors, at)
    if len(places) == 2 and calculus.entire(operand, at):
        left, right = mul(*factors[: places[0] + 1]), mul(*factors[places[1] :])
        basis = [mul(left, M, right) for M in _basis(s, left, factors[places[1]])] + [mul(at, operand)]
        if (F := preimage(s, basis, lambda F: calculus.derivative(F, at), operand)) is not None:
            s.use(lemmas.antiderivative, node, F)


@late
def operands(s: Search) -> None:
    """Look inside the integrals and sums of the statement."""
    t, equations = s.translation, [given for given in s.statement.given if isinstance(given, tuple)]
    spans = {node.args[2:] for node in s.statement.nodes if isinstance(node, Operation)}
    definitions = [(a, b) for pair in equations for a, b in (pair, pair[::-1]) if a.is_symbol and not b.has(a)]
    for node in s.statement.nodes:
        if not isinstance(node, Operation) or node.name == "diff" or calculus.written_out(node) is not None:
            continue
        if not calculus.has_range(node) or not all(end.is_extended_real for end in node.args[2:]):
            continue
        operand, at, limits = lemmas.point(node)
        if finite := all(end.is_finite for end in limits):
            s.use(lemmas.reflection, node)
        if finite and node.name == "integral" and (0, 1) in spans and limits != (0, 1):
            s.use(lemmas.unit_interval, node)
        with suppress(Unfounded):
            terms = calculus.products(operand)
            merged = operators.add(zero(operand), *(mul(c, *_merged(factors, at)) for factors, c in terms.items()))
            normal = t.expression(s.normal(t.polynomial(operand)), shape_of(operand))
            guesses = [normal, merged, *(operand.xreplace({a: b}) for a, b in definitions if a in operand.free_symbols)]
            guesses += [operand.doit()] if calculus.operations(operand) else []
            for other in dict.fromkeys(guesses):
                changed = t.polynomial(other) != t.polynomial(operand)
                if changed and calculus.separated(getattr(operators, node.name)(other, (at, *limits))) is not None:
                    s.use(lemmas.equal_operands, node, other)
            if finite and node.name == "integral":
                _antiderivative(s, node)
