"""The text of `rules.txt` as terms, and terms as text. Python's parser reads the brackets; nothing is evaluated."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from .terms import SCALAR, Rejected, Term, bind, call, fit, fresh, make, number, spend, symbol, unused, zero

_COMPARISONS = {ast.Eq: "eq", ast.LtE: "le", ast.Lt: "lt"}
_INFIX = {"implies": "=>", "or": "or", "and": "and", "eq": "=", "le": "<=", "lt": "<", "add": "+", "mul": "*"}
_STRENGTH = {"implies": 1, "or": 1, "and": 1, "eq": 2, "le": 2, "lt": 2, "add": 3, "mul": 4}


@dataclass(frozen=True)
class Row:
    """From the premises follows the conclusion, whatever is put for the letters."""

    name: str
    letters: tuple[str, ...]
    premises: tuple[ast.expr, ...]
    conclusion: ast.expr

    def at(self, values: Mapping[str, Term]) -> tuple[list[Term], Term]:
        sizes = {"1": SCALAR[0]}
        for letter, value in values.items():
            if letter not in self.letters:
                raise Rejected(f"{self.name} has no letter {letter!a:.20}")
            fit(LEGEND[letter], value, sizes)
        known = {**values, **sizes}
        return [_term(premise, known) for premise in self.premises], _term(self.conclusion, known)


def _term(node: ast.expr, known: Mapping[str, Term]) -> Term:
    match node:
        case ast.Constant(int(value)):
            return number(value)
        case ast.Name(name) if name in LEGEND:
            if name not in known:
                raise Rejected(f"nothing is given for the letter {name}")
            return known[name]
        case ast.Name(name):
            return make(name)
        case ast.Attribute(value, "T"):
            return make("transpose", _term(value, known))
        case ast.UnaryOp(ast.USub(), value):
            return -_term(value, known)
        case ast.BinOp(left, op, right):
            a, b = _term(left, known), _term(right, known)
            if isinstance(op, ast.Pow | ast.Div):
                return make("power", a, b) if isinstance(op, ast.Pow) else a * make("inverse", b)
            return a + b if isinstance(op, ast.Add) else a - b if isinstance(op, ast.Sub) else a * b
        case ast.BoolOp(op, values):
            word = "and" if isinstance(op, ast.And) else "or"
            return reduce(lambda a, b: make(word, a, b), (_term(value, known) for value in values))
        case ast.Compare(left, ops, others):
            sides = [_term(side, known) for side in (left, *others)]
            shape = next((side.shape for side in sides if side.value != 0), SCALAR)  # 0 has the shape beside it
            sides = [zero(shape) if side.value == 0 else side for side in sides]
            links = (make(_COMPARISONS[type(op)], *sides[k : k + 2]) for k, op in enumerate(ops))
            return reduce(lambda a, b: make("and", a, b), links)
        case ast.Lambda(ast.arguments(args=[ast.arg(name)]), body):
            if not set(LEGEND[name]) <= set(known):
                raise Rejected(f"nothing is given for the size of {name}")
            x = symbol(unused(known.values()), "complex", (known[LEGEND[name][0]], known[LEGEND[name][1]]))
            return bind(x, _term(body, {**known, name: x}))
        case ast.Call(ast.Name(name) as head, args):
            parts = [_term(arg, known) for arg in args]
            if name in LEGEND:
                return call(_term(head, known), *parts)
            return make("eye" if name == "I" else name, *parts, *[SCALAR[0]] * (name == "ones" and len(parts) == 1))
    raise Rejected(f"rules.txt: cannot read {ast.unparse(node)}")


def _parsed(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def _read() -> None:
    """An indented line goes on from the one before."""
    text = Path(__file__).with_name("rules.txt").read_text("utf-8")
    for line in re.sub(r"\n +", " ", re.sub(r"(?m)^#.*", "", text)).splitlines():
        if found := re.fullmatch(r"letters (.*) : (\S+)", line):
            LEGEND.update(dict.fromkeys(found[1].split(), found[2]))
        elif found := re.fullmatch(r"(define|take|need|show) (\w+)\((.*?)\) : (.*)", line):
            table = {"define": DEFINITIONS, **VALUES}[found[1]]
            table[found[2]] = Row(found[2], tuple(found[3].split(", ")), (), _parsed(found[4]))
        elif line:
            name, rest = line.split(":", 1)
            premises, _, conclusion = rest.rpartition("|-")
            letters = tuple(dict.fromkeys(word for word in re.findall(r"\w+", rest) if word in LEGEND))
            RULES[name] = Row(
                name, letters, tuple(map(_parsed, filter(str.strip, premises.split(";")))), _parsed(conclusion)
            )


LEGEND: dict[str, str] = {}
RULES, DEFINITIONS = dict[str, Row](), dict[str, Row]()
VALUES = {kind: dict[str, Row]() for kind in ("take", "need", "show")}
_read()


def about(table: Mapping[str, Row], term: Term) -> Term:
    """What the table's row for this operation says of the term's arguments."""
    row = table[term.op]
    return row.at(dict(zip(row.letters, term.args, strict=True)))[1]


def shown(term: Term, names: Mapping[Term, str] | None = None, outer: int = 0) -> str:
    """The term on one line. A name that could be taken for a formula is put in quotes."""
    names = names or {}
    spend(5)
    if term.op == "symbol":
        plain = re.fullmatch(r"[^\W\d]\w*(_\{[\w+-]*\})?'*", term.name) and term.name not in ("and", "or", "oo")
        return names.get(term, term.name if plain else repr(term.name))
    if term.value is not None:
        return f"({term.value})" if outer > 3 and (term.value < 0 or term.value.denominator > 1) else str(term.value)
    if term.op == "function":
        x, taken = fresh(term, "complex", *names), {*names.values(), *(x.name for x in term.symbols)}
        letters = "xyz" if x.kind == SCALAR else "XYZ"
        name = next(text for k in range(len(taken) + 1) if (text := letters[k % 3] + "'" * (k // 3)) not in taken)
        return f"{name} -> {shown(call(term, x), {**names, x: name})}"
    if term.op in _INFIX:
        text = f" {_INFIX[term.op]} ".join(shown(arg, names, _STRENGTH[term.op]) for arg in term.args)
        return f"({text})" if outer >= _STRENGTH[term.op] else text
    if term.kind in ("end", "norm"):
        return term.op.replace("minus_", "-")
    head = f"call[{term.label!r}]" if term.op == "call" else "I" if term.op == "eye" else term.op
    return f"{head}({', '.join(shown(arg, names) for arg in term.args)})"
