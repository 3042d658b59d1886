"""Every rule that a proof may use, beyond polynomial algebra. The matrices are real and of any sizes that fit.

A lemma gives equations, if its `premises` have been proved and its `conditions` follow from the hypotheses.
The search only chooses the arguments. Each lemma is tested on instances, in tests/symbolic/test_lemmas.py.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from math import comb
from typing import Any

import sympy as sp
from sympy import Determinant as det
from sympy import HadamardProduct, Identity, Inverse, KroneckerProduct, Trace, Transpose
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms import calculus
from ..forms.calculus import INDEX, LEVEL, Core
from ..forms.facts import Fact, fact
from ..forms.operators import Exp, Power, add, diff, integral, mul, ones, summation, unit, zero
from ..forms.statement import Equation
from . import ranges


@dataclass(frozen=True)
class Rule:
    gives: Sequence[Equation]
    premises: Sequence[Equation] = ()
    conditions: Sequence[Fact] = ()


LEMMAS: dict[str, Callable[..., Rule]] = {}


def lemma(function: Callable[..., Rule]) -> Callable[..., Rule]:
    LEMMAS[function.__name__] = function
    return function


def commute(A: Any, B: Any) -> Equation:
    return mul(A, B), mul(B, A)


@dataclass(frozen=True)
class Function:
    """A function of a matrix that is a limit of polynomials: "exp", a whole "power", or a finite one-sided "core"."""

    kind: str
    of: Any = None

    def __call__(self, A: Any) -> Any:
        return (
            Exp(A) if self.kind == "exp" else Power(A, self.of) if self.kind == "power" else replace(self.of, A=A).node
        )

    @property
    def conditions(self) -> list[Fact]:
        return [fact("whole", self.of)] if self.kind == "power" else []


# Equality and inverses


@lemma
def substitution(node: Any, k: int, M: Any) -> Rule:
    """Equal arguments give equal values. The node binds no variable."""
    assert not isinstance(node, calculus.Operation)
    return Rule([(node, node.func(*node.args[:k], M, *node.args[k + 1 :]))], [(node.args[k], M)])


@lemma
def inverse_exists(M: Any) -> Rule:
    both = mul(M, Inverse(M)) if M.is_Matrix else sp.Mul(M, sp.Pow(M, -1, evaluate=False), evaluate=False)
    return Rule([(both, unit(M))], (), [fact("invertible", M)])


@lemma
def one_sided_inverse(A: Any, B: Any) -> Rule:
    """For square matrices, AB = I gives BA = I."""
    assert A.rows == A.cols == B.rows == B.cols
    return Rule([(mul(B, A), unit(A))], [(mul(A, B), unit(A))])


@lemma
def ones_product(n: Any) -> Rule:
    return Rule([(mul(Transpose(ones(n)), ones(n)), mul(n, Identity(1)))])


@lemma
def known_entries(n: Any, i: Any) -> Rule:
    gives = [(MatrixElement(ones(n), i, 0), sp.S.One), (MatrixElement(Identity(n), i, i), sp.S.One)]
    return Rule(gives)


@lemma
def ones_in_blocks(*sizes: Any) -> Rule:
    return Rule([(ones(sum(sizes)), sp.BlockMatrix([[ones(n)] for n in sizes]))])


# Functions of a matrix


@lemma
def intertwining(f: Function, A: Any, X: Any, B: Any) -> Rule:
    """AX = XB gives f(A) X = X f(B). Either of A and B may be a scalar."""
    return Rule([(mul(f(A), X), mul(X, f(B)))], [(mul(A, X), mul(X, B))], f.conditions)


@lemma
def transposed_function(f: Function, A: Any) -> Rule:
    return Rule([(Transpose(f(A)), f(Transpose(A)))], (), f.conditions)


@lemma
def semigroup(A: Any, B: Any, C: Any) -> Rule:
    return Rule([(mul(Exp(A), Exp(B)), Exp(C))], [commute(A, B), (add(A, B), C)])


@lemma
def nilpotent(N: Any, p: int) -> Rule:
    series = add(unit(N), *(mul(1 / sp.factorial(j), Power(N, j)) for j in range(1, p)))
    return Rule([(Exp(N), series)], [(Power(N, p), zero(N))])


@lemma
def exponents_add(A: Any, j: Any, k: Any) -> Rule:
    parts = Power(A, j), Power(A, k)
    return Rule(
        [(Power(A, j + k), mul(*parts) if A.is_Matrix else sp.Mul(*parts, evaluate=False))],
        (),
        [fact("whole", j), fact("whole", k)],
    )


@lemma
def power_of_product(A: Any, B: Any, C: Any, k: Any) -> Rule:
    return Rule([(mul(Power(A, k), Power(B, k)), Power(C, k))], [commute(A, B), (mul(A, B), C)], [fact("whole", k)])


@lemma
def exponents_multiply(A: Any, j: Any, k: Any) -> Rule:
    return Rule([(Power(Power(A, j), k), Power(A, j * k))], (), [fact("whole", j), fact("whole", k)])


@lemma
def power_of_exponential(A: Any, k: Any) -> Rule:
    return Rule([(Power(Exp(A), k), Exp(mul(k, A)))], (), [fact("whole", k)])


# Calculus


@lemma
def differentiation(e: Any, t: Any) -> Rule:
    """The rules for sums, products, inverses, traces, determinants (Jacobi's) and limits of integrals (Leibniz's)."""
    return Rule([(diff(e, t), calculus.derivative(e, t))])


@lemma
def commuting_derivative(f: Function, M: Any, t: Any) -> Rule:
    assert f.kind == "exp" or (f.kind == "power" and not calculus.depends(f.of, t))
    slope, exp = calculus.derivative(M, t), f.kind == "exp"
    outer = Exp(M) if exp else mul(f.of, Power(M, f.of - 1))
    return Rule([(diff(f(M), t), mul(slope, outer))], [commute(M, slope)], [] if exp else [fact("whole", f.of - 1)])


@lemma
def derivative_of_function(f: Function, M: Any, t: Any) -> Rule:
    """Where M and its derivative need not commute. Under a trace, they behave as if they did."""
    assert f.kind == "exp" or (f.kind == "power" and not calculus.depends(f.of, t))
    assert not M.has(LEVEL, INDEX)
    slope, found = calculus.derivative(M, t), diff(f(M), t)
    if f.kind == "exp":
        operation, limits, ends, outer = integral, (LEVEL, 0, 1), [Exp(LEVEL * M), Exp((1 - LEVEL) * M)], Exp(M)
    else:
        operation, limits, outer = summation, (INDEX, 0, f.of - 1), mul(f.of, Power(M, f.of - 1))
        ends = [Power(M, INDEX), Power(M, f.of - 1 - INDEX)]
    gives = [(found, operation(mul(left, slope, right), limits)) for left, right in (ends, ends[::-1])]
    conditions = [] if f.kind == "exp" else [fact("whole", f.of - 1)]
    return Rule([*gives, (Trace(found), Trace(mul(outer, slope)))], (), conditions)


def _converges(core: Core) -> list[Fact]:
    matrices = [M for M in (core.A, core.B) if M is not None]
    if core.factorial is not None:
        return []
    if core.infinite:
        return [fact("stable" if core.name == "integral" else "convergent", *matrices)]
    return [fact("whole", core.end + 1)] * (core.name == "summation")


@lemma
def linearity(node: Any) -> Rule:
    """Constants leave an integral or a sum, if each of its parts converges."""
    if (terms := calculus.written_out(node)) is not None:
        return Rule([(node, terms)])
    if (apart := calculus.separated(node)) is None:
        terms = calculus.term_by_term(node)
        assert terms is not None
        return Rule([(node, terms)])
    return Rule([(node, apart[0])], (), [condition for core in apart[1] for condition in _converges(core)])


@lemma
def derivative_of_limit(node: Any, t: Any) -> Rule:
    """Where the side conditions hold, the integral or the sum has its closed form for every t nearby."""
    apart = calculus.separated(node, closed=True)
    assert apart is not None and all(core.infinite and core.factorial is None for core in apart[1])
    return Rule([(diff(node, t), diff(apart[0], t))], (), [one for core in apart[1] for one in _converges(core)])


@cache
def _generic(depth: int, whole: bool, ahead: bool) -> sp.Dummy:
    return sp.Dummy(
        "jklm"[depth] if whole else "xyzw"[depth], real=True, integer=whole or None, nonnegative=ahead or None
    )


def point(node: Any) -> tuple[Any, sp.Dummy, tuple[Any, Any]]:
    """The operand at a symbol that no hypothesis holds and that covers the range; that symbol; and the limits."""
    assert calculus.has_range(node) and all(end.is_extended_real for end in node.args[2:])
    operand, x, limits = calculus.ranged(node)
    whole = node.name == "summation"
    ahead = whole or all(end.is_extended_nonnegative for end in limits)
    at = next(symbol for depth in range(4) if not node.has(symbol := _generic(depth, whole, ahead)))
    return operand.xreplace({x: at}), at, limits


@lemma
def equal_operands(node: Any, other: Any) -> Rule:
    """An operand may be replaced by one that equals it on the range, and whose integral or sum converges."""
    operand, at, limits = point(node)
    rule = linearity((integral if node.name == "integral" else summation)(other, (at, *limits)))
    return Rule([(node, rule.gives[0][1])], [(operand, other)], rule.conditions)


@lemma
def antiderivative(node: Any, F: Any) -> Rule:
    operand, at, limits = point(node)
    assert node.name == "integral" and calculus.entire(F, at) and all(end.is_finite for end in limits)
    below, above = (F.xreplace({at: end}) for end in limits)
    return Rule([(node, add(above, mul(-1, below)))], [(calculus.derivative(F, at), operand)])


@lemma
def kink(node: Any, part: Any) -> Rule:
    """An integral is cut where an absolute value, a minimum or a maximum of linear functions changes its case."""
    found = ranges.cut(node, part)
    assert found is not None
    halves, gaps = found
    rules = [linearity(half) for half in halves]
    conditions = [fact("nonnegative", gap) for gap in gaps] + [one for rule in rules for one in rule.conditions]
    return Rule([(node, add(*(rule.gives[0][1] for rule in rules)))], (), conditions)


@lemma
def cauchy_product(node: Any) -> Rule:
    """Over 0 ≤ x ≤ t < ∞, take x and t - x as the variables. Fubini's theorem applies, as every factor decays."""
    found = ranges.unfolded(node)
    assert found is not None
    return Rule([(node, found[0])], (), [condition for core in found[1] for condition in _converges(core)])


@lemma
def euler(node: Any) -> Rule:
    """Circular and hyperbolic functions in an integrand or a term, as exponentials."""
    waves = {f: f.rewrite(sp.exp) for f in node.args[0].atoms(sp.sin, sp.cos, sp.sinh, sp.cosh) if f.has(node.args[1])}
    return Rule([(node, node.xreplace(waves))])


@lemma
def reflection(node: Any) -> Rule:
    e, x, start, end = node.args
    assert not start.is_infinite and not end.is_infinite
    return Rule([(node, node.func(e.xreplace({x: start + end - x}), x, start, end))])


@lemma
def unit_interval(node: Any) -> Rule:
    e, at, (start, end) = point(node)
    assert node.name == "integral" and start.is_finite and end.is_finite
    x = sp.Dummy("x", real=True)
    return Rule([(node, mul(end - start, integral(e.xreplace({at: start + (end - start) * x}), (x, 0, 1))))])


@lemma
def by_parts(core: Core) -> Rule:
    """Jₚ = ∫ xᵖ e^{xA} C e^{xB} dx has A Jₚ + Jₚ B + p Jₚ₋₁ = [xᵖ e^{xA} C e^{xB}]."""
    assert core.name == "integral"
    J, lower = core.node, [mul(core.p, replace(core, p=core.p - 1).node)] if core.p else []
    whole = [fact("whole", core.p - 1)] if core.p else []
    slopes = [mul(core.A, J), mul(J, core.A)] if core.B is None else [add(mul(core.A, J), mul(J, core.B))]
    ends = add(core.edge(core.end), mul(-1, core.edge(core.start)))
    return Rule([(add(slope, *lower), ends) for slope in slopes], (), _converges(core) + whole)


@lemma
def moments(A: Any, p: Any) -> Rule:
    core = Core("integral", p, A, None, None, sp.S.Zero, sp.oo)
    return Rule([(core.node, core.closed())], (), [fact("whole", p), *_converges(core)])


@lemma
def geometric(core: Core) -> Rule:
    """Sₚ = Σ jᵖ Aʲ C Bʲ: shifting j by 1 gives A (Σᵢ C(p, i) Sᵢ) B = Sₚ - its first term + the one after its last."""
    assert core.name == "summation" and core.factorial is None
    inner = add(*(mul(comb(core.p, i), replace(core, p=i).node) for i in range(core.p + 1)))
    shifted = [mul(core.A, inner), mul(inner, core.A)] if core.B is None else [mul(core.A, inner, core.B)]
    rest = add(core.node, mul(-1, core.edge(0)), core.edge(core.end + 1))
    return Rule([(one, rest) for one in shifted], (), _converges(core))


def _convolved(A: Any, C: Any, B: Any, N: Any) -> tuple[Any, Any]:
    ends = add(mul(Power(A, N + 1), C), mul(-1, C, Power(B, N + 1)))
    return summation(mul(Power(A, INDEX), C, Power(B, N - INDEX)), (INDEX, 0, N)), ends


@lemma
def convolution(A: Any, C: Any, B: Any, N: Any) -> Rule:
    S, ends = _convolved(A, C, B, N)
    return Rule([(add(mul(A, S), mul(-1, S, B)), ends)], (), [fact("whole", N + 1)])


@lemma
def telescope(A: Any, C: Any, B: Any, N: Any, D: Any) -> Rule:
    gives = _convolved(A, C, B, N)[0], _convolved(A, D, B, N)[1]
    return Rule([gives], [(C, add(mul(A, D), mul(-1, D, B)))], [fact("whole", N + 1)])


@lemma
def last_term(node: Any) -> Rule:
    e, k, start, end = node.args
    assert node.name == "summation"
    return Rule(
        [(node, add(summation(e, (k, start, end - 1)), e.xreplace({k: end})))], (), [fact("whole", end - start)]
    )


@lemma
def exponential_series(core: Core) -> Rule:
    assert core.factorial is not None and core.infinite and core.B is None
    return Rule([(mul(Power(core.A, core.factorial), core.node), core.raised())])


@lemma
def binomial(first: tuple[Any, ...], second: tuple[Any, ...], N: Any, mean: bool = False) -> Rule:
    """The two terms are products of these factors, of which at most one in each is a matrix. A mean weighs by j."""
    assert all(sum(bool(factor.is_Matrix) for factor in factors) <= 1 for factors in (first, second))
    A, B = mul(*first), mul(*second)
    powers = [*(Power(factor, INDEX) for factor in first), *(Power(factor, N - INDEX) for factor in second)]
    weight, value = sp.binomial(N, INDEX) * INDEX ** int(mean), Power(add(A, B), N - int(mean))
    sums = (summation(mul(weight, *order), (INDEX, 0, N)) for order in (powers, powers[::-1]))
    gives = [(S, mul(N, A, value) if mean else value) for S in sums]
    return Rule(gives, [commute(A, B)], [fact("whole", N - int(mean))])


@lemma
def negative_binomial(A: Any, N: Any) -> Rule:
    weights = sp.binomial(INDEX + N - 1, INDEX), sp.binomial(INDEX + N - 1, N - 1)
    sums = (summation(mul(weight, Power(A, INDEX)), (INDEX, 0, sp.oo)) for weight in weights)
    value = Power(Power(add(mul(-1, A), 1), -1), N)
    return Rule([(S, value) for S in sums], (), [fact("convergent", A), fact("whole", N - 1)])


# Uniqueness


@lemma
def solution(node: Any) -> Rule:
    """What `Sylvester` and `Linear` stand for."""
    return Rule([(add(*(mul(a, node, b) for a, b in node.pairs())), node.right)], (), [fact("solved", node)])


@lemma
def unique_solution(node: Any, D: Any) -> Rule:
    image = add(*(mul(a, D, b) for a, b in node.pairs()))
    return Rule([(D, zero(D))], [(image, zero(D))], [fact("solved", node)])


@lemma
def disjoint_spectra(A: Any, B: Any, D: Any) -> Rule:
    return Rule([(D, zero(D))], [(add(mul(A, D), mul(D, B)), zero(D))], [fact("stable", A, B)])


@lemma
def contraction(A: Any, B: Any, D: Any) -> Rule:
    return Rule([(D, zero(D))], [(mul(A, D, B), D)], [fact("convergent", A, B)])


def _chain(M: Any, kind: str) -> tuple[Any, list[Fact]]:
    assert kind in ("generator", "stochastic")
    return M if kind == "generator" else add(M, -1), [fact(kind, M), fact("irreducible", M)]


@lemma
def one_stationary_vector(M: Any, kind: str, D: Any) -> Rule:
    Q, conditions = _chain(M, kind)
    return Rule([(D, zero(D))], [(mul(D, Q), zero(D)), (mul(D, ones(M.rows)), sp.ZeroMatrix(D.rows, 1))], conditions)


@lemma
def harmonic_is_constant(M: Any, kind: str, pi: Any, D: Any) -> Rule:
    Q, conditions = _chain(M, kind)
    premises = [(mul(Q, D), zero(D)), (mul(pi, ones(M.rows)), Identity(1))]
    return Rule([(D, mul(ones(M.rows), pi, D))], premises, conditions)


@lemma
def deviation(M: Any, pi: Any, left: Any, right: Any) -> Rule:
    """The integral of e^{xQ} - 1π converges, for an irreducible generator."""
    assert not sp.Tuple(M, pi, left, right).has(LEVEL)
    limit, column = mul(ones(M.rows), pi), ones(M.rows)
    D = integral(add(Exp(LEVEL * M), mul(-1, limit)), (LEVEL, 0, sp.oo))
    gives = [(side, add(limit, -1)) for side in commute(M, D)] + [(mul(D, column), zero(column))]
    premises = [(mul(pi, M), zero(pi)), (mul(pi, column), Identity(1))]
    between = integral(mul(left, D.args[0], right), D.args[1:]), mul(left, D, right)
    return Rule([*gives, (mul(pi, D), zero(pi)), between], premises, _chain(M, "generator")[1])


@lemma
def definite_form(S: Any, D: Any) -> Rule:
    conditions = [fact("real", D), *[fact("positive_definite", S)] * (not isinstance(S, Identity))]
    return Rule([(D, zero(D))], [(Trace(mul(Transpose(D), S, D)), sp.S.Zero)], conditions)


# Traces and determinants. The translation knows that a trace is linear and cyclic.


@lemma
def trace_of_transpose(M: Any) -> Rule:
    return Rule([(Trace(M), Trace(Transpose(M)))])


@lemma
def trace_of_function(f: Function, X: Any, V: Any) -> Rule:
    """XV and VX have the same eigenvalues, but for zeros."""
    assert f.kind != "core"
    zeros = (X.rows - X.cols) * f(sp.S.Zero)
    return Rule([(Trace(f(mul(X, V))), Trace(f(mul(V, X))) + zeros)], (), f.conditions)


@lemma
def one_by_one(M: Any, form: type) -> Rule:
    """It equals its trace, its determinant and its transpose."""
    assert M.shape == (1, 1) and form in (Trace, det, Transpose)
    return Rule([(M, mul(form(M), Identity(1)))])


@lemma
def determinant_of_product(A: Any, B: Any, C: Any) -> Rule:
    return Rule([(det(C), (det(A) if A.is_Matrix else A**C.rows) * det(B))], [(mul(A, B), C)])


@lemma
def determinant_of_transpose(A: Any) -> Rule:
    return Rule([(det(A), det(Transpose(A)))])


@lemma
def determinant_of_function(f: Function, A: Any) -> Rule:
    assert f.kind != "core"
    return Rule([(det(f(A)), sp.exp(Trace(A)) if f.kind == "exp" else det(A) ** f.of)], (), f.conditions)


@lemma
def sylvester_determinant(c: Any, X: Any, V: Any) -> Rule:
    outer, inner = (c**size if X.rows != X.cols else 1 for size in X.shape)
    return Rule([(inner * det(add(mul(X, V), c)), outer * det(add(mul(V, X), c)))])


@lemma
def block_determinant(M: Any, k: int, multiplier: Any) -> Rule:
    """Eliminate with the diagonal block k of four, by a multiplier that clears the other block of its column."""
    pivot, beside, under, rest = (M.blocks[i, j] for i in (k, 1 - k) for j in (k, 1 - k))
    return Rule([(det(M), det(pivot) * det(add(rest, mul(-1, multiplier, beside))))], [(mul(multiplier, pivot), under)])


@lemma
def commuting_blocks(M: Any) -> Rule:
    (A, B), (C, D) = M.blocks.tolist()
    assert A.shape == B.shape == C.shape == A.shape[::-1]
    return Rule([(det(M), det(add(mul(A, D), mul(-1, C, B))))], [commute(A, C)])


@lemma
def triangular_blocks(M: Any, upper: bool) -> Rule:
    assert M.rowblocksizes == M.colblocksizes
    places = range(M.blockshape[0])
    empty = [M.blocks[(i, j) if upper else (j, i)] for i in places for j in range(i)]
    return Rule([(det(M), sp.Mul(*(det(M.blocks[i, i]) for i in places)))], [(B, zero(B)) for B in empty])


@lemma
def invariant_graph(M: Any, k: int, X: Any) -> Rule:
    """If M keeps the span of I over X (of X over I, for k = 1), it is similar to a block triangular matrix."""
    A, B, C, D = (M.blocks[i, j] for i in (k, 1 - k) for j in (k, 1 - k))
    kept, rest = add(A, mul(B, X)), add(D, mul(-1, X, B))
    return Rule([(det(M), det(kept) * det(rest))], [(add(C, mul(D, X)), mul(X, kept))])


@lemma
def singular(M: Any, X: Any, on_the_right: bool) -> Rule:
    """By the adjugate."""
    return Rule([(mul(det(M), X), zero(X))], [(mul(M, X) if on_the_right else mul(X, M), zero(X))])


@lemma
def explicit_determinant(M: Any) -> Rule:
    return Rule([(det(M), sp.Matrix(M.as_explicit()).det("berkowitz"))])


# Kronecker products. The translation knows that they are bilinear, and that A ⊗ B = (A ⊗ I)(I ⊗ B).


def lifted(left: Any, M: Any, right: Any) -> Any:
    return KroneckerProduct(Identity(left), M, Identity(right))


@lemma
def interchange(A: Any, B: Any, left: Any = 1, between: Any = 1, right: Any = 1) -> Rule:
    """Matrices in different places of a Kronecker product commute. The sizes are those of the other places."""
    first = mul(lifted(left, A, between * B.rows * right), lifted(left * A.cols * between, B, right))
    second = mul(lifted(left * A.rows * between, B, right), lifted(left, A, between * B.cols * right))
    return Rule([(first, second)])


@lemma
def kronecker_blocks(M: Any, B: Any) -> Rule:
    times = KroneckerProduct if isinstance(M, sp.BlockMatrix) else mul
    blocks = [[times(block, B) for block in row] for row in getattr(M, "blocks", M).tolist()]
    return Rule([(KroneckerProduct(M, B), sp.BlockMatrix(blocks))])


@lemma
def kronecker_equals(left: Any, M: Any, right: Any) -> Rule:
    return Rule([(lifted(left, M, right), sp.ZeroMatrix(left * M.rows * right, left * M.cols * right))], [(M, zero(M))])


@lemma
def kronecker_function(f: Function, left: Any, A: Any, right: Any) -> Rule:
    return Rule([(f(lifted(left, A, right)), lifted(left, f(A), right))], (), f.conditions)


@lemma
def kronecker_invariants(A: Any, B: Any, M: Any) -> Rule:
    powers = [det(one) ** other.rows for one, other in ((A, B), (B, A)) if not isinstance(one, Identity)]
    gives = [(Trace(M), Trace(A) * Trace(B)), (det(M), sp.Mul(*powers))]
    return Rule(gives, [(KroneckerProduct(A, B), M)])


@lemma
def kronecker_ones(n: Any, m: Any) -> Rule:
    return Rule([(ones(n * m), KroneckerProduct(ones(n), ones(m)))])


# Entrywise products


def _entrywise(factors: Sequence[Any], shape: Any) -> Any:
    flat = [part for f in factors for part in (f.args if isinstance(f, HadamardProduct) else [f])]
    neutral = sp.OneMatrix(*shape), mul(ones(shape[0]), Transpose(ones(shape[1]))), ones(shape[0]) * ones(shape[1]).T
    kept = sorted((f for f in flat if f not in neutral), key=sp.default_sort_key) or [neutral[0]]
    return HadamardProduct(*kept) if len(kept) > 1 else kept[0]


@lemma
def hadamard(node: Any) -> Rule:
    """It is linear in each factor, commutative and associative, and its unit is the matrix of ones."""
    terms = [zero(node)]
    for choice in product(*(calculus.products(factor).items() for factor in node.args)):
        factors = [mul(*word) if word else unit(node) for word, _ in choice]
        terms.append(mul(*(c for _, c in choice), _entrywise(factors, node.shape)))
    return Rule([(node, add(*terms))])


@lemma
def hadamard_transpose(node: Any) -> Rule:
    return Rule([(Transpose(node), HadamardProduct(*(calculus.tidy(Transpose(factor)) for factor in node.args)))])


@lemma
def hadamard_trace(A: Any, B: Any) -> Rule:
    entries = HadamardProduct(A, calculus.tidy(Transpose(B)))
    return Rule([(Trace(mul(A, B)), Trace(mul(Transpose(ones(A.rows)), entries, ones(A.cols))))])


# Scalars


def factored(known: Fact) -> tuple[Any, list[Any]]:
    """The leading coefficient and every root of a scalar equation with linear and quadratic factors. Else no root."""
    g, lhs, rhs = known.args
    if sp.Tuple(lhs, rhs).has(sp.MatrixSymbol) or lhs.is_Matrix or not (polynomial := (lhs - rhs).as_poly(g)):
        return None, []
    factors = [factor for factor, count in polynomial.factor_list()[1] for _ in range(count)]
    roots = [root for factor in factors if factor.degree() < 3 for root in sp.roots(factor, multiple=True)]
    return polynomial.LC(), roots * (len(roots) == polynomial.degree())


@lemma
def minimal_root(known: Fact, k: int) -> Rule:
    """Of a scalar polynomial's real roots, the k-th is the least that is not negative."""
    g, (leading, roots) = known.subject, factored(known)
    beyond = [fact("positive", -root) if root.is_negative else fact("nonnegative", root - roots[k]) for root in roots]
    conditions = [known, fact("invertible", leading), fact("nonnegative", roots[k])]
    return Rule([(g, roots[k])], (), conditions + beyond)


@lemma
def square_root(square: Any, root: Any) -> Rule:
    return Rule([(sp.Pow(square, sp.S.Half, evaluate=False), root)], [(square, root**2)], [fact("nonnegative", root)])


@lemma
def order(node: Any, k: int) -> Rule:
    """Which case of an absolute value, a sign, a minimum or a maximum applies."""
    if isinstance(node, sp.Abs | sp.sign):
        x, sign = node.args[0], (-1) ** k
        absolute = isinstance(node, sp.Abs)
        return Rule(
            [(node, sign * x if absolute else sp.S(sign))],
            (),
            [fact("nonnegative" if absolute else "positive", sign * x)],
        )
    sign = {sp.Min: 1, sp.Max: -1}[node.func]
    return Rule([(node, node.args[k])], (), [fact("nonnegative", sign * (other - node.args[k])) for other in node.args])


@lemma
def positive_factors(node: Any) -> Rule:
    """The logarithm and any power of a product of positive factors."""
    parts = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(node.args[0]))]
    if isinstance(node, sp.log):
        value = sp.Add(*(power * sp.log(base) for base, power in parts))
    else:
        value = sp.Mul(*(base ** (power * node.exp) for base, power in parts))
    real = [fact("nonnegative", power**2) for _, power in parts]
    return Rule([(node, value)], (), [fact("positive", base) for base, _ in parts] + real)


@lemma
def factorial_step(x: Any) -> Rule:
    return Rule([(sp.gamma(x + 1, evaluate=False), x * sp.gamma(x))], (), [fact("positive", x)])
