"""Operations that SymPy lacks, or would carry out too soon. They stay as they are typed."""

import sys
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ..errors import ModelError
from ..typesetting.printer import factor

EVALUATORS: dict[str, Any] = {}
"""What `doit` does for each kind of operation. `calculus` fills it in."""


def mul(*factors: Any) -> Any:
    """A product of scalars and matrices that SymPy does not rearrange, so that each factor can be found in it.

    Parameters
    ----------
    *factors : SymPy expressions
        None stands for 1.

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 3, 3)
    >>> wb.algebra.mul(A, A.inv())
    A*A**(-1)
    """
    given = [sp.sympify(factor) for factor in factors if factor is not None]
    scale, matrices = sp.Mul(*(f for f in given if not f.is_Matrix)), [f for f in given if f.is_Matrix]
    matrices = [m for m in matrices if not isinstance(m, sp.Identity)] or matrices[:1]
    if not matrices or (scale == 1 and len(matrices) == 1):
        return matrices[0] if matrices else scale
    return sp.MatMul(*[scale] * (scale != 1), *matrices)


def add(*terms: Any) -> Any:
    """A sum that SymPy does not rearrange.

    Parameters
    ----------
    *terms : SymPy expressions
        Beside a matrix, a scalar is that multiple of the identity.

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 3, 3)
    >>> wb.algebra.add(A, A)
    A + A
    """
    given = [sp.sympify(term) for term in terms]
    if not (matrices := [term for term in given if term.is_Matrix]):
        return sp.Add(*given)
    kept = [t if t.is_Matrix else mul(t, sp.Identity(matrices[0].rows)) for t in given if t.is_Matrix or t != 0]
    return sp.MatAdd(*kept) if len(kept) > 1 else kept[0]


def unit(like: Any) -> Any:
    return sp.Identity(like.rows) if like.is_Matrix else sp.S.One


def shape_of(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """None for a scalar."""
    return (sp.expand(expr.rows), sp.expand(expr.cols)) if expr.is_Matrix else None


def zero(like: Any) -> Any:
    return sp.ZeroMatrix(*like.shape) if like.is_Matrix else sp.S.Zero


def _square(name: str, matrix: Any) -> Any:
    matrix = sp.sympify(matrix, strict=True)
    if not matrix.is_Matrix or sp.expand(matrix.rows - matrix.cols) != 0:
        raise ModelError(f"{name}: needs a square matrix, not {matrix}")
    return matrix


class Diagonal(sp.MatrixSymbol):
    """A diagonal matrix. It commutes with other diagonal ones, and a lowered function takes the vector of its entries.

    Parameters
    ----------
    name : str
    n : int or sympy.Symbol
        Its size.

    Examples
    --------
    >>> C, D = wb.Diagonal("C", 3), wb.Diagonal("D", 3)
    >>> wb.check(C * D, D * C).status
    'proved'
    """

    def __new__(cls, name: str, n: sp.Expr, _: sp.Expr | None = None) -> "Diagonal":
        return super().__new__(cls, name, n, n)


class _Typeset:
    """SymPy's own `latex` shows a form as ours does."""

    def _latex(self, printer: LatexPrinter) -> str:
        return factor(self)


class Typed(_Typeset, sp.MatrixExpr):
    """A matrix with the shape of its argument number `like`."""

    like = 0

    @property
    def shape(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args[self.like].shape

    def _entry(self, i: Any, j: Any, **_: Any) -> Any:
        return MatrixElement(self, i, j)

    def _eval_derivative(self, t: Any) -> Any:
        return EVALUATORS["derivative"](self, t)


class Exp(Typed):
    """The matrix exponential. Of a scalar, it is SymPy's `exp`.

    Parameters
    ----------
    A : square matrix expression

    Examples
    --------
    >>> A, t = sp.MatrixSymbol("A", 3, 3), sp.Symbol("t")
    >>> wb.check(wb.algebra.Exp(t * A) * wb.algebra.Exp(-t * A), sp.Identity(3)).status
    'proved'
    """

    def __new__(cls, A: Any) -> Any:
        return super().__new__(cls, _square("Exp", A)) if getattr(A, "is_Matrix", False) else sp.exp(A)


class Power(Typed):
    """A power of a matrix that SymPy leaves alone. One that is not whole is the principal power.

    Parameters
    ----------
    A : square matrix expression
    exponent : scalar expression

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 1, 1)
    >>> wb.check(wb.algebra.Power(A**2, sp.Rational(1, 2)), A).status
    'refuted'
    """

    def __new__(cls, A: Any, exponent: Any) -> Any:
        matrix = getattr(A, "is_Matrix", False)
        return super().__new__(cls, _square("Power", A), exponent) if matrix else sp.Pow(A, exponent)

    base = property(lambda self: self.args[0])
    exp = property(lambda self: self.args[1])


class _Solution(Typed):
    """The X for which the sum of A X B over `pairs()` is `right`."""

    def doit(self, **hints: bool) -> sp.Expr:
        """With explicit matrices, the solution itself."""
        done = self.func(*(arg.doit(**hints) for arg in self.args)) if hints.get("deep", True) else self
        if done.atoms(sp.MatrixSymbol) or not all(sp.S(size).is_Integer for size in done.shape) or not _asked_for():
            return done
        terms = [sp.kronecker_product(sp.Matrix(A), sp.Matrix(B).T) for A, B in done.pairs()]
        system, right = sum(terms[1:], terms[0]), sp.Matrix(done.right)
        if system.has(MatrixElement) or right.has(MatrixElement):
            return done
        try:
            if system.has(sp.Float) or system.to_DM().domain.is_EX:
                if sp.simplify(sp.nsimplify(system, rational=True).det(method="berkowitz")) == 0:
                    raise DMNonInvertibleMatrixError
                found = system.LUsolve(right.reshape(len(right), 1))
            else:
                system, column = system.to_DM().unify(right.reshape(len(right), 1).to_DM())
                found = (system.to_field().inv() * column.to_field()).to_Matrix()
        except DMNonInvertibleMatrixError:
            raise ModelError(f"{type(self).__name__}: the equation is singular, so it has no one solution") from None
        return sp.ImmutableMatrix(found.reshape(*right.shape))


class Sylvester(_Solution):
    """The X with AX + XB = C, which is assumed to be unique. For explicit matrices, `.doit()` finds it.

    Parameters
    ----------
    A, B : square matrix expressions
    C : matrix expression, with the rows of A and the columns of B

    Examples
    --------
    >>> A, B, C = (sp.MatrixSymbol(name, 3, 3) for name in "ABC")
    >>> wb.check(wb.algebra.Sylvester(A, B, A * C + C * B), C).status
    'proved'
    """

    like = 2

    def __new__(cls, A: Any, B: Any, C: Any) -> Any:
        A, B, C = _square("Sylvester", A), _square("Sylvester", B), sp.sympify(C, strict=True)
        if not C.is_Matrix or sp.expand(C.rows - A.rows) != 0 or sp.expand(C.cols - B.rows) != 0:
            raise ModelError(f"Sylvester: C must have the shape {(A.rows, B.rows)}")
        return super().__new__(cls, A, B, C)

    def pairs(self) -> list[tuple[Any, Any]]:
        return [(self.args[0], sp.Identity(self.cols)), (sp.Identity(self.rows), self.args[1])]

    @property
    def right(self) -> Any:
        return self.args[2]


class Linear(_Solution):
    """Linear(C, A₁, B₁, A₂, B₂, ...) is the X with A₁XB₁ + A₂XB₂ + ... = C, which is assumed to be unique.

    Parameters
    ----------
    C : matrix expression
    *factors : square matrix expressions, in pairs

    Examples
    --------
    >>> A, C = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("C", 3, 3)
    >>> X = wb.algebra.Linear(C, sp.Identity(3), sp.Identity(3), -A, A.T)
    >>> wb.check(X - A * X * A.T, C).status
    'proved'
    """

    def __new__(cls, C: Any, *factors: Any) -> Any:
        if (
            not factors
            or len(factors) % 2
            or any(_square("Linear", f).rows != C.shape[k % 2] for k, f in enumerate(factors))
        ):
            raise ModelError("Linear: needs a matrix C, and pairs of square matrices that fit its two sides")
        return super().__new__(cls, C, *factors)

    def pairs(self) -> list[tuple[Any, Any]]:
        return list(zip(self.args[1::2], self.args[2::2], strict=True))

    @property
    def right(self) -> Any:
        return self.args[0]


def solving(node: Any, right: Any) -> Any:
    """The solution of the same linear equation with another right side."""
    return (
        Sylvester(node.args[0], node.args[1], right) if isinstance(node, Sylvester) else Linear(right, *node.args[1:])
    )


def _asked_for() -> bool:
    """SymPy's matrix operators call `doit` on their operands. Only a call that begins outside SymPy counts."""
    frame: Any = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("sympy.", __name__)):
        if frame.f_code.co_name not in ("doit", "<genexpr>", "<listcomp>", "<lambda>"):
            return False
        frame = frame.f_back
    return True


class Operation:
    """The arguments are the operand and a variable, and then the limits, if there are any."""

    args: tuple[Any, ...]
    name = ""
    is_Matrix: bool

    def doit(self, **hints: Any) -> Any:
        return EVALUATORS[self.name](self) if _asked_for() else self

    @property
    def free_symbols(self) -> set[Any]:
        operand, variable, *limits = self.args
        inside = operand.free_symbols - {variable} if limits else operand.free_symbols | {variable}
        return inside.union(*(limit.free_symbols for limit in limits))

    def _eval_subs(self, old: Any, new: Any) -> Any:
        operand, variable, *limits = self.args
        if old != variable:
            return None
        if not limits:
            return EVALUATORS["diff"](self).subs(old, new)
        return type(self)(operand, variable, *(limit.subs(old, new) for limit in limits))  # type: ignore[call-arg]

    def _sympystr(self, printer: Any) -> str:
        operand, *rest = map(printer._print, self.args)
        return f"{self.name}({operand}, {rest[0] if len(rest) == 1 else '(' + ', '.join(rest) + ')'})"


class Opaque(_Typeset, sp.Expr):
    """A scalar that SymPy must not look into."""

    is_commutative = True
    is_number = False

    def _eval_derivative(self, t: Any) -> Any:
        return EVALUATORS["derivative"](self, t)


class MatrixDiff(Operation, Typed):
    name = "diff"


class ScalarDiff(Operation, Opaque):
    name = "diff"


class MatrixIntegral(Operation, Typed):
    name = "integral"


class ScalarIntegral(Operation, Opaque):
    name = "integral"


class MatrixSum(Operation, Typed):
    name = "summation"


class ScalarSum(Operation, Opaque):
    name = "summation"


class Gradient(Typed):
    """The derivatives of a scalar, its first argument, in the entries of a matrix symbol, its second."""

    like = 1

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"diff({', '.join(map(printer._print, self.args))})"

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> None:
        if old == self.args[1] or self.args[1] in new.free_symbols and self.args[0].has(old):
            raise ModelError(f"{self}: nothing can be put in that changes what depends on {self.args[1]}")


def _operation(kinds: tuple[Any, Any], operand: Any, where: Any, count: int) -> Any:
    name, operand = kinds[0].name, sp.sympify(operand, strict=True)
    if not isinstance(where, tuple | list | sp.Tuple) or len(where) != count or not isinstance(where[0], sp.Symbol):
        raise ModelError(f"{name}: expected {'a scalar symbol' if count == 1 else '(variable, from, to)'}, not {where}")
    matrix = operand.is_Matrix or any(e.args[0].is_Matrix for e in operand.atoms(sp.exp))
    if matrix and not operand.is_Matrix:
        operand = operand.replace(lambda e: isinstance(e, sp.exp) and e.args[0].is_Matrix, lambda e: Exp(e.args[0]))
    return kinds[not operand.is_Matrix](operand, *map(sp.sympify, where))


def diff(e: Any, t: sp.Symbol | sp.MatrixSymbol, order: int = 1) -> Any:
    """The derivative in a scalar, with the shape of `e`. It stays as typed until `.doit()`.

    Parameters
    ----------
    e : scalar or matrix expression
        Matrix symbols in it are constants.
    t : Symbol or MatrixSymbol
        In a matrix symbol, the derivative of a scalar is its gradient, which has the shape of that matrix.
    order : int

    Examples
    --------
    >>> A, t = sp.MatrixSymbol("A", 3, 3), sp.Symbol("t")
    >>> wb.algebra.diff(wb.algebra.Exp(t * A), t).doit()
    A*Exp(t*A)
    """
    if isinstance(t, sp.MatrixSymbol):
        e = sp.sympify(e, strict=True)
        if order != 1 or isinstance(t, Diagonal) or e.is_Matrix and e.shape != (1, 1):
            raise ModelError("diff: in a matrix, there is only the first derivative of a scalar in a full matrix")
        return Gradient(sp.Trace(e) if e.is_Matrix else e, t)
    for _ in range(order):
        e = _operation((MatrixDiff, ScalarDiff), e, (t,), 1)
    return e


def integral(e: Any, limits: tuple[Any, Any, Any]) -> Any:
    """The integral, with the shape of `e`. `.doit()` takes it to converge, and `check` does not.

    Parameters
    ----------
    e : scalar or matrix expression
    limits : (x, a, b)
        b may be `sympy.oo`.

    Examples
    --------
    >>> K, x = sp.MatrixSymbol("K", 3, 3), sp.Symbol("x")
    >>> wb.algebra.integral(wb.algebra.Exp(x * K), (x, 0, sp.oo)).doit()
    -K**(-1)
    """
    return _operation((MatrixIntegral, ScalarIntegral), e, limits, 3)


def summation(e: Any, limits: tuple[Any, Any, Any]) -> Any:
    """The sum, with the shape of `e`. `.doit()` takes it to converge, and `check` does not.

    Parameters
    ----------
    e : scalar or matrix expression
    limits : (k, a, b)
        Both ends are included, and b may be `sympy.oo`.

    Examples
    --------
    >>> R, k = sp.MatrixSymbol("R", 3, 3), sp.Symbol("k", integer=True)
    >>> wb.algebra.summation(R**k, (k, 0, sp.oo)).doit()
    (I - R)**(-1)
    """
    return _operation((MatrixSum, ScalarSum), e, limits, 3)


def ones(n: Any) -> sp.MatrixExpr:
    """A column of n ones.

    Parameters
    ----------
    n : int or Symbol

    Examples
    --------
    >>> wb.algebra.ones(3).shape
    (3, 1)
    """
    return sp.OneMatrix(n, 1)
