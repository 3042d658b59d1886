"""`lower`: a user's own formulas as a function, in float64 or to any number of digits."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from keyword import iskeyword
from typing import Any

import numpy as np
import sympy as sp

from ..arithmetic import Array
from ..arithmetic.certify import check_digits
from ..errors import ModelError
from ..forms.statement import expression
from . import accuracy, arguments, standalone
from .declare import Kernel
from .enclosures import Enclosures
from .names import distinct
from .program import Program


def _formula(value: object) -> sp.Expr:
    """A large formula is not walked here, since that would visit each shared part at each use."""
    return value if isinstance(value, sp.Expr) else expression(value)


class Lowered:
    """A function made by `lower`. Its `source` is a module that needs only NumPy and SciPy.

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 1, 1)
    >>> wb.lower(A.inv(), [A])([[3]], digits=5)
    array([[0.33333]], dtype=object)
    """

    def __init__(self, kernel: Kernel) -> None:
        name, inputs = kernel.name, kernel.inputs
        if not isinstance(inputs, list | tuple) or not all(isinstance(s, sp.Symbol | sp.MatrixSymbol) for s in inputs):
            raise ModelError("inputs: expected a list of symbols")
        if len(set(map(str, inputs))) < len(inputs):
            raise ModelError("inputs: two of the symbols have the same name")
        plain = isinstance(name, str) and name.isidentifier() and unicodedata.normalize("NFKC", name) == name
        if not kernel.outputs or not plain or iskeyword(name) or name.startswith("__"):
            raise ModelError("lower needs at least one output, and a name that Python accepts for a function")
        self._kernel, self.__name__ = kernel, name
        try:
            self._program = Program(Kernel(name, "", inputs, {k: _formula(v) for k, v in kernel.outputs.items()}))
            self._body = self._program.finished()
        except RecursionError:
            raise ModelError("the formula is nested too deep") from None

    def __reduce__(self) -> tuple[type, tuple[Kernel]]:
        return Lowered, (self._kernel,)

    @cached_property
    def _function(self) -> str:
        return standalone.function(self._program, self.__name__, self._kernel.doc, self._body)

    @property
    def source(self) -> str:
        """The code, for float64."""
        return standalone.module({self.__name__: self._function})

    @cached_property
    def _in_floats(self) -> Callable[..., list[Array]]:
        scope: dict[str, Callable[..., Array]] = {}
        exec(self.source, scope)
        return lambda *values: list(map(np.asarray, self._listed(scope[self.__name__](*values))))

    @cached_property
    def _in_balls(self) -> Callable[..., Array]:
        program = self._program
        names = ["ar", *program.names.values(), *program.constants.values(), *program.labels.values()]
        scope: dict[str, Callable[..., Array]] = {}
        exec(f"def lowered({', '.join(names)}):\n" + "".join(f"    {line}\n" for line in self._body), scope)
        return scope["lowered"]

    @cached_property
    def _sides(self) -> set[sp.Expr]:
        return {sp.S(side) for part in self._program.values if part.is_Matrix for side in part.shape}

    def _listed(self, found: Array) -> list[Array]:
        return list(found) if len(self._kernel.outputs) > 1 else [found]

    def _converted(self, values: Mapping[sp.Basic, Array], convert: Callable[[Array], Array]) -> list[object]:
        wholes = self._program.wholes
        return [int(value[()]) if symbol in wholes else convert(value)[()] for symbol, value in values.items()]

    def _run(self, values: Mapping[sp.Basic, Array], ar: Enclosures) -> list[Array]:
        given = [*self._converted(values, ar.array), *map(ar.number, self._program.constants), *self._program.labels]
        found = self._listed(self._in_balls(ar, *given))
        return [one if isinstance(one, np.ndarray) else ar.kind.of([one], ()) for one in found]

    def _outputs(self, values: Mapping[sp.Basic, Array], digits: int | None, certify: bool) -> list[Array]:
        arrays = list(values.values())
        # A block form has a few times the rows of its parts. A Kronecker product or an explicit matrix may have more.
        sizes = arguments.sizes_of(values)
        built = (sp.S(side.xreplace(sizes)) for side in self._sides)
        size = max([1, *(n for value in arrays for n in value.shape), *(int(n) // 4 for n in built if n.is_Integer)])
        if digits is None and size > accuracy.SMALL:
            with suppress(OverflowError):
                rounded = self._converted(values, arguments.rounded)
                if (found := accuracy.from_floats(self._in_floats, rounded, size)) is not None:
                    return found
        run = partial(self._run, values)
        return accuracy.from_balls(run, digits, certify, size, arguments.spread(arrays), arguments.is_real(arrays))

    def __call__(self, /, *args: Any, digits: int | None = None, certify: bool = False, **named: Any) -> Any:
        if check_digits(digits) is None and certify:
            raise ModelError("certify: needs digits, as in digits=50")
        names = self._program.names
        known = {str(symbol): symbol for symbol in names} | {name: symbol for symbol, name in names.items()}
        given = dict(zip(names, args, strict=False)) | {known.get(name): value for name, value in named.items()}
        if set(given) != set(names) or len(args) + len(named) != len(names):
            raise ModelError(f"{self.__name__} takes the arguments {', '.join(names.values()) or '(none)'}")
        values = {s: arguments.read(s, given[s], whole=s in self._program.wholes, bounds=certify) for s in names}
        try:
            found = [output[()] for output in self._outputs(values, digits, certify)]
        except (ValueError, IndexError, OverflowError) as error:
            raise ModelError(str(error)) from None
        return found[0] if len(found) == 1 else tuple(found)

    def __repr__(self) -> str:
        return f"{self.__name__}({', '.join(self._program.names.values())}) -> {', '.join(self._kernel.outputs)}"


def lower(outputs: Any, inputs: Sequence[Any], name: str = "formula") -> Lowered:
    """Turn formulas into a function: products are shared, and an inverse times a matrix becomes a solve.

    Parameters
    ----------
    outputs : expression, or dict of named expressions
        Sums, products, inverses, transposes, blocks, Kronecker products, traces, determinants, `Exp`, `Sylvester`,
        `Linear` and scalars. Derivatives, integrals and sums are carried out, in forms that add no condition.
    inputs : list of symbols
        The function's arguments, in order.
    name : str

    Returns
    -------
    callable
        `f(*values, digits=None, certify=False)` reads its arguments as a model reads its numbers, and complex ones too.
        It returns one output bare and several as a tuple. A matrix stays two-dimensional. Where the formula has no
        value, it raises `ModelError`. `f.source` needs only NumPy and SciPy.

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
    formulas = {str(key): _formula(value) for key, value in named.items()}
    if len(formulas) < len(named):
        raise ModelError("two of the outputs have the same name")
    return Lowered(Kernel(name, f"Returns {', '.join(distinct(formulas))}.", inputs, formulas))
