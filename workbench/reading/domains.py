"""The range on which a definition holds, and what a use of it needs."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from .chains import Chain, split
from .tokens import Token, Tokens, spelling

_KINDS = {"<": "lt", r"\le": "le", r"\ne": "ne", ">": "lt", r"\ge": "le"}
_LEAST = {"N": "1", "N_0": "0", "Z_+": "0", "Z^+": "1", "R_+": "0", "R^+": "0"}


class Bound(NamedTuple):
    """`kind` is "lt", "le" or "ne". A range that is not understood has empty sides."""

    lesser: Tokens = ()
    kind: str = "le"
    greater: Tokens = ()


class Need(NamedTuple):
    """That 0 is below `gap`, at most `gap`, or other than it. The gap is None where that cannot be stated."""

    kind: str
    gap: sp.Expr | None

    @property
    def holds(self) -> bool | None:
        if self.gap is None:
            return None
        facts = {"lt": "is_extended_positive", "le": "is_extended_nonnegative", "ne": "is_extended_nonzero"}
        return getattr(self.gap, facts[self.kind]) if self.gap.is_extended_real else None

    def over(self, x: sp.Expr, ends: Sequence[sp.Expr]) -> "Need":
        """For each x from the first end to the second. An integral does not mind the ends themselves."""
        if self.gap is None or not self.gap.has(x):
            return self
        step = sp.Dummy(nonnegative=True) if x.is_integer else sp.Dummy(positive=True)
        inside = (Need(self.kind, self.gap.subs(x, end + way * step)) for end, way in zip(ends, (1, -1), strict=False))
        known = (need for need, end, far in zip(inside, ends, (-sp.oo, sp.oo), strict=False) if end != far)
        return next((need for need in known if need.holds), Need(self.kind, None))


def _member(x: Tokens, of: Tokens) -> list[Bound]:
    if of and of[0].text in "([" and of[-1].text in ")]" and len(ends := split(of[1:-1], ",")) == 2:
        low, high = ("le" if bracket.text in "[]" else "lt" for bracket in (of[0], of[-1]))
        return [Bound(ends[0], low, x), Bound(x, high, ends[1])]
    name = re.sub(r"\\mathbb|[{} ]", "", spelling(of))
    return [] if name in ("R", "C") else [Bound([Token(_LEAST[name])], "le", x) if name in _LEAST else Bound()]


def _counted(x: Tokens, listed: Sequence[Tokens]) -> list[Bound]:
    """k = 1, 2, … and k = 1, …, n."""
    texts = list(map(spelling, listed))
    if r"\dots" not in texts[1:]:
        return [Bound()]
    head = texts[: texts.index(r"\dots")]
    if len(head) > 1 and not (head[0].isdigit() and head[1] == str(int(head[0]) + 1)):
        return [Bound()]
    return [Bound(listed[0], "le", x), *[Bound(x, "le", listed[-1])] * (texts[-1] != r"\dots")]


def bounds(chain: Chain) -> Iterator[Bound]:
    """What a range says. A list, as in s, t > 0, is taken name by name."""
    for left, sign, right in zip(chain.sides, chain.signs, chain.sides[1:], strict=False):
        for x in split(left, ","):
            if sign.text in _KINDS:
                kind, falls = _KINDS[sign.text], sign.text in (">", r"\ge")
                yield from (Bound(y, kind, x) if falls else Bound(x, kind, y) for y in split(right, ","))
            elif sign.text == "=":
                yield from _counted(x, split(right, ","))
            else:
                yield from _member(x, right) if sign.text == r"\in" else [Bound()]
