"""LaTeX as TeX's tokens, each with its place, and the many spellings of a sign reduced to one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from ..errors import ModelError
from ..typesetting.names import GREEK_NAMES


class Token(NamedTuple):
    text: str
    line: int = 0
    at: int = 0
    file: str = ""
    final: bool = False
    """It stays as it is: no macro applies to it, and a bar does not pair with its neighbour."""


Tokens: TypeAlias = Sequence[Token]
ENDLESS = "\\(a macro without end)"
"""Stands where an expansion was given up."""
BRACED_SUM = "\\(a braced sum that is a factor)"
"""A brace under a sum may or may not serve as its brackets."""


class Unread(ModelError):
    """A formula that has no one meaning for us. `token` is the place."""

    def __init__(self, why: str, token: Token | None = None) -> None:
        super().__init__(why)
        self.token = token


_TOKEN = re.compile(
    r"\\begin\{(verbatim\*?|Verbatim|lstlisting|minted|comment)\}.*?(?:\\end\{\1\}|\Z)"
    r"|\\verb\*?([^A-Za-z\s])[^\n]*?\2|\\(?:url|href)\{[^{}\n]*\}"
    r"|(?P<kept>%+[ \t]*wb\b[^\n]*|\\[A-Za-z]+|\\.|\s+|[^%])|%[^\n]*",
    re.S,
)


def _spellings(table: dict[str, str]) -> dict[str, str]:
    return {other: sign for sign, others in table.items() for other in others.split()}


_SAME = {chr(code): f"\\{name}" for code, name in GREEK_NAMES.items()} | _spellings({
    r"\le": r"\leq \leqslant \leqq ≤", r"\ge": r"\geq \geqslant \geqq ≥", r"\ne": r"\neq ≠", "<": r"\lt", ">": r"\gt",
    "=": r"\equiv", ":=": r"\coloneqq \coloneq \triangleq \doteq \defeq", "=:": r"\eqqcolon", "'": "′", "-": "−",
    r"\to": r"\rightarrow \longrightarrow →", r"\downarrow": r"\searrow", r"\uparrow": r"\nearrow", r"\infty": "∞",
    r"\implies": r"\Rightarrow \Longrightarrow", r"\iff": r"\Leftrightarrow \Longleftrightarrow", "*": r"\ast",
    r"\frac": r"\dfrac \tfrac \cfrac \nicefrac", r"\binom": r"\dbinom \tbinom", r"\top": r"\intercal ⊤ ᵀ",
    "|": r"\vert", r"\|": r"\Vert", r"\{": r"\lbrace", r"\}": r"\rbrace", "[": r"\lbrack", "]": r"\rbrack",
    r"\boldsymbol": r"\bm \mathbf \pmb \bold \symbf \textbf \mathbold", r"\mathbb": r"\mathbbm \mathds \Bbb",
    r"\text": r"\mbox \textrm \textit \textnormal \hbox \textup \textsf \emph", r"\mathrm": r"\mathup",
    r"\hat": r"\widehat", r"\tilde": r"\widetilde", r"\bar": r"\overline", r"\circ": r"\odot", r"\cdot": "· ⋅",
    r"\dots": r"\ldots \cdots \dotsc \dotsb …", r"\quad": r"\qquad \hfill", r"\\": r"\cr \newline",
    r"\otimes": "⊗", r"\oplus": "⊕", r"\times": "×", r"\overset": r"\stackrel", r"\intertext": r"\shortintertext",
    r"\,": r"\; \: \> ~ \thinspace \enspace",
}) | {"\\ ": r"\,", "\\\n": r"\,"}  # fmt: skip
_SIZES = re.compile(r"\\(?:m?(left|right)|middle|[bB]igg?([lrm]?))")
_SILENT = {
    r"\!", r"\displaystyle", r"\textstyle", r"\scriptstyle", r"\limits", r"\nolimits", r"\nonumber", r"\notag",
    r"\allowbreak", r"\displaybreak", r"\qedhere", r"\mathop", r"\mathrel", r"\mathbin", r"\mathord", r"\ensuremath",
    r"\boxed", r"\lefteqn", r"\smash", r"\shoveleft", r"\shoveright", r"\MoveEqLeft", r"\hline", r"\relax", r"\xspace",
    r"\protect", r"\small", r"\footnotesize", r"\strut", r"\mathstrut", r"\/", r"\nobreak", r"\mathclap", "$",
}  # fmt: skip
_WITH_ARGUMENT = {
    r"\tag", r"\phantom", r"\hphantom", r"\vphantom", r"\vspace", r"\color", r"\textcolor", r"\footnote", r"\eqno",
    r"\noalign", r"\index",
}  # fmt: skip
_PAIRS = {(":", "="): ":=", ("=", ":"): "=:", (r"\not", "="): r"\ne", ("<", "="): r"\le", (">", "="): r"\ge"}
_SIDED = {"|": "vert", r"\|": "Vert", "<": "angle", ">": "angle"}


def tokenized(text: str, file: str = "", line: int = 1) -> list[Token]:
    """Comments are dropped, apart from those that begin with `%wb`, and so is what is verbatim."""
    found = []
    for match in _TOKEN.finditer(text):
        if kept := match["kept"]:
            found.append(Token(" " if kept.isspace() else kept, line, match.start(), file))
        line += match[0].count("\n")
    return found


def spelling(tokens: Iterable[Token]) -> str:
    """The tokens as LaTeX again."""
    return re.sub("\0(?=[A-Za-z])", " ", "".join(t.text + "\0" * t.text[1:].isalpha() for t in tokens)).replace(
        "\0", ""
    )


class Stream:
    """Tokens that are taken from the front, where more can be put back."""

    def __init__(self, tokens: Tokens) -> None:
        self.rest = list(reversed(tokens))

    def __iter__(self) -> Iterator[Token]:
        while self.rest:
            yield self.rest.pop()

    def put(self, tokens: Tokens) -> None:
        self.rest += reversed(tokens)

    def peek(self) -> str:
        """The next token that is no space."""
        return next((token.text for token in reversed(self.rest) if token.text != " "), "")

    def take(self, text: str) -> bool:
        if found := self.peek() == text:
            next(token for token in self if token.text != " ")
        return found

    def until(self, end: str) -> list[Token]:
        """Up to a token outside braces, which is dropped."""
        found, depth = list[Token](), 0
        for token in self:
            if token.text == end and not depth:
                return found
            depth += (token.text == "{") - (token.text == "}")
            found.append(token)
        self.put(found)
        raise Unread(f"a {end} is missing", found[0] if found else None)

    def argument(self) -> list[Token]:
        """One token, or a group without its braces."""
        if self.take("{"):
            return self.until("}")
        if self.peek() in ("", "}"):
            raise Unread("an argument is missing", self.rest[-1] if self.rest else None)
        return [next(token for token in self if token.text != " ")]

    def option(self) -> list[Token] | None:
        return self.until("]") if self.take("[") else None

    def word(self) -> str:
        return spelling(self.argument()).strip()


def _plain(words: str) -> str:
    """A text without its fonts and with plain spaces. One bold sign stays bold."""
    words = re.sub(r"^\s*\\bf\b\s*(\w)\s*$|^\s*\\bf(\d)\s*$", r"\\boldmath $\1\2$", words)
    words = re.sub(r"\\(rm|it|sf|em|bf|normalfont|upshape)\b ?", "", words)
    return re.sub(r"\\q?quad\b|\\[,;: ]|~", " ", words)


def _is_sum(tokens: Tokens) -> bool:
    texts = [token.text for token in tokens if token.text != " "]
    depths = accumulate((text in ("(", "[", "{", r"\{")) - (text in (")", "]", "}", r"\}")) for text in texts)
    return any(text in "+-" and not depth for text, depth in list(zip(texts, depths, strict=True))[1:])


def _stands_alone(before: str, after: str) -> bool:
    """Whether what lies between these two is a term of its own, so that brackets around it would change nothing."""
    either = r"|[+=<>&,]|:=|\\(\\|le|ge|ne|quad|\{|\})"
    closing = r"|[-.;)\]}]|\\(right|[bB]igg?r?|end|label|tag|nonumber|notag)"
    return bool(re.fullmatch(either + r"|[(\[{]", before) and re.fullmatch(either + closing, _SAME.get(after, after)))


def cleaned(tokens: Tokens) -> list[Token]:
    """Without what is only layout. An environment's ends, a label and a text each become one token."""
    stream, found = Stream(tokens), list[Token]()
    for token in stream:
        text = _SAME.get(token.text, token.text)
        if size := _SIZES.fullmatch(text):
            text, side = _SAME.get(text := stream.word(), text), (size[1] or size[2] or "m")[0]
            token = token._replace(final=True)
            text = f"\\{side}{_SIDED[text]}" if text in _SIDED and side != "m" else " " if text == "." else text
        elif text in _WITH_ARGUMENT or text == r"\hspace":
            stream.take("*")
            stream.argument()
            text = r"\quad" if text == r"\hspace" else " "
        elif text in (r"\begin", r"\end", r"\label", r"\text", r"\intertext"):
            words = _plain(spelling(stream.argument())) if text == r"\text" else spelling(stream.argument())
            text += "{" + (words.rstrip("*") if text in (r"\begin", r"\end") else words) + "}"
            if text in (r"\begin{array}", r"\begin{aligned}", r"\begin{alignedat}") and stream.rest[-1:]:
                _ = (
                    stream.rest[-1].text == "["
                    and len(stream.rest) > 2
                    and stream.rest[-3].text == "]"
                    and stream.option()
                )
                _ = text != r"\begin{aligned}" and stream.argument()
        elif text == r"\\":
            stream.take("*")
            if re.match(r"\[-?[\d. ]+(pt|mm|cm|e[mx]|in|\\\w+)\]", spelling(stream.rest[:-16:-1]).lstrip()):
                stream.option()
        elif text in (r"\underbrace", r"\overbrace"):
            inside = stream.argument()
            _ = (stream.take("_") or stream.take("^")) and stream.argument()
            held = [token._replace(text="{"), *inside, token._replace(text="}")]
            if _is_sum(inside) and not _stands_alone(found[-1].text if found else "", stream.peek()):
                held = [token._replace(text=BRACED_SUM)]
            stream.put(held)
            continue
        elif text in (r"\overset", r"\underset"):
            note, below = stream.argument(), stream.argument()
            if text == r"\underset" and spelling(below).strip() == r"\lim":
                stream.put([*below, *(token._replace(text=sign) for sign in "_{"), *note, token._replace(text="}")])
                continue
            words = re.sub(r"\\(text|math|rm)\w*|[\s{}.]", "", spelling(note))
            sign = spelling(cleaned(below))
            defining = sign == "=" and words.lower() in ("def", r"\delta", r"\triangle")
            in_law = words.lower() in ("d", "law", "dist")
            text = (
                ":=" if defining else r"\sim" if in_law else sign if sign in ("=", "<", ">", r"\le", r"\ge") else text
            )
        if found and (found[-1].text, text) in _PAIRS:
            found[-1] = found[-1]._replace(text=_PAIRS[found[-1].text, text])
        elif text != " " and text not in _SILENT:
            found.append(token._replace(text=text))
    return found
