"""Derivatives, and integrals and sums taken apart by linearity. This serves `doit`, and no proof."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from .operators import (
    EVALUATORS,
    Exp,
    Linear,
    Opaque,
    Operation,
    Power,
    Sylvester,
    add,
    diff,
    integral,
    mul,
    solving,
    summation,
    unit,
    zero,
)  # fmt: skip

Products = dict[tuple[Any, ...], Any]
LEVEL, INDEX = sp.Dummy("x", real=True), sp.Dummy("j", integer=True, nonnegative=True)


def products(expr: Any) -> Products:
    """The expression multiplied out: the scalar coefficient of each word of matrices."""
    found: Products = {}
    if not expr.is_Matrix:
        found = {(): expr}
    elif isinstance(expr, sp.Identity | sp.ZeroMatrix):
        found = {(): sp.S(int(isinstance(expr, sp.Identity)))}
    elif isinstance(expr, sp.MatAdd):
        for term in expr.args:
            found |= {word: found.get(word, 0) + c for word, c in products(term).items()}
    elif isinstance(expr, sp.MatMul) or (isinstance(expr, sp.MatPow) and expr.exp.is_Integer and 0 <= expr.exp < 20):
        found = {(): sp.S.One}
        for factor in expr.args if isinstance(expr, sp.MatMul) else [expr.base] * int(expr.exp):
            before, found = found, {}
            for other, d in products(factor).items():
                for word, c in before.items():
                    found[word + other] = found.get(word + other, 0) + c * d
    elif isinstance(expr, sp.Transpose) and not expr.arg.is_symbol:
        found = {tuple(map(_transposed, word[::-1])): c for word, c in products(expr.arg).items()}
    else:
        found = {(expr,): sp.S.One}
    return {word: c for word, c in found.items() if c != 0}


def _transposed(factor: Any) -> Any:
    if isinstance(factor, Exp | Power | sp.MatPow):
        return factor.func(tidy(sp.Transpose(factor.args[0])), *factor.args[1:])
    return factor.arg if isinstance(factor, sp.Transpose) else sp.Transpose(factor)


def tidy(expr: Any) -> Any:
    """The expression multiplied out, in a fixed order."""
    if not expr.is_Matrix:
        return expr
    terms = sorted(products(expr).items(), key=lambda term: sp.default_sort_key(sp.Tuple(*term[0])))
    return add(*(mul(c, *(word or [unit(expr)])) for word, c in terms)) if terms else zero(expr)


def _scaled(M: Any) -> tuple[Any, Any]:
    """A single product as its scalar and the rest. Anything else has the scalar 1."""
    terms = products(M)
    if len(terms) != 1:
        return sp.S.One, M
    ((word, c),) = terms.items()
    return c, M if c == 1 else mul(*word or [unit(M)])


def scalars_out(expr: Any) -> Any:
    """Of every Kronecker product. SymPy's `doit` fails on a factor that holds a scalar and two matrices."""

    def drawn(node: Any) -> Any:
        scales, factors = zip(*map(_scaled, node.args), strict=True)
        return node if factors == node.args else mul(*scales, sp.KroneckerProduct(*factors))

    return expr.replace(lambda node: isinstance(node, sp.KroneckerProduct), drawn)


def operations(expr: Any) -> list[Any]:
    return [node for node in sp.preorder_traversal(expr) if isinstance(node, Operation)]


def depends(expr: Any, t: sp.Symbol) -> bool:
    return t in expr.free_symbols


def moving_places(factors: Sequence[Any], t: sp.Symbol) -> list[int]:
    return [k for k, factor in enumerate(factors) if depends(factor, t)]


def derivative(expr: Any, t: sp.Symbol) -> Any:
    """What has no rule without a side condition, such as the exponential of a sum, is left as a `diff`."""
    if not depends(expr, t):
        return zero(expr)
    if isinstance(expr, Operation):
        return _of_operation(expr, t)
    if isinstance(expr, sp.MatAdd):
        return add(*(derivative(term, t) for term in expr.args if depends(term, t)))
    if isinstance(expr, sp.MatMul | sp.KroneckerProduct | sp.HadamardProduct):
        args, join = expr.args, mul if isinstance(expr, sp.MatMul) else expr.func
        return add(*(join(*args[:k], derivative(a, t), *args[k + 1 :]) for k, a in enumerate(args) if depends(a, t)))
    if isinstance(expr, sp.Transpose | sp.Trace | MatrixElement):
        return expr.func(derivative(expr.args[0], t), *expr.args[1:])
    if isinstance(expr, sp.BlockMatrix):
        return sp.BlockMatrix([[derivative(block, t) for block in row] for row in expr.blocks.tolist()])
    if isinstance(expr, sp.MatrixBase):
        return expr.applyfunc(lambda entry: derivative(entry, t))
    if isinstance(expr, sp.Determinant):
        if (factored := determinant_by_factors(expr.arg)) != expr:
            return derivative(factored, t)
        return expr * sp.Trace(mul(sp.Inverse(expr.arg), derivative(expr.arg, t)))
    if isinstance(expr, Sylvester | Linear):
        moved = [mul(-1, derivative(a, t), expr, b) for a, b in expr.pairs()]
        moved += [mul(-1, a, expr, derivative(b, t)) for a, b in expr.pairs()]
        return solving(expr, add(derivative(expr.right, t), *moved))
    if isinstance(expr, sp.MatPow | Power) and expr.exp.is_Integer:
        if expr.exp == -1:
            return mul(-1, expr, derivative(expr.base, t), expr)
        factor = expr.base if expr.exp > 0 else sp.Inverse(expr.base)
        return derivative(sp.MatMul(*[factor] * abs(int(expr.exp))), t) if expr.exp else zero(expr)
    if isinstance(expr, Exp) and _along_one_matrix(expr.args[0], t):
        return mul(derivative(expr.args[0], t), expr)
    if expr.is_Matrix or isinstance(expr, Opaque):
        return diff(expr, t)
    parts = {part: sp.Dummy() for part in outermost(expr)}
    plain, back = expr.xreplace(parts), {dummy: part for part, dummy in parts.items()}
    chained = [plain.diff(dummy).xreplace(back) * derivative(part, t) for part, dummy in parts.items()]
    return sp.Add(plain.diff(t).xreplace(back), *chained)


def determinant_by_factors(M: Any) -> Any:
    if isinstance(M, sp.MatPow | Power) and M.exp.is_integer:
        return determinant_by_factors(M.base) ** M.exp
    if isinstance(M, sp.MatMul) and all(not f.is_Matrix or f.is_square for f in M.args):
        return sp.Mul(*(determinant_by_factors(f) if f.is_Matrix else f**M.rows for f in M.args))
    return sp.Determinant(M)


def _along_one_matrix(M: Any, t: sp.Symbol) -> bool:
    """Whether M is a scalar function of t times a constant matrix, and so commutes with its derivative."""
    terms = {word: c for word, c in products(M).items() if word}
    first = next(iter(terms.values()), 1)
    return not any(depends(sp.Tuple(sp.cancel(c / first), *word), t) for word, c in terms.items())


def outermost(expr: Any) -> set[Any]:
    """The scalars in an expression that SymPy's own calculus must not look into."""
    if isinstance(expr, sp.Trace | sp.Determinant | MatrixElement | Opaque):
        return {expr}
    return set().union(*map(outermost, expr.args))


def _of_operation(expr: Any, t: sp.Symbol) -> Any:
    operand, variable, *limits = expr.args
    if not limits:
        inner = derivative(operand, variable)
        return diff(expr, t) if inner == expr else derivative(inner, t)
    if expr.name == "integral" and (variable == t or not depends(operand, t)):
        ends = [(sign, end) for sign, end in zip((-1, 1), limits, strict=True) if depends(end, t)]
        return add(*(mul(sign * end.diff(t), operand.xreplace({variable: end})) for sign, end in ends))
    if (apart := separated(expr)) is not None and not any(core.infinite for core in apart[1]) and apart[0] != expr:
        return derivative(apart[0], t)
    return diff(expr, t)


@dataclass(frozen=True)
class Core:
    """∫ xᵖ e^{xA} C e^{xB} dx from `start` to `end`, or Σ jᵖ Aʲ C Bʲ from 0 to `end`. C and B may be None.

    In an integral, p may be a whole symbol. With `factorial` = c, the terms of an infinite sum are divided by (j + c)!.
    """

    name: str
    p: Any
    A: Any
    C: Any
    B: Any
    start: Any
    end: Any
    factorial: int | None = None

    @property
    def infinite(self) -> bool:
        return self.end == sp.oo

    def term(self, at: Any) -> Any:
        def moved(M: Any) -> Any:
            if M is None or at == 0:
                return None if M is None else unit(M)
            return Exp(mul(at, M)) if self.name == "integral" else Power(M, at)

        weight = 1 if self.factorial is None else 1 / sp.factorial(at + self.factorial)
        return mul(weight, sp.Pow(at, self.p), moved(self.A), self.C, moved(self.B))

    @property
    def node(self) -> Any:
        operation, variable = (integral, LEVEL) if self.name == "integral" else (summation, INDEX)
        return operation(self.term(variable), (variable, self.start, self.end))

    def edge(self, at: Any) -> Any:
        """The term at a limit, where an infinite one is taken to leave nothing."""
        return zero(self.node) if at == sp.oo else self.term(at)

    def raised(self) -> Any:
        """Aᶜ Σ jᵖ Aʲ/(j + c)!, which is Σ (i - c)ᵖ Aⁱ/i! from i = c. Newton's differences sum that from i = 0."""
        A, c, p = self.A, self.factorial or 0, self.p
        steps = (sum((-1) ** (r - i) * comb(r, i) * (i - c) ** p for i in range(r + 1)) for r in range(p + 1))
        whole = (mul(step / sp.factorial(r), Power(A, r), Exp(A)) for r, step in enumerate(steps))
        return add(*whole, *(mul(-((i - c) ** p) / sp.factorial(i), Power(A, i)) for i in range(c)))

    def closed(self) -> Any:
        """Its value, if the inverse or the Sylvester solution that this needs exists."""
        if self.factorial is not None:
            return mul(self.A**-self.factorial, self.raised())
        if not isinstance(self.p, int):
            whole = self.start == 0 and self.infinite and self.B is None
            return mul(sp.factorial(self.p), Power(mul(-1, self.A**-1), self.p + 1)) if whole else self.node
        lower = [replace(self, p=i).closed() for i in range(self.p)[-1 if self.name == "integral" else 0 :]]
        if self.name == "integral":
            known = add(self.edge(self.end), mul(-1, self.edge(self.start)), *(mul(-self.p, J) for J in lower))
            return mul(self.A**-1, known) if self.B is None else Sylvester(self.A, self.B, tidy(known))
        shifted = (mul(comb(self.p, i), self.A, S, self.B) for i, S in enumerate(lower))
        known = add(self.edge(0), mul(-1, self.edge(self.end + 1)), *shifted)
        if self.B is None:
            return mul((unit(self.A) - self.A) ** -1, known)
        return Linear(tidy(known), unit(self.A), unit(self.B), mul(-1, self.A), self.B)


def _pulled(factor: Any, x: sp.Symbol, name: str) -> tuple[Any, Any] | None:
    """(constant, M), where the factor is constant e^{xM} in an integral, or constant Mˣ in a sum."""
    if isinstance(factor, Exp | sp.exp):
        slope, constant = tidy(derivative(factor.args[0], x)), tidy(factor.args[0].xreplace({x: sp.S.Zero}))
        if depends(slope, x) or (factor.is_Matrix and not _along_one_matrix(factor.args[0], x)):
            return None
        return None if constant == zero(constant) else Exp(constant), slope if name == "integral" else Exp(slope)
    if name == "summation" and isinstance(factor, sp.Pow | sp.MatPow | Power) and not depends(factor.base, x):
        step, offset = factor.exp.diff(x), sp.expand(factor.exp.subs(x, 0))
        if factor.is_Matrix and not (step.is_Integer and step > 0 and offset.is_integer and offset.is_nonnegative):
            return None
        if step.is_Integer:
            return Power(factor.base, offset) if offset != 0 else None, factor.base**step
    return None


def _separated_term(node: Any, x: sp.Symbol, scale: Any, word: tuple[Any, ...], ends: Any) -> tuple[Any, Any] | None:
    """One product, as constants beside a core: a function of the core's value, and the core or a plain scalar."""
    name, p, rate, factorial = node.name, sp.S.Zero, sp.S(int(node.name != "integral")), None
    constant, varying = scale.as_independent(x, as_Add=False)
    for factor in sp.Mul.make_args(varying) if varying != 1 else ():
        base, exponent = factor.as_base_exp()
        whole = exponent.is_integer and exponent.is_nonnegative and not depends(exponent, x)
        if base == x and whole and (name == "integral" or exponent.is_Integer):
            p += exponent
        elif isinstance(base, sp.factorial) and exponent == -1 and factorial is None and name == "summation":
            if not (offset := base.args[0] - x).is_Integer or offset < 0 or ends[1] != sp.oo:
                return None
            factorial = int(offset)
        elif (found := _pulled(factor, x, name)) is not None:
            constant, rate = mul(constant, found[0]), rate + found[1] if name == "integral" else rate * found[1]
        else:
            return None
    runs: list[list[Any]] = [[]]
    moving: list[Any] = []
    for factor in word:
        found = _pulled(factor, x, name) if depends(factor, x) else (factor, None)
        if found is None:
            return None
        if found[1] is None:
            runs[-1].append(factor)
            continue
        # The constant commutes with its own factor, so it goes to the outer side.
        runs[-1] += [found[0]] * (not moving)
        runs.append([found[0]] * bool(moving))
        moving.append(found[1])
    if len(moving) > (2 if factorial is None else 1):
        return None
    left, right = (runs[0], runs[-1]) if moving else ([*word, unit(node) if not word else None], [])
    A = tidy((add if name == "integral" else mul)(moving[0], rate)) if moving else rate
    C, B = (tidy(mul(unit(A), *runs[1])), moving[1]) if len(moving) == 2 else (None, None)
    return (constant, left, right), Core(name, int(p) if p.is_Integer else p, A, C, B, ends[0], ends[1], factorial)


def has_range(node: Any) -> bool:
    """Whether an integral or a sum runs between two numbers, or from one to ∞, or from -∞ to one."""
    start, end = node.args[2:]
    return (not start.is_infinite or start == -sp.oo and not end.is_infinite) and (not end.is_infinite or end == sp.oo)


def ranged(node: Any) -> tuple[Any, sp.Symbol, tuple[Any, Any]]:
    """The operand, its variable and the limits, with a sum shifted to start at 0 and a range from -∞ turned round."""
    operand, variable, start, end = node.args
    if start == -sp.oo:
        x = sp.Dummy("x", real=True)
        operand, variable, start, end = operand.xreplace({variable: -x}), x, -end, sp.oo
    if node.name == "integral":
        return operand, variable, (start, end)
    j = sp.Dummy("j", integer=True, nonnegative=True)
    shifted = operand.xreplace({variable: j + start}).replace(lambda e: isinstance(e, sp.binomial), _multiplied_out)
    return shifted, j, (sp.S.Zero, end - start)


def _multiplied_out(binomial: Any) -> Any:
    top, bottom = binomial.args
    count = top - bottom if top.is_nonnegative and not bottom.is_Integer else bottom
    return sp.Mul(*((top - i) / (i + 1) for i in range(count))) if count.is_Integer and 0 <= count < 20 else binomial


def entire(expr: Any, x: sp.Symbol) -> bool:
    """Whether the expression is certainly an entire function of x."""
    if expr == x or not depends(expr, x):
        return True
    if isinstance(expr, Operation):
        operand, variable, *limits = expr.args
        if not limits or any(limit.is_infinite for limit in limits):
            return False
        if expr.name == "summation":
            return entire(operand, x) and not depends(sp.Tuple(*limits), x)
        return entire(operand, variable) and all(entire(part, x) for part in (operand, *limits))
    if isinstance(expr, sp.Pow | sp.MatPow | Power):
        whole = expr.exp.is_integer and expr.exp.is_nonnegative and not depends(expr.exp, x)
        return bool(whole) and entire(expr.base, x)
    if isinstance(expr, sp.BlockMatrix | sp.MatrixBase):
        return all(entire(entry, x) for entry in getattr(expr, "blocks", expr))
    kinds = sp.Add, sp.Mul, sp.Transpose, sp.Trace, sp.KroneckerProduct, Exp, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh
    return isinstance(expr, kinds) and all(entire(arg, x) for arg in expr.args)


def separated(node: Any, closed: bool = False) -> tuple[Any, list[Core]] | None:
    """An integral or a sum as constants times cores, and those cores. None if it is not of that kind."""
    if not has_range(node):
        return None
    operand, x, ends = ranged(node)
    if isinstance(operand, sp.Trace | MatrixElement):
        inner = separated((integral if node.name == "integral" else summation)(operand.args[0], (x, *ends)), closed)
        return inner and (operand.func(inner[0], *operand.args[1:]), inner[1])
    terms, cores = [], []
    for word, scale in products(operand).items():
        for part in sp.Add.make_args(opened(scale, x)):
            if (found := _separated_term(node, x, part, word, ends)) is None:
                return None
            (constant, left, right), core = found
            if int(node.name != "integral") == core.A and not core.infinite and isinstance(core.p, int):
                plain = sp.integrate if node.name == "integral" else sp.summation
                value = plain(LEVEL**core.p if node.name == "integral" else INDEX**core.p, core.node.args[1:])
            else:
                value = core.closed() if closed else core.node
                cores.append(core)
            terms.append(mul(constant, *left, value, *right))
    return (add(*terms) if terms else zero(node)), cores


def opened(scale: Any, x: sp.Symbol) -> Any:
    """The sums in x multiplied out, and nothing else touched."""
    if scale.is_Add and depends(scale, x):
        return sp.Add(*(opened(term, x) for term in scale.args))
    factors = list(scale.args) if scale.is_Mul else [scale]
    total = [sp.S.One]
    for factor in factors:
        base, power = factor.as_base_exp()
        if base.is_Mul and depends(base, x) and power.is_integer and power.is_nonnegative:
            factor = sp.Mul(*(part**power for part in base.args))
        spread = base.is_Add and depends(base, x) and power.is_Integer and power > 0
        for _ in range(int(power) if spread else 1):
            total = [a * b for a in total for b in (sp.Add.make_args(opened(base, x)) if spread else [factor])]
    return sp.Add(*total)


def term_by_term(node: Any) -> Any:
    """Over a finite range: the constants outside, and a node for each product. None if a part may not be integrable."""
    e, x, start, end = node.args
    if start.is_infinite or end.is_infinite or (node.name == "integral" and not entire(e, x)):
        return None
    terms = []
    for word, scale in products(e).items():
        places = moving_places(word, x)
        first, last = (places[0], places[-1] + 1) if places else (0, 0)
        for part in sp.Add.make_args(opened(scale, x)):
            constant, varying = part.as_independent(x, as_Add=False)
            inner = (integral if node.name == "integral" else summation)(
                mul(varying, *word[first:last]), (x, start, end)
            )
            terms.append(mul(constant, *word[:first], inner, *word[last:]))
    return add(zero(node), *terms)


def written_out(node: Any) -> Any:
    """A sum with few terms, term by term, or an integral over no range. None for any other."""
    operand, k, start, end = node.args
    if node.name == "integral" and start == end and not start.is_infinite:
        return zero(node)
    if node.name != "summation" or not (count := sp.expand(end - start + 1)).is_Integer or not 0 <= count <= 60:
        return None
    return add(zero(node), *(operand.xreplace({k: start + i}) for i in range(count)))


def _done(node: Any) -> Any:
    operand, variable, *limits = node.args
    node = node.func(scalars_out(operand).doit(), variable, *limits)
    if not limits:
        found = derivative(node.args[0], variable)
    elif (found := written_out(node)) is None:
        found = (separated(node, closed=True) or [node])[0]
    if found == node and limits and not node.is_Matrix and not operand.has(sp.MatrixSymbol):
        return (sp.integrate if node.name == "integral" else sp.summation)(operand, node.args[1:])
    return found if operations(found) else scalars_out(tidy(found)).doit()


EVALUATORS.update(diff=_done, integral=_done, summation=_done, derivative=derivative)
