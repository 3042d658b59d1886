r"""The displays and the `%wb` comments of a paper, in order, with its macros and `\input` files put in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import ModelError
from ..files.text import read_text
from ..inputs.keys import located
from ..reading.macros import Macros
from ..reading.tokens import Stream, Token, Tokens, Unread, spelling, tokenized

_BYTES, _FILES = 5_000_000, 200
"""The most that a paper may hold, with all that it puts in."""
_ENVIRONMENTS = ("equation", "multline", "displaymath", "dmath", "align", "gather", "eqnarray", "flalign", "alignat")
_ONE_NUMBER = _ENVIRONMENTS[:4]
_INPUTS = (r"\input", r"\include", r"\subfile")
_STRUCTURE = frozenset({r"\begin", r"\end", r"\[", "$", r"\newcommand", r"\def", *_INPUTS})


@dataclass(frozen=True)
class Display:
    start: Token
    tokens: Tokens
    environment: str
    fault: str = ""

    @property
    def one_number(self) -> bool:
        """Whether a label in it belongs to all of its lines."""
        return self.environment in (*_ONE_NUMBER, "")


@dataclass(frozen=True)
class Directive:
    """`head` stands before the colon, and `tokens` behind it."""

    start: Token
    head: str
    tokens: Tokens
    fault: str = ""


def place(token: Token) -> str:
    return f"{token.file}, line {token.line}" if token.file else f"line {token.line}"


class Source:
    """Outside displays, only those macros are expanded that may begin one. `notes` says what could not be put in."""

    def __init__(self, path: Path) -> None:
        self.notes: list[tuple[Token, str]] = []
        self._folder, self._macros, self._bytes, self._files = path.absolute().parent.resolve(), Macros(), 0, 0
        self._stream, self._waiting = Stream(self._loaded(path, "")), list[Token]()

    def _loaded(self, path: Path, name: str) -> list[Token]:
        with located(str(path)[:200]):
            text = read_text(path, _BYTES)
        self._bytes, self._files = self._bytes + len(text), self._files + 1
        if self._bytes > _BYTES or self._files > _FILES:
            raise ModelError(rf"\input goes on without end, or past {_FILES} files or {_BYTES:,} characters")
        return tokenized(text, name)

    def _inside(self, name: str) -> Path | None:
        path = (self._folder / name).resolve()
        return path if path.is_relative_to(self._folder) and not name.startswith(("~", "|")) else None

    def _input(self, token: Token) -> None:
        braced = self._stream.peek() == "{"
        tokens = self._stream.argument() if braced else [*self._stream.argument(), *self._stream.until(" ")]
        name = spelling(self._macros.expanded(tokens)).strip().strip('"')
        try:
            paths = [self._inside(name + ending) for ending in (".tex", "")]
            found = next((path for path in paths if path and path.is_file()), None)
        except (OSError, RuntimeError, ValueError):
            paths, found = [], None
        if None in paths:
            raise ModelError(f"{place(token)}: {token.text} of {name!r:.100} leads outside the paper's folder")
        if found is None:
            self.notes.append((token, f"the file {name!r:.100} was not found, and is left out"))
            return
        tokens = self._loaded(found, found.relative_to(self._folder).as_posix())
        self._stream.put([*tokens, token._replace(text=" ")])

    def _packages(self) -> None:
        """The paper's own, for their macros."""
        self._stream.option()
        for name in reversed(self._stream.word().split(",")):
            if re.fullmatch(r"[\w./-]{1,100}", name.strip()) and (path := self._inside(f"{name.strip()}.sty")):
                self._stream.put(self._loaded(path, path.name) if path.is_file() else [])

    def _handled(self, token: Token, displayed: bool) -> bool:
        """Deal with a token that is no part of the text."""
        text, stream, macros = token.text, self._stream, self._macros
        if text[0] == "%":
            self._waiting.append(token)
        elif text[0] != "\\":
            return False
        elif text in _INPUTS:
            self._input(token)
        elif text == r"\usepackage":
            self._packages()
        elif text == r"\iffalse":
            depth = 1
            for one in stream:
                depth += (one.text.startswith(r"\if") and one.text not in (r"\iff", r"\ifthenelse")) - (
                    one.text == r"\fi"
                )
                if not depth or depth == 1 and one.text == r"\else":
                    break
        elif not macros.define(token, stream):
            return (displayed or macros.leads_to(text, _STRUCTURE)) and macros.expand(token, stream)
        return True

    def _tokens(self, displayed: bool) -> Iterator[Token]:
        for token in self._stream:
            try:
                if not self._handled(token, displayed):
                    yield token
            except Unread:  # a macro or a definition that lacks an argument
                yield token

    def _doubled(self, token: Token) -> bool:
        return token.text == "$" and [one.text for one in self._stream.rest[-1:]] == ["$"] and self._stream.take("$")

    def _display(self, start: Token, environment: str) -> Display:
        found = list[Token]()
        if environment.startswith("alignat"):
            self._stream.argument()
        for token in self._tokens(True):
            if token.text == r"\]" and start.text == r"\[" or start.text == "$" and self._doubled(token):
                return Display(start, found, "")
            if token.text in (r"\begin", r"\end") and self._stream.peek() == "{":
                name = self._stream.argument()
                if token.text == r"\end" and spelling(name) == environment:
                    return Display(start, found, environment.rstrip("*"))
                self._stream.put([token._replace(text="{"), *name, token._replace(text="}")])
                if spelling(name).rstrip("*") in (*_ENVIRONMENTS, "document"):
                    self._stream.put([token])
                    break
            if token.text == r"\[":
                self._stream.put([token])
                break
            found.append(token)
        return Display(start, [], environment, "the display does not end")

    def _directives(self) -> Iterator[Directive]:
        """They are expanded at the next display, so that they may stand above the macros that they use."""
        waiting, self._waiting = self._waiting, []
        for token in waiting:
            head, _, body = token.text.partition("wb")[2].partition(":")
            tokens, fault = tokenized(body, token.file, token.line), ""
            try:
                tokens = self._macros.expanded([one for one in tokens if one.text[0] != "%"])
            except Unread as error:
                fault = str(error)
            yield Directive(token, head.partition("%")[0].strip(), tokens, fault)

    def __iter__(self) -> Iterator[Display | Directive]:
        inline = False
        for token in self._tokens(False):
            try:
                name = self._stream.word() if token.text in (r"\begin", r"\end") else ""
                if name == "document" and token.text == r"\end" and not token.file:
                    break
                begins = token.text == r"\begin" and name.rstrip("*") in _ENVIRONMENTS
                if begins or token.text == r"\[" or not inline and self._doubled(token):
                    yield from self._directives()
                    display, inline = self._display(token, name), False
                    yield from self._directives()
                    yield display
                elif token.text == "$":
                    inline = not inline
            except Unread as error:
                self.notes.append((token, str(error)))
        yield from self._directives()
