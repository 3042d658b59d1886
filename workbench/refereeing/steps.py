"""A paper as steps, each with the hypotheses that hold at its line."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from time import monotonic

import sympy as sp

from ..checking.clock import by_deadline
from ..errors import ModelError
from ..forms.facts import Fact
from ..forms.operators import Diagonal
from ..forms.statement import Equation
from ..reading.chains import Chain, chains, continues, has_caveat, labels, split
from ..reading.domains import Bound, bounds
from ..reading.grammar import parsed
from ..reading.items import items
from ..reading.meaning import Undeclared
from ..reading.scope import Definition, Name, Scope, name_in, name_of, named
from ..reading.statements import PROPERTIES, Relation, having, relation
from ..reading.tokens import ENDLESS, Token, Tokens, Unread, cleaned, spelling, tokenized
from ..typesetting.names import LETTERS
from .source import Directive, Display, place
from .starter import Starter

_SCALARS = {
    "real": {"real": True}, "positive": {"positive": True}, "nonnegative": {"nonnegative": True},
    "whole": {"integer": True, "nonnegative": True},
}  # fmt: skip
_SIZE = {"integer": True, "positive": True}
_MODULO = re.compile(r"(?<![A-Za-z_^])(?<![_^]\\text\{)[pb]?mod(ulo)?(?![A-Za-z])")
_SECONDS = 5
"""For reading one step."""


@dataclass(frozen=True)
class Given:
    """A hypothesis. One that could not be read has no statement, and keeps its letters.

    One that is a formula's `own` bears on it whatever its letters are.
    """

    start: Token
    statement: Equation | Fact | None
    letters: frozenset[str] = frozenset()
    own: bool = False


@dataclass(frozen=True)
class Step:
    """`relation` is None if the step is unread. Steps of one `part` lie between the same two `%wb forget`."""

    sign: Token
    label: str | None
    typed: str
    relation: Relation | None
    fault: str
    given: tuple[Given, ...]
    part: int


def letters(tokens: Tokens) -> frozenset[str]:
    return frozenset(t.text for t in tokens if t.text.isalpha() or t.text[1:] in LETTERS)


def _is_range(chain: Chain) -> bool:
    """Whether a formula only says where a variable lies, as x > 0 and k = 1, 2, … do."""
    signs, texts = (
        {sign.text for sign in chain.signs},
        [[t.text for t in side if t.text != "|"] for side in chain.sides],
    )
    if signs == {r"\to"}:
        return len(texts[0]) == 1
    if r"\in" in signs or signs == {"="}:
        return len(texts[0]) <= 3 and (r"\in" in signs or "," in texts[-1])
    held = [letter for side in chain.sides for letter in letters(side)]
    small = len(set(held)) == len(held) and not any(letter.lstrip("\\")[0].isupper() for letter in held)
    lettered = [side for side, typed in zip(texts, chain.sides, strict=True) if letters(typed)]
    alone = any(all(len(name) == 1 for name in split([*map(Token, side)], ",")) for side in lettered)
    return small and alone and bool(signs) and signs <= {"<", ">", r"\le", r"\ge", r"\ne"}


def _ties(given: Iterable[Given]) -> dict[sp.Expr, set[sp.Expr]]:
    """For each letter that is one side of an equation, the letters of the other side."""
    ties: dict[sp.Expr, set[sp.Expr]] = {}
    for sides in (one.statement for one in given if one.statement is not None and not isinstance(one.statement, Fact)):
        if letter := next((side for side in sides if side.is_symbol), None):
            ties.setdefault(letter, set()).update((sides[0].free_symbols | sides[1].free_symbols) - {letter})
    return ties


def _made(before: Scope, after: Scope) -> set[Name]:
    """The functions and sequences that have been defined in between."""
    tables = ((before.functions, after.functions), (before.sequences, after.sequences))
    return {name for old, new in tables for name, one in new.items() if one is not old.get(name)}


def _changed(scope: Scope, names: set[Name], change: Callable[[Definition], Definition | None]) -> Scope:
    """With these functions and sequences changed, or dropped where the change gives None."""
    functions, sequences = (
        {name: new for name, one in table.items() if (new := change(one) if name in names else one)}
        for table in (scope.functions, scope.sequences)
    )
    return replace(scope, functions=functions, sequences=sequences)


def _is_alternative(found: Sequence[Chain], k: int) -> bool:
    return any(chain.words.lower() == "or" for chain in found[k : k + 2])


def _premises(found: Sequence[Chain], k: int) -> range:
    """The list of formulas before the ⇒ of this one, or behind an "if" that opens its line."""
    row = [j for j in range(k) if found[j].rows[-1] == found[k].rows[0]]
    opened = re.match(r"(?i)(if|for|when)", found[0].words) and found[0].is_plain
    first = last = k - 1
    if r"\implies" in found[k].words:
        while first > 0 and (
            found[first].words.lower() in ("and", "or")
            or not found[first].words and first - 1 in row and r"\implies" not in found[first - 1].words
        ):  # fmt: skip
            first -= 1
    elif k - 1 in row and found[k].words.lower() == "and" and (shared := _premises(found, k - 1)):
        return shared
    elif row[:1] == [0] and opened and found[k].words.lower() not in ("and", "or"):
        first, last = 0, next(j for j in range(k) if found[j + 1].words.lower() not in ("and", "or"))
    else:
        return range(0)
    return range(max(first, 0), last + 1)


@dataclass
class Paper:
    """`notes` has what is no step and could not be read, and `definitions` what names were made to stand for."""

    steps: list[Step] = field(default_factory=list)
    notes: list[tuple[Token, str]] = field(default_factory=list)
    definitions: list[tuple[Token, str]] = field(default_factory=list)
    starter: Starter = field(default_factory=Starter)
    _scope: Scope = field(default_factory=Scope)
    _given: list[Given] = field(default_factory=list)
    _forgotten: set[Name] = field(default_factory=set)
    _next: str = ""
    _part: int = 0
    _open: bool = False
    """The last display ended with a step, and with no full stop."""

    @classmethod
    def of(cls, source: Iterable[Display | Directive]) -> "Paper":
        paper = cls()
        for found in source:
            paper._obey(found) if isinstance(found, Directive) else paper._display(found)
        return paper

    def _obey(self, directive: Directive) -> None:
        kind, *words = directive.head.split() or [""]
        bare = not spelling(directive.tokens).strip()
        try:
            if kind == "given" and not bare and "_".join(words) in ("", "minimal", *PROPERTIES):
                self._given += self._stated(directive, "_".join(words))
            elif kind in ("given", "skip") and bare and not words:
                self._next = kind
            elif kind == "forget" and bare and not words:
                self._given, self._part, self._forgotten = [], self._part + 1, set(self._scope.values)
            elif not bare and (
                kind in _SCALARS and not words or (kind, len(words)) in (("matrix", 2), ("diagonal", 1))
            ):
                self._declare(kind, words, [named(name) for name in split(cleaned(directive.tokens), ",") if name])
            else:
                known = f"matrix ROWS COLUMNS, diagonal SIZE, {', '.join(_SCALARS)}, given, skip and forget"
                known = f"the properties minimal, {', '.join(PROPERTIES)}" if kind == "given" else known
                raise Unread(f"{directive.start.text.strip()!r:.80} is not understood: there are {known}")
        except Unread as error:
            raise ModelError(f"{place(directive.start)}: {error}") from None

    def _size(self, word: str) -> sp.Expr:
        terms = []
        for term in word.split("+"):
            found = re.fullmatch(r"([1-9][0-9]{0,3})?(\D.*)?", term)
            if not found or not term or found[2] and name_in(found[2]) is None:
                raise Unread(f"a size is a name, a number or a sum of them, not {word!r:.40}")
            name = name_in(found[2]) if found[2] else None
            terms.append(sp.Integer(found[1] or 1) * (sp.Symbol(name.for_sympy, **_SIZE) if name else 1))
            self._scope = self._scope.with_values({name: terms[-1].as_coeff_Mul()[1]} if name else {})
        return sp.Add(*terms)

    def _declare(self, kind: str, words: Sequence[str], names: Sequence[Name]) -> None:
        shape, values = list(map(self._size, words)), {}
        for name in names:
            made = (
                Diagonal if kind == "diagonal" else sp.MatrixSymbol if shape else partial(sp.Symbol, **_SCALARS[kind])
            )
            before = self._scope.values.get(name)
            a_size = isinstance(before, sp.Symbol) and not shape and sp.Tuple(*self._scope.sizes).has(before)
            values[name] = before if a_size else made(name.for_sympy, *shape)
        self._scope = self._scope.declaring(values)

    def _unread(self, start: Token, tokens: Tokens, why: object) -> Given:
        self.notes.append((start, f"a hypothesis is unread: {why}"))
        return Given(start, None, letters(tokens))

    def _stated(self, directive: Directive, name: str) -> list[Given]:
        start, found = directive.start, list[Given]()
        try:
            if directive.fault:
                raise Unread(directive.fault)
            tokens = cleaned(directive.tokens)
            if not name:
                self._take_in(chains(tokens), start)
                return []
        except Unread as error:
            return [self._unread(start, directive.tokens, error)]
        for part in [tokens] if name == "minimal" else split(tokens, ","):
            try:
                found.append(Given(start, having(name, part, self._scope)))
            except Unread as error:
                self.starter.meet([part], self._scope, square=name not in ("nonnegative", "minimal"))
                found.append(self._unread(start, part, error))
        return found

    def _defines(self, left: Tokens, sign: Token, right: Tokens) -> bool:
        """Take in F(x) = …, G_k = … or U = …, if the left side is a new name."""
        scope, texts = self._scope, [token.text for token in left]
        try:
            cut = max(k for k, text in enumerate(texts) if text == "(") if texts[-1:] == [")"] else len(left)
            name, body = named(left[:cut]), parsed(right)
            parameters = tuple(map(named, split(left[cut + 1 : -1], ","))) if cut < len(left) else ()
            head, *scripts = items(left[:cut])
        except (Unread, ValueError):
            return False
        known = next((one for one in name.variants() if one in scope.values), None)
        index = name_in(name.below) if name.below else None
        if parameters:
            of_matrix = known and any(getattr(scope.values.get(one), "is_Matrix", False) for one in parameters)
            if of_matrix or name.letter in "I1" or any(name.letter == one.letter for one in parameters):
                return False
            functions = {**scope.functions, name: Definition(parameters, body, scope)}
            self._scope = replace(scope, functions=functions)
        elif known and not (
            isinstance(scope.values[known], Definition) and (":" in sign.text or known in self._forgotten)
        ):
            return False
        elif index and index.letter in letters(right) and getattr(scope.values.get(index), "is_integer", True):
            stem = name_of(head, [one for one in scripts if one.kind != "SUB"])
            self._scope = replace(scope, sequences={**scope.sequences, stem: Definition((index,), body, scope)})
        elif (
            name.letter in "I01"
            and not name.below
            or name.above
            and name._replace(above="") in scope.values
            and (re.fullmatch(r"-?([0-9]+|[a-zT]|\\top)", name.above))
        ):
            return False
        else:
            self._forgotten.discard(name)
            self._scope = scope.with_values({name: Definition((), body, scope)})
        self.definitions.append((sign, spelling([*left, sign, *right])))
        return True

    def _relation(self, left: Tokens, sign: Token, right: Tokens, like: sp.Expr | None = None) -> Relation:
        scope = replace(self._scope, ties=_ties(self._given))
        try:
            found = by_deadline(monotonic() + _SECONDS, lambda: relation(left, sign, right, scope, like))
        except Undeclared:
            self.starter.meet([left, right], self._scope)
            raise
        if found is None:
            raise Unread("it takes too long to read", sign)
        return found

    def _assumed(self, chain: Chain, start: Token, defining: bool = True) -> Iterator[Given]:
        """A list on the left, as in s, t > 0, is taken name by name."""
        if not chain.signs and (chain.tokens or chain.words):
            said = [*chain.tokens, *tokenized(" ".join(chain.words.split("$")[1::2]))]
            yield from [self._unread(start, said, "it holds no relation")] if defining or "$" in chain.words else []
        for left, sign, right in zip(chain.sides, chain.signs, chain.sides[1:], strict=False):
            left, right = (right, left) if sign.text == "=:" else (left, right)
            if sign.text in ("=", ":=", "=:") and self._defines(left, sign, right):
                continue
            listed = split(right, ",")
            if sign.text == "=" and len(listed) > 1 and [t.text for t in listed[-1]] == [r"\dots"]:
                numbers = list(map(spelling, listed[:-1]))
                if len(numbers) > 1 and not (numbers[0].isdigit() and numbers[1] == str(int(numbers[0]) + 1)):
                    yield self._unread(sign, left, "the list does not count in steps of 1")
                    continue
                sign, right = sign._replace(text=r"\ge"), listed[0]
            for one, other in product(split(left, ","), [right] if sign.text == "=" else split(right, ",")):
                try:
                    yield Given(sign, self._relation(one, sign, other).statement)
                except Unread as error:
                    yield self._unread(sign, [*left, *right], error)

    def _display(self, display: Display) -> None:
        kind, self._next, start = self._next, "", display.start
        was_open, self._open, count = self._open, False, len(self.steps)
        if kind == "skip":
            return
        try:
            if display.fault:
                raise Unread(display.fault)
            tokens = cleaned(display.tokens)
            found, names = chains(tokens, display.environment == "multline"), labels(tokens)
            if _MODULO.search(spelling(token for token in tokens if not token.text.startswith(r"\label"))):
                raise Unread("the checker cannot state a congruence")
            caveat = has_caveat(display.tokens, found)
            if not any(chain.signs for chain in found):
                texts = [token.text for token in tokens]
                if ENDLESS in texts:
                    raise Unread("a macro expands without end")
                if "=" in texts and sum(map(texts.count, "([{")) != sum(map(texts.count, ")]}")):
                    raise Unread("its brackets do not balance")
        except (Unread, RecursionError) as error:
            if kind == "given":
                self._given.append(self._unread(start, display.tokens, error))
            else:
                self.steps.append(Step(start, None, spelling(display.tokens), None, str(error), (), self._part))
            return
        if kind == "given":
            self._take_in(found, start)
            return
        doubts, defined = [self._doubt(start, "a tag or a text may limit it")] if caveat else [], set[Name]()
        for k, chain in enumerate(found):
            if not self._is_condition(found, k):
                earlier = self._scope
                self._check(chain, [*doubts, *self._conditions(found, k, start)], names, display.one_number)
                defined |= self._defined_since(earlier, defined, start)
            elif self._is_argument(chain, defined):
                self._restrict(defined, chain)
        if was_open and continues(found):
            for k in range(count - 1, min(count + bool(found[0].signs), len(self.steps))):
                self.steps[k] = replace(self.steps[k], relation=None, fault="a side runs over two displays: join them")
        ending = [token.text for token in tokens if not token.text.startswith((r"\label", r"\end", r"\,"))][-1:]
        self._open = len(self.steps) > count and ending != ["."]

    def _doubt(self, start: Token, why: str) -> Given:
        return replace(self._unread(start, (), why), own=True)

    def _defined_since(self, earlier: Scope, defined: set[Name], start: Token) -> set[Name]:
        """One that the same display has `defined` before is dropped."""
        made = _made(earlier, self._scope)
        if twice := made & defined:
            self.notes.append((start, f"{min(twice)} is defined in pieces, which is not read"))
            self._scope = _changed(self._scope, twice, lambda _: None)
        return made

    def _take_in(self, found: Sequence[Chain], start: Token) -> None:
        """A display of hypotheses and definitions. A range belongs to the definitions before it."""
        defined = set[Name]()
        for k, chain in enumerate(found):
            if k and (_is_range(chain) or chain.is_condition and chain.is_plain) and self._is_argument(chain, defined):
                self._restrict(defined, chain)
                continue
            if k and chain.is_condition and not chain.is_plain or _is_alternative(found, k):
                self._given.append(self._unread(start, chain.tokens, "its words do not say simply that it holds"))
                continue
            earlier = self._scope
            self._given += self._assumed(chain, start)
            defined |= self._defined_since(earlier, defined, start)

    def _restrict(self, defined: set[Name], chain: Chain) -> None:
        """Give the range to these definitions."""
        domain = list(bounds(chain)) if chain.is_plain else [Bound()]
        self._scope = _changed(self._scope, defined, lambda one: replace(one, domain=(*one.domain, *domain)))

    def _is_argument(self, chain: Chain, defined: set[Name]) -> bool:
        """Whether a range is about the argument of one of these definitions, and so is no hypothesis."""
        definitions = [table.get(name) for table in (self._scope.functions, self._scope.sequences) for name in defined]
        names = {one.letter for made in definitions if isinstance(made, Definition) for one in made.parameters}
        limits = _is_range(chain) or not any("=" in sign.text for sign in chain.signs)
        return limits and bool(names & letters(chain.tokens))

    @staticmethod
    def _is_condition(found: Sequence[Chain], k: int) -> bool:
        chain = found[k]
        if r"\implies" in chain.words:
            return False
        after = (j for j in range(k + 1, len(found)) if found[j].rows[0] == chain.rows[-1])
        if any(k in _premises(found, j) for j in after) or k and chain.is_condition:
            return True
        if _premises(found, k):
            return False
        beside = [one for one in found[:k] if chain.rows[0] in one.rows]
        listing = bool(beside) and any(sign.text in ("=", r"\in") for sign in chain.signs)
        ranging = _is_range(chain) and (listing or not all(map(_is_range, beside)))
        return ranging or any(one.is_condition for one in beside[1:])

    def _conditions(self, found: Sequence[Chain], k: int, start: Token) -> list[Given]:
        """What the display says of a formula: "for x > 0" behind it, a premise before it, or the other side of ⇔."""
        behind = [j for j in range(k + 1, len(found)) if self._is_condition(found, j)]
        own = [j for j in behind if found[j].rows[0] == found[k].rows[-1]]
        shared = behind if len({found[j].rows[0] for j in behind}) == 1 else []
        premises = {j for later in range(k + 1, len(found)) for j in _premises(found, later)}
        places = [j for j in own or shared if j not in premises]
        asides = [j for j in places if found[j].is_aside]
        places = [j for j in places if not asides or j < asides[0]]
        cases = len({found[j].rows[0] for j in behind} & set(found[k].rows)) > 1
        unclear = [j for j in places if cases or not found[j].is_plain]
        unclear += [j for j in places[1:] if re.search(r"(?i)\band\W+(for|if|when)", found[j].words)]
        unclear += [j for j in (k, *_premises(found, k)) if _is_alternative(found, j)]
        doubts = [self._doubt(start, "its words or its cases are not understood")] if unclear else []
        places = [] if unclear else [*places, *_premises(found, k)]
        places += [k - 1] * bool(k and r"\iff" in found[k].words)
        places += [k + 1] * (k + 1 < len(found) and r"\iff" in found[k + 1].words)
        return [*doubts, *(given for j in places for given in self._assumed(found[j], start, False))]

    def _check(self, chain: Chain, conditions: list[Given], names: dict[int, str], one_number: bool) -> None:
        read: dict[int, Relation | Unread] = {}
        for k, sign in enumerate(chain.signs):
            if ":" in sign.text:
                self._given += self._assumed(Chain(chain.sides[k : k + 2], [sign]), sign)
                continue
            read[k] = self._attempt(chain, k, read.get(k - 1))
        for k in reversed(read):
            if isinstance(read[k], Unread) and "no one size" in str(read[k]):
                read[k] = self._attempt(chain, k, read.get(k + 1))
        for k, found in read.items():
            rows = (
                [*names] if one_number else [*range(chain.sign_rows[k], chain.rows[k + 1] + 1), *chain.rows[: k == 0]]
            )
            label = next((names[row] for row in rows if row in names), None)
            typed = spelling([*chain.sides[k], chain.signs[k], *chain.sides[k + 1]])
            step = Step(chain.signs[k], label, typed, None, "", (*self._given, *conditions), self._part)
            self.steps.append(
                replace(step, fault=str(found)) if isinstance(found, Unread) else replace(step, relation=found)
            )

    def _attempt(self, chain: Chain, k: int, neighbour: Relation | Unread | None) -> Relation | Unread:
        try:
            like = neighbour.left if isinstance(neighbour, Relation) else None
            return self._relation(chain.sides[k], chain.signs[k], chain.sides[k + 1], like)
        except Unread as error:
            return error
