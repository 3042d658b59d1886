"""How wide a formula is, and where its lines break. Widths are in ems, estimated from the LaTeX."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import zip_longest

from .names import ACCENTS, FONTS

COLUMN = 44.0
"""860 pixels at the 18 to an em of Jupyter's mathematics, less a margin for the estimate."""
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\(?:text|operatorname)\{[^{}]*\}|\\[A-Za-z]+|\\.|\S")
_WIDTHS = (
    dict.fromkeys(["+", "-", r"\otimes", r"\oplus", r"\times", r"\circ", r"\cdots"], 1.25)
    | dict.fromkeys(["=", "<", ">", r"\le", r"\ge", r"\ne", r"\to", r"\mapsto", r"\sum", r"\lim", r"\det"], 1.5)
    | dict.fromkeys([r"\left", r"\right", *(f"\\{name}" for name in (*ACCENTS, *FONTS))], 0.05)
    | dict.fromkeys("()[]|,.'!ijlt", 0.42)
    | dict.fromkeys("mwMW", 1.0)
    | {r"\quad": 1.0, r"\qquad": 2.0, r"\,": 0.17, r"\;": 0.28, r"\int": 1.1, r"\infty": 1.0, r"\sqrt": 1.0}
)


def _measured(tokens: Iterator[str], gap: float = 0, single: bool = False) -> float:
    """Up to the end of the group or the environment. `gap` stands between columns."""
    rows, script = [[0.0]], 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        before, script, size = script, 0.0, 0.0
        if token == "&":
            rows[-1].append(0.0)
        elif token == r"\\":
            rows.append([0.0])
        elif token == "{":
            size = _measured(tokens)
        elif token.startswith(r"\begin"):
            size = _measured(tokens, 1) + 0.4 if "matrix" in token else _measured(tokens)
        elif token in "^_":
            script = 0.68 * _measured(tokens, single=True) + 0.05
            size = max(script - before, 0)
        elif token in (r"\frac", r"\binom"):
            size = max(_measured(tokens, single=True), _measured(tokens, single=True)) + 0.45
        elif token.endswith("}"):
            size = 0.47 * len(token.partition("{")[2])
        else:
            size = _WIDTHS.get(token, 0.8 if token.lstrip("\\")[:1].isupper() else 0.5 if token.isdigit() else 0.6)
        rows[-1][-1] += size
        if single:
            break
    return sum(max(column) + gap for column in zip_longest(*rows, fillvalue=0.0)) - gap


@lru_cache(maxsize=4096)
def width(formula: str) -> float:
    return _measured(iter(_TOKEN.findall(formula)))


def filled(pieces: Sequence[str], room: float) -> list[str]:
    """The pieces in order, in lines that fit if they can. Those after the first are indented."""
    lines, used = [pieces[0]], width(pieces[0])
    for piece in pieces[1:]:
        if used + width(piece) > room and used > 2:
            lines.append(rf"\quad {'{}' * (piece[0] in '+-')}{piece}")
            used = 1 + width(piece)
        else:
            lines[-1] += f" {piece}"
            used += width(piece)
    return lines


def stacked(lines: Sequence[str]) -> str:
    return lines[0] if len(lines) == 1 else r"\begin{aligned}&" + r" \\ &".join(lines) + r"\end{aligned}"


def gathered(formulas: Sequence[str]) -> str:
    """Several formulas, as many to a line as fit."""
    lines = filled([rf"{formula},\quad" for formula in formulas], COLUMN)
    bare = (line.removeprefix(r"\quad ").removesuffix(r",\quad") for line in lines)
    return r"\begin{gathered}" + r" \\ ".join(bare) + r"\end{gathered}"
