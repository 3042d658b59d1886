"""Tokens gathered into what the grammar takes: whole names, numbers, scripts, brackets and operators."""

import re
from dataclasses import dataclass, replace

from ..typesetting.names import ACCENTS, LETTERS
from .chains import CLOSING, LAYOUTS, OPENING, nested, split
from .tokens import BRACED_SUM, ENDLESS, Stream, Token, Tokens, Unread, spelling

_FONTS = (r"\mathcal", r"\mathscr", r"\mathbb", r"\mathfrak", r"\mathsf")
_WORDS = (r"\mathrm", r"\mathit", r"\operatorname", r"\mathtt")
_SWITCHES = {r"\bf": r"\boldsymbol", r"\boldmath": r"\boldsymbol", r"\rm": r"\mathrm", r"\cal": r"\mathcal"}
_SWITCHES |= {r"\sf": r"\mathsf", r"\it": r"\mathit"}
_DECORATIONS = {r"\boldsymbol", *_FONTS, *(f"\\{accent}" for accent in ACCENTS)}
FUNCTIONS = {
    "exp", "log", "ln", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "arctan", "arcsin", "arccos", "det",
    "max", "min", "tr", "sp", "Sylvester", "Linear", "erf", "erfc", "sign",
}  # fmt: skip
_SYNONYMS = {"Tr": "tr", "trace": "tr", "Trace": "tr", "Det": "det", "spr": "sp", "sgn": "sign", "expm": "exp"}
_SYNONYMS |= {"atan": "arctan", "asin": "arcsin", "acos": "arccos"}
_KINDS = {
    "+": "SIGN", "-": "SIGN", ",": "COMMA", "/": "SLASH", "!": "BANG", r"\cdot": "DOT", r"\times": "DOT", "*": "DOT",
    r"\otimes": "TENSOR", r"\circ": "TENSOR", r"\oplus": "OPLUS", r"\mapsto": "MAPSTO", r"\sum": "BIG", r"\lim": "BIG",
    r"\int": "INTEGRAL", r"\infty": "INFINITY", r"\partial": "PARTIAL",
}  # fmt: skip
_MATRICES = (
    "matrix",
    "pmatrix",
    "bmatrix",
    "Bmatrix",
    "vmatrix",
    "smallmatrix",
    "psmallmatrix",
    "bsmallmatrix",
    "array",
)
_ENDS = ("NAME", "NUMBER", "CLOSE", "SUB", "SUP", "BANG", "FRACTION", "ROOT", "MATRIX", "INFINITY", "BINOMIAL")


@dataclass(frozen=True)
class Item:
    """`parts` are arguments that are not yet parsed. `spaced` says that a space stood before it."""

    kind: str
    text: str
    token: Token
    parts: tuple[Tokens, ...] = ()
    marks: tuple[str, ...] = ()
    """A name's fonts and accents, from the inside out."""
    spaced: bool = False

    def __str__(self) -> str:
        return self.text


def script_text(tokens: Tokens) -> str:
    """A script as part of a name, without fonts and spaces."""
    idle = ("{", "}", r"\,", r"\mathsf", r"\rm", r"\sf", r"\boldsymbol", *_WORDS)
    texts = (t._replace(text=t.text[6:-1].strip()) if t.text.startswith(r"\text{") else t for t in tokens)
    plain = not any(token.text in ("_", "^", *_DECORATIONS) and token.text not in idle for token in tokens)
    return spelling(token for token in texts if token.text not in (idle if plain else idle[2:])).replace(r"\prime", "'")


def _word(word: str, token: Token, font: str) -> Item:
    if (name := _SYNONYMS.get(word, word)) in FUNCTIONS:
        return Item("FUNCTION", name, token)
    if len(word) == 1 or word.startswith("\\"):
        return Item("NAME", word, token, marks=(r"\mathrm",) * (font != r"\mathit"))
    return Item("NAME", rf"\mathit{{{word}}}", token)


def _operand(stream: Stream) -> list[Token]:
    r"""An argument. One that is a command brings its own, as in x^\mathrm{T} or \hat\mathbf{x}."""
    grouped, found = stream.peek() == "{", stream.argument()
    if not grouped and found[0].text in (*_DECORATIONS, *_WORDS, r"\frac", r"\sqrt"):
        for _ in range(1 + (found[0].text == r"\frac")):
            found += [found[0]._replace(text="{"), *_operand(stream), found[0]._replace(text="}")]
    return found


def _decorated(command: str, inside: list[Item], token: Token) -> list[Item]:
    if command.lstrip("\\") in ACCENTS and [item.kind for item in inside if item.kind not in ("SUB", "SUP")] != [
        "NAME"
    ]:
        raise Unread(f"{command} stands over more than a letter", token)
    return [replace(item, marks=(*item.marks, command)) if item.kind in ("NAME", "NUMBER") else item for item in inside]


def _environment(token: Token, stream: Stream) -> Item:
    name, inside = token.text[7:-1], list[Token]()
    if name not in _MATRICES:
        raise Unread(f"the environment {name} is not read", token)
    depth = 1
    for one in stream:
        if not (depth := depth + one.text.startswith(r"\begin{") - one.text.startswith(r"\end{")):
            break
        inside.append(one)
    rows = [split(row, "&") for row in split(inside, r"\\") if row]
    if depth or not rows or len({len(row) for row in rows}) > 1:
        raise Unread("the rows of a matrix have different lengths, or it does not end", token)
    return Item("MATRIX", name, token, tuple(cell for row in rows for cell in row), (str(len(rows[0])),))


def _group(token: Token, stream: Stream) -> list[Item]:
    """Braces are not printed, so they group nothing."""
    inside = stream.until("}")
    for sign, kind in ((r"\over", "FRACTION"), (r"\choose", "BINOMIAL")):
        if len(parts := split(inside, sign)) == 2:
            return [Item(kind, sign, token, tuple(parts))]
    if stream.peek() in ("^", "'") and any(t.text in "+-" and not depth for t, depth in nested(inside)):
        raise Unread("a sum in braces has an exponent, but is printed without brackets", token)
    return _gathered(inside)


def _next(token: Token, stream: Stream) -> list[Item]:
    text = token.text
    if text.isascii() and text.isalpha() or text[1:] in LETTERS and text[0] == "\\":
        return [Item("NAME", text, token)]
    if text in "0123456789" or text == "." and stream.peek().isdigit():
        while re.fullmatch(r"[0-9]*\.?[0-9]*", text + (stream.peek() or "x")):
            text += stream.word()
        ahead = stream.rest[:-5:-1]
        joined = len(ahead) > 2 and ahead[2].at - token.at == len(text) + 2
        if joined and re.match(r"(1|\d*\.\d*)e[-+]\d|\d+e[-+]0\d", text + spelling(ahead)):
            raise Unread(r"this e may mark an exponent: write \cdot 10^{...}", token)
        return [Item("NUMBER", text, token)]
    if text in ("_", "^"):
        inside = _operand(stream)
        return [Item("SUB" if text == "_" else "SUP", script_text(inside), token, (inside,))] if inside else []
    if text == "'":
        return [Item("SUP", text, token, ([token],))]
    if text == "{":
        return _group(token, stream)
    if text in _KINDS or text in OPENING | CLOSING | {"|", r"\|"}:
        after = stream.rest[-1] if stream.rest else token._replace(text="")
        doubled = text == after.text == "|" and after.at - token.at in (0, 1) and not (token.final or after.final)
        kind = _KINDS.get(text) or ("OPEN" if text in OPENING else "CLOSE" if text in CLOSING else "BAR")
        return [Item(kind, text, token, marks=("doubled",) * doubled)]
    if text in (r"\frac", r"\binom"):
        return [Item("FRACTION" if text == r"\frac" else "BINOMIAL", text, token, (_operand(stream), _operand(stream)))]
    if text == r"\sqrt":
        return [Item("ROOT", text, token, (stream.option() or (), _operand(stream)))]
    if text in _SWITCHES:
        stream.put([token._replace(text=_SWITCHES[text]), token._replace(text="{"), *stream, token._replace(text="}")])
        return []
    if text in _WORDS:
        stream.take("*")
        word = script_text(inside := _operand(stream))
        return [_word(word, token, text)] if re.fullmatch(r"[A-Za-z]+|\\pi", word) else _gathered(inside)
    if text in _DECORATIONS:
        inside = _operand(stream)
        if _SYNONYMS.get(word := script_text(inside), word) in ("tr", "det", "exp"):
            return [_word(word, token, text)]
        return _decorated(text, _gathered(inside), token)
    if words := re.fullmatch(r"\\text\{(?:\\boldmath\s*\$(.*)\$|([A-Za-z]+ ?))\}", text):
        if words[2]:
            return [_word(words[2].strip(), token, text)]
        if words[1].strip().lstrip("\\") in LETTERS or len(words[1].strip()) == 1:
            kind = "NUMBER" if words[1].strip().isdigit() else "NAME"
            return [Item(kind, words[1].strip(), token, marks=(r"\boldsymbol",))]
    if text[1:] in FUNCTIONS and text[0] == "\\":
        return [Item("FUNCTION", text[1:], token)]
    if text.startswith(r"\begin{"):
        return [_environment(token, stream)]
    if text == BRACED_SUM:
        raise Unread("brackets must show whether a sum with a brace is one factor", token)
    if text == ENDLESS:
        raise Unread("a macro expands without end", token)
    raise Unread("the terms behind the dots are not written" if text == r"\dots" else f"{text[:40]} is not read", token)


def _gathered(tokens: Tokens) -> list[Item]:
    stream, found, spaced = Stream(tokens), list[Item](), False
    for token in stream:
        if token.text in (r"\,", r"\quad", "&", r"\\") or LAYOUTS.fullmatch(token.text) or r"\label{" in token.text:
            spaced = True
        elif made := _next(token, stream):
            found += [replace(made[0], spaced=True) if spaced else made[0], *made[1:]]
            spaced = False
    return found


def _is_d(item: Item) -> bool:
    return item.kind == "NAME" and item.text == "d" and set(item.marks) <= {r"\mathrm"}


def _derivative(item: Item) -> list[Item]:
    """d/dx is an operator, and dF/dx is that operator in a bracket with F."""
    above, below = (_gathered(part) for part in item.parts)
    if len(below) < 2 or not above or not all(_is_d(one) or one.kind == "PARTIAL" for one in (above[0], below[0])):
        return [item]
    order = above[1:2] if above[1:2] and above[1].kind == "SUP" else []
    variable = below[1 : -1 if order else None]
    named = [one.kind for one in variable] in (["NAME"], ["NAME", "SUB"])
    if not named or order and (below[-1].kind, below[-1].text) != ("SUP", order[0].text):
        return [item]
    operator, operand = (
        [Item("DERIVATIVE", order[0].text if order else "1", item.token), *variable],
        above[1 + len(order) :],
    )
    operator.append(Item("OF", "", item.token))
    return [Item("OPEN", "{", item.token), *operator, *operand, Item("CLOSE", "}", item.token)] if operand else operator


def _run_together(first: Item, second: Item) -> bool:
    """Whether two items may be one thing, as in 1 000, 1½ and n!!, and so are no product."""
    whole = second.kind == "FRACTION" and all(spelling(part).isdigit() for part in second.parts)
    number = first.kind == "NUMBER" and not first.marks and (whole or second.kind == "NUMBER" and not second.marks)
    return number or first.kind == second.kind == "BANG"


def items(tokens: Tokens) -> list[Item]:
    """With each bar told to open or to close, and the d of each integral found."""
    given = [one for item in _gathered(tokens) for one in (_derivative(item) if item.kind == "FRACTION" else [item])]
    found, opened, paired = list[Item](), list[str](), False
    for k, item in enumerate(given):
        if paired:
            paired = False
            continue
        if k and _run_together(given[k - 1], item):
            raise Unread(r"two numbers, or two !, stand side by side: join them, or write \cdot", item.token)
        if item.text == "|" and opened[-1:] != [r"\lvert"] and [one.kind for one in given[k + 1 : k + 2]] == ["SUB"]:
            item = replace(item, kind="AT")
        elif item.kind == "BAR":
            paired = bool(item.marks) and not (opened[-1:] == [r"\lvert"] and found[-1].kind in _ENDS)
            name = "vert" if item.text == "|" and not paired else "Vert"
            closes = opened[-1:] == [rf"\l{name}"] and found[-1].kind in _ENDS
            item = replace(item, kind="CLOSE" if closes else "OPEN", text=f"\\{'r' if closes else 'l'}{name}")
        elif _is_d(item) and opened[-1:] == [r"\int"] and given[k + 1 : k + 2] and given[k + 1].kind == "NAME":
            marked = [one for one in given[k:] if _is_d(one) and (one.marks or one.spaced)]
            item = replace(item, kind="DIFFERENTIAL") if item in marked or len(marked) < opened.count(r"\int") else item
        if item.kind in ("OPEN", "INTEGRAL"):
            opened.append(item.text)
        elif item.kind in ("CLOSE", "DIFFERENTIAL") and opened:
            opened.pop()
        found.append(item)
    return found
