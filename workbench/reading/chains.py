"""A display cut into formulas, and each formula into its sides and relation signs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from .tokens import Stream, Token, Tokens, cleaned, spelling

RELATIONS = {"=", ":=", "=:", "<", ">", r"\le", r"\ge", r"\ne", r"\succeq", r"\succ", r"\preceq", r"\prec"}
_OTHER_RELATIONS = {
    r"\approx", r"\sim", r"\simeq", r"\cong", r"\propto", r"\ll", r"\gg", r"\to", r"\in", r"\notin", r"\subset",
    r"\subseteq", r"\lesssim", r"\gtrsim", r"\asymp",
}  # fmt: skip
_SIGNS = RELATIONS | _OTHER_RELATIONS
_JOINING = _SIGNS | {"+", "-", "/", r"\times", r"\cdot", r"\otimes", r"\oplus", r"\circ", r"\pm", r"\mp"}
OPENING = {"(", "[", "{", r"\{", r"\lvert", r"\lVert", r"\langle", r"\lfloor", r"\lceil"}
CLOSING = {")", "]", "}", r"\}", r"\rvert", r"\rVert", r"\rangle", r"\rfloor", r"\rceil"}
LAYOUTS = re.compile(r"\\(begin|end)\{(split|aligned|alignedat|gathered|multlined)\}")
_IF = "for|if|when|whenever|where|with|provided|given|as long as|assuming"
_CONDITION = re.compile(rf"\b({_IF}|unless|except|iff)\b|^at$", re.I)
_PLAIN = re.compile(rf"(\W|\b({_IF}|at|on|that|all|any|each|every|and|since|because|as)\b)*", re.I)
_ASIDE = re.compile(r"\b(we|by|see|used?|using|equality)\b", re.I)
_CONNECTIVE = re.compile(
    r"\W*(and|or|so|hence|thus|then|therefore|i\.e|that is|whence|while|but|since|because)?\W*", re.I
)
_LIMITING = re.compile(r"[<>=≤≥]|\\([lgn]eq?|[lg]eqslant|in|to)\b|\b(on|order|up to|approx\w*|asymptotic\w*)\b", re.I)
_ARROWS = (r"\implies", r"\iff")


@dataclass
class Chain:
    """Sides with a relation sign between each two. `words` stood before it, and `rows` has each side's last row."""

    sides: list[list[Token]] = field(default_factory=lambda: [[]])
    signs: list[Token] = field(default_factory=list)
    sign_rows: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=lambda: [0])
    words: str = ""

    def extend(self, tokens: Tokens, row: int) -> None:
        for token, depth in nested(tokens):
            if token.text in _SIGNS and not depth:
                self.sides.append([])
                self.signs.append(token)
                self.sign_rows.append(row)
                self.rows.append(row)
            else:
                self.sides[-1].append(token)
                self.rows[-1] = row

    @property
    def tokens(self) -> list[Token]:
        return [
            *self.sides[0],
            *(t for pair in zip(self.signs, self.sides[1:], strict=True) for t in (pair[0], *pair[1])),
        ]

    @property
    def is_condition(self) -> bool:
        """Whether words such as "for" or "if" stand before it."""
        return bool(_CONDITION.search(self.words))

    @property
    def is_plain(self) -> bool:
        """Whether its words say only that it holds. "Unless", "only if" and "for some" say something else."""
        return bool(_PLAIN.fullmatch(re.sub(r"\\(implies|iff)", "", self.words)))

    @property
    def is_aside(self) -> bool:
        """Whether its words explain the formula, as "where we used" and "with equality if" do, and do not limit it."""
        return bool(_ASIDE.search(self.words))


def nested(tokens: Tokens) -> Iterator[tuple[Token, int]]:
    """Each token, with the number of brackets and environments around it."""
    depth = 0
    for token in tokens:
        depth -= depth > 0 and (token.text in CLOSING or token.text.startswith(r"\end{"))
        yield token, depth
        depth += token.text in OPENING or token.text.startswith(r"\begin{")


def split(tokens: Tokens, sign: str) -> list[list[Token]]:
    """At a sign outside all brackets."""
    parts: list[list[Token]] = [[]]
    for token, depth in nested(tokens):
        if token.text == sign and not depth:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _relates(tokens: Tokens) -> bool:
    return any(token.text in _SIGNS and not depth for token, depth in nested(tokens))


def _unwrapped(tokens: Tokens) -> list[Token]:
    """Without the environments and braces that only hold lines or relations together."""
    kept = [token for token in tokens if not LAYOUTS.fullmatch(token.text)]
    opened: list[int] = []
    idle = set()
    for k, (token, depth) in enumerate(nested(kept)):
        if token.text == "{":
            opened.append(k)
        elif token.text == "}" and opened:
            start = opened.pop()
            bare = not depth and (start == 0 or not re.fullmatch(r"[_^}]|\\[a-z]+", kept[start - 1].text))
            idle |= {start, k} if bare and _relates(kept[start + 1 : k]) or start == k - 1 and bare else set()
    kept = [token for k, token in enumerate(kept) if k not in idle]
    texts = [token.text for token in kept]
    if texts[:1] == [r"\{"] and texts.count(r"\{") > texts.count(r"\}"):
        kept = kept[1:]
    outside = [k for k, (token, depth) in enumerate(nested(kept)) if not depth and token.text not in (".", ",")]
    if len(outside) == 2 and kept[outside[0]].text in (r"\begin{array}", r"\begin{cases}"):
        return kept[outside[0] + 1 : outside[1]]
    return kept


@dataclass
class _Piece:
    """What lies between two places where a formula may end. `gap` has what stands before it."""

    tokens: list[Token]
    gap: list[str]
    row: int
    column: int


def _pieces(tokens: Tokens) -> list[_Piece]:
    pieces, row, tabs = [_Piece([], [], 0, 0)], 0, 0
    for k, (token, depth) in enumerate(nested(tokens)):
        text, last = token.text, pieces[-1]
        after = tokens[k + 1].text if k + 1 < len(tokens) else ""
        row, tabs = (row + 1, 0) if text == r"\\" and not depth else (row, tabs + (text == "&" and not depth))
        before = last.tokens[-1].text if last.tokens else ""
        words = text.startswith(r"\text{") and before not in ("_", "^") and r"\boldmath" not in text and (
            not re.fullmatch(r"\\text\{\w+\}", text) or _CONDITION.search(text) or _CONNECTIVE.fullmatch(text[6:])
        )  # fmt: skip
        stop = text == "." and not (after.isdigit() and (before.isdigit() or before in _JOINING or not before))
        marks = text in (r"\\", "&", r"\quad", ",", ";", r"\forall", r"\therefore", *_ARROWS) or "intertext" in text
        if text.startswith(r"\label{") or text == r"\," and not last.tokens:
            continue
        if not depth and (marks or stop or words and before not in _JOINING):
            while last.tokens and last.tokens[-1].text == r"\,":
                last.tokens.pop()
            pieces += [_Piece([], [], row, 0)] * bool(last.tokens)
            pieces[-1].gap.append(text)
            pieces[-1].row, pieces[-1].column = row, tabs // 2
        else:
            last.tokens.append(token)
    return pieces


def _words(gap: list[str]) -> str:
    spoken = {r"\forall": "for", **{arrow: arrow for arrow in _ARROWS}}
    said = (text[6:-1] if text.startswith(r"\text{") else spoken.get(text, "") for text in gap)
    return " ".join(text for text in said if text not in ",;.&").strip()


def _remark(piece: _Piece) -> _Piece:
    """A bracket that stands apart, as (x > 0) or (3) does, is no factor."""
    outside = [token.text for token, depth in nested(piece.tokens) if not depth]
    inside = piece.tokens[1:-1]
    if outside != ["(", ")"] or not {r"\quad", "&", ","} & set(piece.gap) or r"\\" in piece.gap:
        return piece
    if _relates(inside):
        return _Piece(inside, [*piece.gap, r"\forall"], piece.row, piece.column)
    texts = [token.text for token in inside]
    numbering = all(text in "0123456789.*" for text in texts) or texts[0].startswith(r"\text{")
    return _Piece([], piece.gap, piece.row, piece.column) if numbering else piece


def chains(tokens: Tokens, one_formula: bool = False) -> list[Chain]:
    """The formulas of a cleaned display. With `one_formula`, as in `multline`, a new line alone begins no new one."""
    found: list[Chain] = []
    columns: dict[int, Chain] = {}
    pieces = [_remark(piece) for piece in _pieces(_unwrapped(tokens))]
    for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
        gap, words = set(piece.gap), _words(piece.gap)
        if not piece.tokens:
            if found and found[-1].is_condition and not found[-1].signs:
                found[-1].words += f" {words}"
            elif found and _CONDITION.search(words):
                found.append(Chain(words=words, rows=[piece.row]))
            continue
        last, first = found[-1] if found else None, piece.tokens[0].text
        leads = following is not None and bool(following.tokens) and following.tokens[0].text in _SIGNS
        leads = leads and following is not None and not set(following.gap) & {",", ";", "."}
        relates, stopped = _relates(piece.tokens) or leads, gap & {",", ";", ".", r"\forall", *_ARROWS}
        if last is None or gap & set(_ARROWS) or _CONDITION.search(words) and r"\\" not in gap:
            goes_on = False
        elif first in _SIGNS:
            goes_on, last = True, columns.get(piece.column, last) if last.rows[-1] != piece.row else last
        elif not last.sides[-1] and last.signs or last.sides[-1] and last.sides[-1][-1].text in _JOINING:
            goes_on = True
        elif "," in gap and r"\\" not in gap and not words and not (relates and last.signs):
            goes_on = True
            last.sides[-1].append(piece.tokens[0]._replace(text=","))
        elif first in _JOINING and not stopped:
            indented = r"\\" not in gap or piece.gap[-1] != r"\\"
            goes_on = not relates or not last.signs or one_formula or first != "-" or indented and r"\\" in gap
        elif words and not _CONNECTIVE.fullmatch(words) and not gap & {r"\\", r"\quad", "&", ","}:
            goes_on = True
            last.sides[-1].append(piece.tokens[0]._replace(text=rf"\text{{ {words} }}"))
        else:
            goes_on = not stopped and not words and (not relates or not last.signs or one_formula and r"\\" in gap)
        if not goes_on or last is None:
            same_line = piece.gap[len(piece.gap) - piece.gap[::-1].index(r"\\") :] if r"\\" in gap else piece.gap
            found.append(last := Chain(words=_words(same_line), rows=[piece.row]))
        ending = last.sides[-1][-1:] or last.signs[-1:]
        repeated = r"\\" in gap and first in _JOINING and [token.text for token in ending] == [first]
        last.extend(piece.tokens[repeated:], piece.row)  # a sign on both sides of a line break is one sign
        columns[piece.column] = last
    return found


def continues(found: list[Chain]) -> bool:
    """Whether a display begins in the middle of a side, as one that opens with + does."""
    if not found or found[0].words or not found[0].sides[0]:
        return False
    first = found[0].sides[0][0].text
    return first in _JOINING and (first != "-" or not found[0].signs)


def has_caveat(typed: Tokens, found: list[Chain]) -> bool:
    """Whether a tag, a text or a note on a sign, as it was typed, may limit a display and is no condition in it."""
    stream = Stream(typed)
    heard = "".join("".join(chain.words.split()) for chain in found if chain.is_condition)
    for token in stream:
        if token.text in (r"\overset", r"\underset", r"\stackrel"):
            note, sign = spelling(stream.argument()), stream.argument()
            if _relates(cleaned(sign)) and _LIMITING.search(note) and not _ASIDE.search(note):
                return True
        elif re.fullmatch(r"\\(tag|l?eqno|(short)?intertext|[mh]box|text(rm|it|up|normal)?)", token.text):
            stream.take("*")
            words = spelling(stream.argument())
            said = "".join(re.sub(r"\\q?quad\b|\\[,;: ]|~|\\(rm|it)\b", " ", words).split())
            if (_LIMITING.search(words) or _CONDITION.search(words)) and not _ASIDE.search(words) and said not in heard:
                return True
    return False


def labels(tokens: Tokens) -> dict[int, str]:
    """The label of each row that has one."""
    found, row = {}, 0
    for token, depth in nested(_unwrapped(tokens)):
        row += token.text == r"\\" and not depth
        if token.text.startswith(r"\label{"):
            found[row] = token.text[7:-1]
    return found
