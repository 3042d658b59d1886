"""The numbers in a table. A title, header, label, total or note is left out only where it is recognised as one."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise, product

from .. import limits
from ..errors import ModelError
from .cells import Kind, Rows, decimal_text, kind_of
from .labels import Orders

_TOTAL = re.compile(r"(?i)(grand |row |column )?(totals?|sums?|summe|gesamt|all|check|σ):?")
_CORNER = re.compile(r"(?i)|(class|phase|state|index|name|row|from|unnamed: 0)(es|s)?|\w+ ?[\\/] ?\w+")
_CAPTION = re.compile(r"(?i)(table|figure|example|model) \d|(notes?|sources?|units?|[^\W\d]+ed( \w+)?|date|version):")
SCALE = re.compile(
    r"(?i)([x×*]|times|by|of|factor( is)?) ?(10 ?(\^|\*\*|[⁻⁰¹²³⁴-⁹])|1(\.0*)?e[-+]?\d)|(e[-+]|\de)\d+ ?\*"
    r"|((multiplied|divided|scaled|multiply|divide) by|^(scale|(scal\w+ |common )?factor|multiplier))"
    r"( is| of)? ?[:=]? ?\.?\d"
    r"|(?<!\w)(?<!\d )[x×*] ?(1,?000|100\b|0\.0*1\b)"
    r"|(\bin |[(\[] ?|^)(tens|(hundred|thousand|million|billion)(th)?s)\b|[(\[ ]('000s?|000'?s)\b|\(000\)"
    r"|\bper (mille|1,?000\b|100\b)|‰"
)
_PERCENT = re.compile(r"(?i)\bin ?%|[(\[]%[)\]]|(\bin |[(\[]|^)per ?cent\b")
_SUMMARY = re.compile(r"(?i)((grand|sub)[- ]?)?totals?\b.*|sum( of .*)?|average|mean|avg\.?")
_TEXT = (Kind.EMPTY, Kind.WORDS, Kind.DOUBTFUL)


@dataclass(frozen=True)
class Labelled:
    """Numbers, and the names of their rows and columns, where they have any."""

    body: Rows
    side: list[str] = field(default_factory=list)
    top: list[str] = field(default_factory=list)


def _counts(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether these number the phases in order, as data frames do."""
    return bool(cells) and any(all(cell.strip() == str(k) for k, cell in enumerate(cells, first)) for first in starts)


def _shown(row: list[str]) -> str:
    return repr(" ".join(cell.strip() for cell in row[:20] if cell.strip())[:60])


def _filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


@dataclass(frozen=True)
class Reader:
    """`shape` is what the model needs: one size for a vector, two for a matrix, and None where any will do."""

    parameters: Mapping[str, object]
    shape: tuple[int | None, ...]
    variables: tuple[str, ...] = ()
    orders: Orders = field(default_factory=Orders)
    leads: bool = False
    """Whether this table sets the order of the phases."""

    @cached_property
    def _kind(self) -> Callable[[str], Kind]:
        return lru_cache(10_000)(lambda cell: kind_of(cell, (*self.parameters, *self.variables)))

    @property
    def _free(self) -> bool:
        """Whether any number of rows will do, so that the size cannot show that one was lost or gained."""
        return len(self.shape) == 2 and self.shape[0] is None and self.shape[1] is not None

    def _numbers(self, row: list[str]) -> int:
        return sum(self._kind(cell) is Kind.NUMBER for cell in row)

    def _has_number(self, cells: list[str]) -> bool:
        return any(self._kind(cell) is Kind.NUMBER for cell in cells)

    def holds_numbers(self, rows: Rows) -> bool:
        return any(map(self._has_number, rows))

    def _is_text(self, cells: list[str]) -> bool:
        return all(self._kind(cell) in _TEXT for cell in cells)

    def _is_prose(self, row: list[str], model: list[str], spaced: bool) -> bool:
        """Whether a line is a sentence or a caption, even with numbers in it. `model` is a row of the table."""
        cells = _filled(row[:200])
        if self._kind(cells[0]) is not Kind.WORDS:
            return False
        numbers, wanted = self._numbers(cells), self._numbers(model[:200])
        if _CAPTION.match(" ".join(cells)):
            return not numbers or numbers < wanted or self._kind(_filled(model)[0]) is Kind.NUMBER and wanted == 1
        words = sum(self._kind(cell) is Kind.WORDS for cell in cells)
        if spaced:
            return numbers != wanted and words >= 3 or words > numbers and words > len(model) - wanted + 1
        return not numbers and self._is_text(cells) and any(len(cell.split()) >= 3 for cell in cells)

    def _block(self, rows: Rows, spaced: bool) -> tuple[Rows, Rows]:
        """The rows above the numbers, and those that hold them. What stands below must be notes."""
        used = [k for k, row in enumerate(rows) if any(map(str.strip, row))]
        if len(used) > limits.PHASES + 100 or max(map(len, rows), default=0) > limits.PHASES + 100:
            raise ModelError(f"is too large: the limit is {limits.PHASES:,} rows and columns")
        if not (numeric := [k for k in used if self._has_number(rows[k][:20]) or self._has_number(rows[k][-20:])]):
            raise ModelError(f"holds no numbers: it starts with {_shown(rows[used[0]])}" if used else "is empty")
        model = max((rows[k] for k in numeric[:20]), key=lambda row: 2 * self._numbers(row[:20]) - len(row[:20]))
        data = [k for k in numeric if rows[k] is model or not self._is_prose(rows[k], model, spaced)]
        width = self._numbers(model[:200])
        if self._free and len({b - a > 1 for a, b in pairwise(k for k in used if data[0] <= k <= data[-1])}) > 1:
            raise ModelError("a blank line parts its numbers, which may be two tables: remove the line, or one of them")
        for k in used:
            row, among = rows[k], data[0] <= k <= data[-1]
            cells = [cell for cell in (row[0], *row[-2:]) if self._kind(cell) in _TEXT] if among else _filled(row)
            words = " ".join(cells)[:2000]
            if SCALE.search(words) or (_PERCENT.search(words) and not any(cell.endswith("e-2") for cell in model)):
                raise ModelError(f"the line {_shown(row)} seems to scale the numbers: put the factor into them")
            if among or self._is_prose(row, model, spaced):
                continue
            kinds = {self._kind(cell) for cell in cells}
            if k > data[-1]:
                apart = any(not any(map(str.strip, between)) for between in rows[data[-1] : k][:20])
                known = kinds == {Kind.WORDS} and apart and (spaced or len(cells) == 1 or len(cells) < width)
            elif self._free and Kind.DOUBTFUL in kinds:  # units, under a header
                known = k > used[0] and all(re.fullmatch(r"-+|[\[(]?[^\W\d][^\d*]*", cell) for cell in cells)
            else:
                known = kinds <= {*_TEXT} or (kinds <= {Kind.WORDS, Kind.DATE} and len(cells) < width)
            if not known:
                raise ModelError(
                    f"the line {_shown(row)} is neither a row of numbers nor a title, header or note. "
                    "Mend it, or start it with '# '"
                )
        return [rows[k] for k in used if k < data[0]], [rows[k] for k in used if data[0] <= k <= data[-1]]

    def _fits(self, rows: Rows) -> bool:
        if not rows or not rows[0]:
            return False
        height, width = len(rows), len(rows[0])
        if len(self.shape) == 2:
            return (height, width) == (self.shape[0] or height, self.shape[1] or height)
        if 1 in (height, width):
            return self.shape[0] in (None, height * width)
        beside = (decimal_text(cell.strip()) for i, row in enumerate(rows) for j, cell in enumerate(row) if i != j)
        return height == width == (self.shape[0] or height) and all(cell and not float(cell) for cell in beside)

    def _could_name(self, cells: list[str]) -> bool:
        """Whole numbers that count the phases in some order, or words, some of which may also be parameters."""
        cells = [cell.strip() for cell in cells]
        if all(cell.isdecimal() and len(cell) < 10 for cell in cells):
            return _counts(sorted(cells, key=int))
        return all(cell.isidentifier() or cell == "0" or self._is_text([cell]) for cell in cells)

    def _without_totals(self, table: Labelled) -> Labelled:
        """A last row that is called a total, and is one."""
        if len(table.side) < 2 or not _TOTAL.fullmatch(table.side[-1].strip()):
            return table
        for column in zip(*table.body, strict=True):
            *terms, total = (float(decimal_text(cell.strip()) or "nan") for cell in column)
            if column[-1].strip() and not abs(sum(terms) - total) <= 1e-3 * sum(map(abs, terms)):
                if self._free and table.side[-1].strip().lower() != "all":
                    raise ModelError(f"the row {table.side[-1]!r} is not the sum of the others: remove or rename it")
                return table
        return Labelled(table.body[:-1], table.side[:-1], table.top)

    def _readings(self, above: Rows, rows: Rows) -> Iterator[Labelled]:
        """The ways to part a rectangle into numbers and labels. Those that take numbers for labels come last."""
        for top_named, side_named in product((False, True), repeat=2):
            body = rows[top_named:]
            if not body:
                continue
            size = max(map(len, body))
            body = [row if len(row) == size else row + [""] * (size - len(row)) for row in body]
            text = [j for j in range(size) if all(self._kind(row[j]) in _TEXT for row in body)]
            kept = sorted(set(range(size)) - set(text))
            text = [j for j in text if all(row[j].strip() for row in body)]
            if kept and any(kept[0] < j < kept[-1] for j in text):
                continue
            if side_named:
                if len(kept) < 2 or not self._could_name([row[kept[0]] for row in body]):
                    continue
                text.append(kept.pop(0))
            if not kept:
                continue
            tops = [self._header(row, kept, size) for row in (rows[:1] if top_named else reversed(above))]
            top = next((top for top in tops if all(top) and len(set(top)) == len(top)), [])
            if top_named and (not top or top == ["1"] or not self._could_name(top)):
                continue
            sides = [[row[j] for row in body] for j in text]
            known = (side for side in sides if self.orders.knows(side))
            side = next(known, sides[0] if sides else [])
            whole = len(kept) == size
            table = Labelled(body if whole else [[row[j] for j in kept] for row in body], side, top)
            table = self._without_totals(table)
            if top and _TOTAL.fullmatch(top[-1]):
                table = _transposed(self._without_totals(_transposed(table)))
            yield table

    @staticmethod
    def _header(row: list[str], kept: list[int], size: int) -> list[str]:
        """The cells over these columns. R and pandas write no corner."""
        cells = _filled(row)
        if len(cells) == len(kept) and (len(row) < size or kept[0] == 0):
            return cells
        return [row[j].strip() if j < len(row) else "" for j in kept]

    def _doubt(self, table: Labelled, above: Rows, rows: Rows, delimiter: str) -> bool:
        """Whether a reading that fits must give way to a later one. Raises if the table has two meanings."""
        first = table.body[0]
        if self._free and not table.top and len(table.body) > 1 and _counts(first):
            if (table.side and _CORNER.fullmatch(table.side[0].strip())) or len(_filled(rows[0])) < len(rows[1]):
                return True
            pointed = all("." in cell for row in table.body[1:] for cell in row)
            if _counts(first, (0,)) or (pointed and any(c.strip().endswith(".0") for c in table.body[1])):
                raise ModelError(
                    f"the first row, {_shown(first)}, may be a header that numbers the columns, as pandas writes. "
                    "If it is, remove it. If it holds values, write them with decimal points"
                )
        if self._free and len(names := [name.strip() for name in table.side]) > 1:
            if not table.top and names[0] and _CORNER.fullmatch(names[0]) and names[0] not in names[1:]:
                raise ModelError(f"the row {names[0]!r:.40} may be a header or a class: remove or rename it")
            if summary := next(filter(_SUMMARY.fullmatch, names), None):
                raise ModelError(f"the row {summary!r:.40} may sum up the others or be a class: remove or rename it")
        if len(self.shape) == 1 and _counts(table.side) and not (above and len(above[-1]) > 1):
            # 1,5 above 2,5 may be two decimal commas, and 0,5,-1 may begin with one.
            commas = len(rows) == len(table.body) and delimiter == "," and all(row[0].isdigit() for row in table.body)
            return commas or (len(rows) == 1 and not above)
        return False

    def _labelled(self, rows: Rows, delimiter: str) -> Labelled:
        above, block = self._block(rows, delimiter == " ")
        if delimiter == " ":
            block = [self._joined(row) for row in block]
        tried: list[Labelled] = []
        for table in self._readings(above, block):
            edges = [*table.body[0], *(row[0] for row in table.body)]
            if self._fits(table.body) and self._numbers(edges) == len(edges):
                if not self._doubt(table, above, block, delimiter):
                    return table
            else:
                tried.append(table)
        # What follows is refused by the model, which says what is wrong with its size or with which entry.
        if damaged := next((table for table in tried if self._fits(table.body)), None):
            return Labelled(damaged.body)
        if tried and len({len(row) for row in block}) == 1:
            return Labelled(tried[0].body)
        if self._fits(block) and len({len(row) for row in block}) == 1:
            raise ModelError(f"cannot tell the labels from the numbers in {_shown(block[0])}")
        return Labelled(block)

    def _joined(self, row: list[str]) -> list[str]:
        """Between spaces, a label of several words is several cells."""
        count = next((k for k, cell in enumerate(row) if self._kind(cell) is not Kind.WORDS), 0)
        return [" ".join(row[:count]), *row[count:]] if count > 1 else row

    def ordered(self, table: Labelled) -> Rows:
        """The numbers, with their phases in the order of the generator's."""
        body, side, top = table.body, table.side, table.top
        if len(self.shape) == 1 and 1 in (len(body), len(body[0])):
            side, top = side if len(body) > 1 else [], top if len(body[0]) > 1 else []
        square = len(body) == len(body[0]) > 1 and not self._free
        return self.orders.arranged(body, side, top, square=square, leads=self.leads)

    def numbers(self, rows: Rows, delimiter: str = "") -> Rows:
        return self.ordered(self._labelled(rows, delimiter))


def _transposed(table: Labelled) -> Labelled:
    return Labelled([list(column) for column in zip(*table.body, strict=True)], table.top, table.side)
