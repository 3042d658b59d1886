"""`lower`: a user's own formulas as a function, in float64 or to any number of digits."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from keyword import iskeyword
from operator import itemgetter
from typing import Any

import numpy as np
import sympy as sp

from ..arithmetic import Arithmetic, Array
from ..arithmetic.certify import Solved
from ..equations.exponential import expm
from ..equations.linear import any_sylvester, linear, power
from ..errors import ModelError
from ..forms.calculus import operations
from ..forms.operators import EVALUATORS, Diagonal
from ..forms.statement import expression
from ..inputs import numbers
from . import standalone
from .declare import Kernel
from .lower import Lowering, identifier, plain_scalar


def _closed(expr: Any) -> Any:
    """With derivatives, integrals and sums carried out."""
    for _ in range(20):
        found = {node: EVALUATORS[node.name](node) for node in operations(expr)[:1]}
        if expr == (expr := expr.xreplace(found)):
            break
    return expr


def _argument(symbol: Any, value: Any) -> Array:
    """Read as a model reads its numbers. A row or a column may be given flat."""
    key = str(symbol)
    if isinstance(value, complex) and not symbol.is_Matrix:
        return np.array([value])
    if not symbol.is_Matrix:
        number = numbers.scalar(key, value)
        if symbol.is_integer and getattr(number, "denominator", 0) != 1:
            raise ModelError(f"{key}: is {numbers.show(number)}, but its symbol is a whole number")
        return np.array([number], object)
    if isinstance(symbol, Diagonal):
        return numbers.vector(key, value, per="row")
    shape = np.shape(value) if not isinstance(value, list | tuple) else np.array(value, object).shape
    shape = getattr(value, "shape", shape) if not hasattr(value, "rows") else (value.rows, value.cols)
    if len(shape) < 2:
        return numbers.vector(key, value, None if shape else 1, "entry").reshape(
            (-1, 1) if symbol.cols == 1 else (1, -1)
        )
    return numbers.matrix(key, value, (shape[0], shape[1]))


class Lowered:
    """A function made by `lower`. Its `source` is a module that needs only NumPy and SciPy.

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 1, 1)
    >>> wb.lower(A.inv(), [A])([[3]], digits=5)
    array([[0.33333]], dtype=object)
    """

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self.__name__ = kernel, kernel.name
        lowering = Lowering(kernel)
        self._body = lowering.body()
        self._constants = {f"_c{k}": value for value, k in lowering.constants.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return Lowered, (self._kernel,)

    @property
    def _function(self) -> str:
        kernel, constants = self._kernel, {name: plain_scalar(value) for name, value in self._constants.items()}
        return standalone.function(kernel.name, kernel.doc, kernel.inputs, self._body, constants)

    @property
    def source(self) -> str:
        """The code, for float64."""
        return standalone.module([self._function])

    @cached_property
    def _general(self) -> Any:
        """The same steps, in any arithmetic."""
        names = ["ar", *map(identifier, self._kernel.inputs), *self._constants]
        scope = {"np": np, "expm": expm, "any_sylvester": any_sylvester, "linear": linear, "power": power}
        exec(f"def lowered({', '.join(names)}):\n" + "".join(f"    {line}\n" for line in self._body), scope)
        return scope["lowered"]

    def _run(self, values: Sequence[Array], ar: Arithmetic) -> list[Array]:
        given = [
            ar.array(v) if s.is_Matrix else ar.array(v)[0] for s, v in zip(self._kernel.inputs, values, strict=True)
        ]
        found = self._general(ar, *given, *map(ar.number, self._constants.values()))
        outputs = found if len(self._kernel.outputs) > 1 else [found]
        return [one if isinstance(one, np.ndarray) else ar.array([one]) for one in outputs]

    def _require_shapes(self, values: Sequence[Array]) -> None:
        pairs = [
            (symbol, size, value.shape[k * (value.ndim - 1)])
            for symbol, value in zip(self._kernel.inputs, values, strict=True)
            for k, size in enumerate(symbol.shape if symbol.is_Matrix else ())
        ]
        sizes = {size: count for _, size, count in reversed(pairs) if isinstance(size, sp.Symbol)}
        for symbol, size, count in pairs:
            if (wanted := sp.S(size).xreplace(sizes)) != count and sp.S(wanted).is_number:
                raise ModelError(f"{symbol}: has {count} rows or columns where its size {size} is {wanted}")

    def __call__(self, *args: Any, digits: int | None = None, certify: bool = False, **named: Any) -> Any:
        names, outputs = list(map(identifier, self._kernel.inputs)), self._kernel.outputs.values()
        if sorted([*names[: len(args)], *named]) != sorted(names) or len(args) > len(names):
            raise ModelError(f"{self.__name__} takes the arguments {', '.join(names) or '(none)'}")
        given = dict(zip(names, args, strict=False)) | named
        values = [_argument(symbol, given[name]) for symbol, name in zip(self._kernel.inputs, names, strict=True)]
        if numbers.symbols(*values):
            raise ModelError(f"{self.__name__} takes numbers, not symbols")
        self._require_shapes(values)
        solved = Solved(partial(self._run, values), digits, certify=certify)
        found = [solved.get(itemgetter(k))[() if output.is_Matrix else 0] for k, output in enumerate(outputs)]
        return found[0] if len(found) == 1 else tuple(found)

    def __repr__(self) -> str:
        return (
            f"{self.__name__}({', '.join(map(identifier, self._kernel.inputs))}) -> {', '.join(self._kernel.outputs)}"
        )


def lower(outputs: Any, inputs: Sequence[Any], name: str = "formula") -> Lowered:
    """Turn formulas into a function: products are shared, and an inverse times a matrix becomes a solve.

    Parameters
    ----------
    outputs : expression, or dict of named expressions
        Sums, products, inverses, transposes, blocks, Kronecker products, traces, determinants, `Exp`, `Sylvester`,
        `Linear` and scalars. Derivatives, integrals and sums are carried out first, and are taken to converge.
    inputs : list of symbols
        The function's arguments, in order.
    name : str

    Returns
    -------
    callable
        `f(*values, digits=None, certify=False)` reads its arguments as a model reads its numbers. It returns one output
        bare and several as a tuple. A matrix stays two-dimensional. `f.source` needs only NumPy and SciPy.

    Examples
    --------
    >>> A, t = sp.MatrixSymbol("A", 1, 1), sp.Symbol("t")
    >>> f = wb.lower(A.inv() * wb.algebra.Exp(t * A), [A, t])
    >>> f([[2]], "1/2", digits=20)[0, 0]
    1.3591409142295226177
    """
    named = outputs if isinstance(outputs, Mapping) else {"result": outputs}
    if isinstance(outputs, list | tuple):
        named = {f"result_{k}": output for k, output in enumerate(outputs, 1)}
    if not isinstance(inputs, list | tuple) or not all(getattr(symbol, "is_symbol", False) for symbol in inputs):
        raise ModelError("inputs: expected a list of symbols")
    if len(set(map(identifier, inputs))) < len(inputs):
        raise ModelError("inputs: two of the symbols have the same name")
    if (
        not named
        or not isinstance(name, str)
        or identifier(sp.Symbol(name)).rstrip("_") != name.rstrip("_")
        or iskeyword(name)
    ):
        raise ModelError("lower needs at least one output, and a name that Python accepts for a function")
    formulas = {str(key): _closed(expression(value)) for key, value in named.items()}
    return Lowered(
        Kernel(
            name,
            f"Returns {', '.join(identifier(sp.Symbol(key)) for key in formulas)}.",
            list(inputs),
            formulas,
        )
    )
