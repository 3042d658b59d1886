"""A paper's own macros. They are substituted and never run, and an expansion is given up after a fixed amount."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import ModelError
from .tokens import ENDLESS, Stream, Token, Tokens, Unread, spelling, tokenized

_ONE_USE, _IN_ALL = 20_000, 2_000_000
"""The tokens that one use of a macro may produce, and all of them together."""
_NEW = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_DEF = (r"\def", r"\gdef", r"\edef", r"\xdef")
_PACKAGES = r"""
\def\tr{\operatorname{tr}} \def\Tr{\operatorname{tr}} \def\trace{\operatorname{tr}} \def\dd{\,\mathrm{d}}
\def\dif{\,\mathrm{d}} \DeclarePairedDelimiter\norm\lVert\rVert \DeclarePairedDelimiter\abs\lvert\rvert
"""


@dataclass(frozen=True)
class Macro:
    """`ends` has, for each argument, the token that ends it, or "". `default` makes the first one optional."""

    body: Tokens
    ends: tuple[str, ...] = ()
    default: Tokens | None = None
    opening: Tokens = ()
    starred: bool = False


class Macros:
    def __init__(self) -> None:
        self.known: dict[str, Macro] = {}
        self._spent = self._this_use = self._floor = 0
        stream = Stream(tokenized(_PACKAGES))
        for token in stream:
            self.define(token, stream)
        self._of_packages = dict(self.known)

    def define(self, token: Token, stream: Stream) -> bool:
        """Take in the definition that the token begins, if it begins one."""
        command = token.text
        if command in _NEW or command in (r"\newenvironment", r"\renewenvironment"):
            stream.take("*")
            name, count, default = stream.word(), spelling(stream.option() or ()).strip(), stream.option()
            macro = Macro(stream.argument(), ("",) * int(count if re.fullmatch("[0-9]", count) else 0), default)
            if command not in _NEW:
                self.known |= {rf"\begin{{{name}}}": macro, rf"\end{{{name}}}": Macro(stream.argument())}
            elif command != r"\providecommand" or self.known.get(name) is self._of_packages.get(name):
                self.known[name] = macro
        elif command in _DEF:
            name, pattern = stream.word(), [one for one in stream.until("{") if one.text != " "]
            marks = [k for k, one in enumerate(pattern) if one.text == "#"]
            ends = ("".join(one.text for one in pattern[k + 2 : k + 3]).replace("#", "") for k in marks)
            self.known[name] = Macro(stream.until("}"), tuple(ends), opening=pattern[: marks[0] if marks else None])
        elif command == r"\let":
            name, _, other = stream.word(), stream.take("="), stream.argument()
            self.known[name] = self.known.get(spelling(other)) or Macro([one._replace(final=True) for one in other])
        elif command == r"\DeclareMathOperator":
            stream.take("*")
            name = stream.word()
            self.known[name] = Macro([*tokenized(r"\operatorname{"), *stream.argument(), Token("}")])
        elif command == r"\DeclarePairedDelimiter":
            name = stream.word()
            self.known[name] = Macro([*stream.argument(), *tokenized("#2"), *stream.argument()], ("", ""), (), (), True)
        else:
            return False
        return True

    def leads_to(self, name: str, wanted: frozenset[str]) -> bool:
        """Whether a macro's expansion may hold one of these tokens."""
        seen, pending = set(), [name]
        while pending:
            if (text := pending.pop()) in wanted:
                return True
            if text in self.known and text not in seen:
                seen.add(text)
                pending += (token.text for token in self.known[text].body)
                self._spend(len(self.known[text].body) // 10)
        return False

    def _spend(self, count: int) -> None:
        self._spent += count
        if self._spent > _IN_ALL:
            raise ModelError(f"the macros expand without end, or to more than {_IN_ALL:,} tokens")

    def expand(self, token: Token, stream: Stream) -> bool:
        """Put a macro's expansion back on the stream, and say whether the token was a macro."""
        name = token.text
        if name in (r"\begin", r"\end") and stream.peek() == "{":
            inside = stream.argument()
            if (name := f"{name}{{{spelling(inside)}}}") not in self.known:
                stream.put([token._replace(text="{"), *inside, token._replace(text="}")])
        if token.final or (macro := self.known.get(name)) is None:
            return False
        if not self._this_use or len(stream.rest) < self._floor:
            self._this_use, self._floor = 0, len(stream.rest)
        _ = macro.starred and stream.take("*")
        for one in macro.opening:
            stream.take(one.text)
        arguments: list[Tokens] = []
        for k, end in enumerate(macro.ends):
            if k == 0 and macro.default is not None:
                arguments.append(macro.default if (given := stream.option()) is None else given)
            else:
                arguments.append(stream.until(end) if end else stream.argument())
        self._floor = min(self._floor, len(stream.rest))
        made, body = list[Token](), iter(macro.body)
        for one in body:
            number = next(body, one).text if one.text == "#" else ""
            if len(number) == 1 and "1" <= number <= str(len(arguments)):
                made += arguments[int(number) - 1]
            else:
                made.append(Token(one.text, token.line, token.at, token.file, one.final))
            if len(made) > _ONE_USE:
                break
        self._this_use += len(made) + 1
        self._spend(len(made) + 1)
        if self._this_use > _ONE_USE:
            del stream.rest[self._floor :]
            made, self._this_use = [token._replace(text=ENDLESS)], 0
        stream.put(made)
        return True

    def _expanding(self, stream: Stream) -> Iterator[Token]:
        for token in stream:
            if not self.define(token, stream) and not self.expand(token, stream):
                yield token

    def expanded(self, tokens: Tokens) -> list[Token]:
        outer, self._this_use = (self._this_use, self._floor), 0
        try:
            found = list(self._expanding(Stream(tokens)))
        finally:
            self._this_use, self._floor = outer
        if endless := [token for token in found if token.text == ENDLESS]:
            raise Unread("a macro expands without end", endless[0])
        return found
