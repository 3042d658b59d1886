"""Formulas and conditions in strings. They are parsed against a whitelist and never reach `eval` or `sympify`."""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.base import PRECISION
from ..errors import ModelError
from .keys import nearest, resolve

if TYPE_CHECKING:
    from sympy import Basic

FUNCTIONS = ("abs", "cos", "exp", "log", "max", "min", "sin", "sqrt", "tanh")
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "×": "*", "·": "*", "÷": "/", "^": "**", "≤": "<=", "≥": ">=", "≠": "!="}
)
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: operator.pow, ast.Mod: operator.mod, ast.USub: operator.neg, ast.UAdd: operator.pos,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne,
}  # fmt: skip
_COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
_LAMBDA = "lambda"
"""A Python keyword, and everybody's name for a rate. It is parsed under another spelling of the same length."""
_LAMBDA_ALIAS = "_ambda"

Tree = Any
"""An exact number, a name, or a tuple of an operation and its operands."""


def decimal(value: Decimal) -> Fraction:
    if not value.is_finite():
        raise ModelError("NaN is not a number" if value.is_nan() else "the number must be finite")
    if value and (abs(value.adjusted()) + len(value.as_tuple().digits)) * 3.33 > limits.NUMBER_BITS:
        raise ModelError(f"the number is too large or too long (the limit is {limits.NUMBER_BITS:,} bits)")
    return Fraction(value) if value else Fraction(0)


def _tree(node: ast.AST, source: bytes, depth: int = 0) -> Tree:
    if depth > limits.FORMULA_DEPTH:
        raise ModelError(f"the formula is nested more than {limits.FORMULA_DEPTH} deep")

    def sub(child: ast.AST) -> Tree:
        return _tree(child, source, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            text = source[node.col_offset : node.end_col_offset].decode()
            try:
                return Fraction(value) if isinstance(value, int) else decimal(Decimal(text))
            except ArithmeticError:
                raise ModelError("the number is too large") from None
        case ast.Name(id=name):
            return _LAMBDA if name == _LAMBDA_ALIAS else name
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return (_OPERATORS[type(op)], sub(left), sub(right))
        case ast.UnaryOp(ast.Not(), operand):
            return ("not", sub(operand))
        case ast.UnaryOp(unary, operand) if type(unary) in _OPERATORS:
            return (_OPERATORS[type(unary)], sub(operand))
        case ast.BoolOp(joint, values):
            return ("and" if isinstance(joint, ast.And) else "or", *map(sub, values))
        case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
            sides = [sub(side) for side in (left, *others)]
            return ("and", *((_OPERATORS[type(op)], sides[k], sides[k + 1]) for k, op in enumerate(ops)))
        case ast.Call(ast.Name(id=name), args, []):
            if name.lower() not in FUNCTIONS:
                raise ModelError(f"unknown function {name!r:.40}; the functions are {', '.join(FUNCTIONS)}")
            if not args or (len(args) > 1) != (name.lower() in ("min", "max")):
                raise ModelError(f"wrong number of arguments to {name}")
            return (name.lower(), *map(sub, args))
    raise ModelError("a formula may hold only numbers, names, + - * / ^ %, comparisons and " + ", ".join(FUNCTIONS))


def parse(text: str) -> Tree:
    if len(text) > limits.FORMULA_LENGTH:
        raise ModelError(f"the formula has {len(text):,} characters; the limit is {limits.FORMULA_LENGTH:,}")
    source = re.sub(rf"\b{_LAMBDA}\b", _LAMBDA_ALIAS, " ".join(text.translate(_SPELLINGS).split()))
    if re.fullmatch(r"[-+]?[\d. ]*\d,\d[\d.,]*([eE][-+]?\d+)?", source):
        raise ModelError(f"{text!r:.40} has a comma: write a decimal point, and no thousands separator")
    if source.lower().lstrip("+-") in ("nan", "inf"):
        return decimal(Decimal(source))
    try:
        if "#" in source:
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            node = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ModelError(f"cannot read {text!r:.60} as a number or a formula") from None
    return _tree(node, source.encode())


def _names(tree: Tree) -> set[str]:
    if isinstance(tree, tuple):
        return set().union(*map(_names, tree[1:]))
    return {tree} if isinstance(tree, str) else set()


def _respelled(tree: Tree, known: list[str]) -> Tree:
    if isinstance(tree, tuple):
        return (tree[0], *(_respelled(arg, known) for arg in tree[1:]))
    return resolve(tree, known) if isinstance(tree, str) else tree


def _magnitude(value: Any) -> float:
    """About how many bits it takes to write a number, or the numbers in a SymPy expression."""
    if isinstance(value, Fraction):
        return max(value.numerator.bit_length(), value.denominator.bit_length())
    import sympy as sp

    bits = sum(max(abs(r.p).bit_length(), r.q.bit_length()) for r in value.atoms(sp.Rational))
    size = abs(value.evalf(5)) if value.is_number else sp.S.Zero
    return max(bits, 2, abs(float(sp.log(size))) * 1.45 if size.is_positive else 0)


_SPENT: ContextVar[list[int] | None] = ContextVar("steps spent on long values", default=None)


@contextmanager
def budget() -> Iterator[None]:
    """The formulas that are evaluated within share one allowance of work."""
    token = _SPENT.set(_SPENT.get() or [0])
    try:
        yield
    finally:
        _SPENT.reset(token)


@lru_cache(4096)
def _steps(value: "Basic") -> int:
    """SymPy evaluates a shared part each time that it occurs, and the operands of all but a sum twice."""
    return 1 + (1 if value.is_Add else 2) * sum(map(_steps, value.args))


def _require_short(args: list[Any]) -> None:
    steps, spent = sum(_steps(arg) for arg in args if not isinstance(arg, Fraction)), _SPENT.get() or [0]
    spent[0] += steps * (steps > 100)
    if steps > limits.FORMULA_STEPS or spent[0] > 40 * limits.FORMULA_STEPS:
        raise ModelError(
            f"with its parameters written out, the exact value is too long (the limit is {limits.FORMULA_STEPS:,} "
            f"steps for one, and {40 * limits.FORMULA_STEPS:,} for a model): give a decimal for an irrational parameter"
        )


def _exact_step(op: Any, args: list[Any]) -> Any:
    if op in ("and", "or", "not"):
        return Fraction({"and": all(args), "or": any(args), "not": not args[0]}[op])
    if op in (operator.pow, "exp", "sin", "cos", "tanh") and not getattr(args[-1], "free_symbols", None):
        growth = _magnitude(args[0]) - 1 if op is operator.pow else 1.45
        if abs(args[-1]) > limits.NUMBER_BITS / max(growth, 1):
            raise ModelError(f"the number is too large (the limit is {limits.NUMBER_BITS:,} bits)")
    if all(isinstance(arg, Fraction) for arg in args):
        if callable(op) and (op is not operator.pow or args[1].denominator == 1):
            return Fraction(op(*args))
        if op in ("abs", "min", "max"):
            return {"abs": abs, "min": min, "max": max}[op](*args)  # type: ignore[operator]
    import sympy as sp

    if op in _COMPARISONS:
        return Fraction(bool(op(sp.sympify(args[0] - args[1], strict=True), 0)))
    function = op if callable(op) else getattr(sp, op.title() if op in ("abs", "min", "max") else op)
    value = function(*(sp.sympify(arg, strict=True) for arg in args))
    if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise ZeroDivisionError
    if value.is_number and not value.evalf(5).is_real:
        raise ModelError("the formula does not give a real number")
    return Fraction(value.p, value.q) if value.is_Rational else value


def _exact(tree: Tree, values: Mapping[str, Any]) -> Any:
    if not isinstance(tree, tuple):
        if tree == "pi" and "pi" not in values:
            import sympy

            return sympy.pi
        return values[tree] if isinstance(tree, str) else tree
    try:
        _require_short(args := [_exact(arg, values) for arg in tree[1:]])
        value = _exact_step(tree[0], args)
    except ZeroDivisionError:
        raise ModelError("the formula divides by zero, or is infinite") from None
    except TypeError:
        raise ModelError("the formula compares a symbol with a number") from None
    if _magnitude(value) > limits.NUMBER_BITS:
        raise ModelError(f"the number is too large (the limit is {limits.NUMBER_BITS:,} bits)")
    return value


def _bind(tree: Tree, values: Mapping[str, Any], variables: tuple[str, ...]) -> Tree:
    """Evaluate exactly every part of the tree that holds no variable."""
    if _names(tree).isdisjoint(variables):
        return _exact(tree, values)
    return (tree[0], *(_bind(arg, values, variables) for arg in tree[1:])) if isinstance(tree, tuple) else tree


def _on_arrays(tree: Tree, ar: Arithmetic, values: Mapping[str, Array]) -> Array:
    if not isinstance(tree, tuple):
        return ar.array(values[tree] if isinstance(tree, str) else [tree])
    op = tree[0]
    if op in _COMPARISONS or op is operator.mod:
        # Decided in float64 in every arithmetic, and with ties restored, so that 0.1 * n > 0.3 is false at n = 3.
        left, right = (_on_arrays(arg, FLOAT64, values) for arg in tree[1:])
        if op is operator.mod:
            return ar.array(left % right)
        return ar.array(op(np.where(np.isclose(left, right, rtol=1e-14, atol=0), right, left), right).astype(int))
    args = [_on_arrays(arg, ar, values) for arg in tree[1:]]
    if op in ("and", "or", "not"):
        truths = np.broadcast_arrays(*(ar.floats(arg) != 0 for arg in args))
        return ar.array({"and": np.all(truths, 0), "or": np.any(truths, 0), "not": ~truths[0]}[op].astype(int))
    if op in ("min", "max"):
        return reduce(np.minimum if op == "min" else np.maximum, map(ar.array, args))
    return op(*args) if callable(op) else getattr(np, op)(*args)


@dataclass(frozen=True)
class Formula:
    """A formula that still depends on variables, such as the position of a walk."""

    text: str
    tree: Tree = field(repr=False)

    def __str__(self) -> str:
        return self.text

    def at(self, ar: Arithmetic, **values: Array) -> Array:
        """The formula on whole arrays of its variables. Where it is undefined it gives NaN or an infinity."""
        with np.errstate(all="ignore"):
            return _on_arrays(self.tree, ar, values)


@dataclass(frozen=True)
class Text:
    """A formula from a model file, with the parameters that it may name."""

    source: str
    parameters: Mapping[str, Any]


def evaluate(text: Text, variables: tuple[str, ...] = ()) -> Any:
    """An exact number or SymPy expression; or a `Formula`, if the text uses one of `variables`."""
    known = [*text.parameters, *variables]
    tree = _respelled(parse(text.source), known)
    for name in _names(tree) & set(text.parameters) & set(variables):
        raise ModelError(f"{name!r} is the position here, so it cannot also be a parameter")
    for name in sorted(_names(tree) - {*known, "pi"}):
        raise ModelError(f"unknown name {name!r:.40}{nearest(name, known) or '; define it under [parameters]'}")
    with PRECISION, budget():
        bound = _bind(tree, text.parameters, variables)
    return Formula(text.source, bound) if isinstance(bound, tuple | str) else bound


def names_in(source: str) -> set[str]:
    return _names(parse(source))


_SIGNS = {
    operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/", operator.pow: "**",
    operator.mod: "%", operator.neg: "-", operator.pos: "+", operator.lt: "<", operator.le: "<=", operator.gt: ">",
    operator.ge: ">=", operator.eq: "==", operator.ne: "!=", "and": "and", "or": "or", "not": "not",
}  # fmt: skip


def unparse(tree: Tree) -> str:
    """Text that reads back as the same tree, with no parameter left in it."""
    if isinstance(tree, Fraction) and max(abs(tree.numerator), tree.denominator) >= 10**900:
        raise ModelError("a number of more than 900 digits cannot be stored")
    if not isinstance(tree, tuple):
        return re.sub(r"\bE\b", "exp(1)", str(tree))
    args = [f"({unparse(arg)})" for arg in tree[1:]]
    if tree[0] not in _SIGNS:
        return f"{tree[0]}({', '.join(args)})"
    prefix = len(args) == 1 and tree[0] not in ("and", "or")
    return f"{_SIGNS[tree[0]]} {args[0]}" if prefix else f" {_SIGNS[tree[0]]} ".join(args)
