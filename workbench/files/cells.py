"""What one cell of a table holds, and its value."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import Enum, auto
from fractions import Fraction
from functools import cache

import numpy as np

from .. import limits
from ..arithmetic import Array
from ..arithmetic.decimals import Decimals
from ..errors import ModelError
from ..inputs.formula import Text, evaluate, names_in
from ..inputs.keys import resolve

Rows = list[list[str]]

_PLAIN = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d{1,2})?", re.ASCII)
_FOREIGN = re.compile(r"([-+]?(?:\d++\.?\d*+|\.\d++))(?:`++[\d.]*+)?(?:(?:[eEdDf]|\*\^)([-+]?\d++))?", re.ASCII)
"""A decimal, perhaps with the exponent of Fortran or Julia, or with Mathematica's and its mark of precision."""
_MIXED = re.compile(r"(-?)(\d++) +(\d++/\d++)")
_MONTH = "(jan|feb|mar|mär|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)[a-z]*"
_DATE = re.compile(
    rf"(\d\d?([-/.])\d\d?\2(\d\d|\d{{4}})|\d{{4}}([-/.])\d\d?\4\d\d?|\d\d?\.?[-/ ]{_MONTH}([-/ ]\d+)?|{_MONTH}[-/ ]\d+)"
    r"([ T]\d\d?:\d\d.*)?|\d\d?:\d\d(:[\d.]+)?( [ap]m)?|\d\d?\.\d\d?\.",
    re.IGNORECASE,
)
_MISSING = re.compile(r"[-+]?(nan|na|n/a|<na>|n\.a\.|inf|infinity|null|none|missing|true|false|\?+|err:\d+)", re.I)
ERROR = re.compile(r"#[^\s,;]{2,20}[!?]|#(N/[A-Z]|NV|Н/Д|GETTING_DATA|UNCALCULATED)|##+")
"""A spreadsheet's error, in any language, or a column too narrow for its number."""
_LARGE = 10_000
"""From this many cells on, a table of plain decimals is read in bulk."""


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    WORDS = auto()
    DOUBTFUL = auto()
    """Words, or a mistyped number: `2 on`, `3 Mb/s`, `2*lamda`, `-`."""
    DATE = auto()
    DAMAGED = auto()


def decimal_text(cell: str) -> str | None:
    """The cell in Python's spelling, if all of it is one decimal."""
    found = _FOREIGN.fullmatch(cell)
    return found and found[1] + (f"e{found[2]}" if found[2] else "")


def kind_of(cell: str, known: Iterable[str]) -> Kind:
    """`known` are the names that a formula may use."""
    if not (cell := cell.strip()):
        return Kind.EMPTY
    if decimal_text(cell) or _MIXED.fullmatch(cell):
        return Kind.NUMBER
    if len(cell) > limits.FORMULA_LENGTH:
        return Kind.DAMAGED
    if _DATE.fullmatch(cell):
        return Kind.DATE
    names = None
    with suppress(ModelError):
        names = {resolve(name, known) for name in names_in(cell.removeprefix("="))}
    if names is not None and names <= {*known, "pi"}:
        return Kind.NUMBER
    if ERROR.fullmatch(cell) or _MISSING.fullmatch(cell):
        return Kind.DAMAGED
    if re.fullmatch(r"[-+(]?[\d.,' ]*\d[\d.,' ]*([eE][-+]?\d*)?[-)%]?", cell):
        return Kind.NUMBER  # `_entry` says what is wrong with it
    formula = names is not None and (not names.isdisjoint(known) or re.search(r"[*^+(]|[-/] ?\d", cell))
    numeric = re.match(r"(?i)(about|approx\.?|ca\.?|circa) *[-+.\d]|[-+(.~≈<>$€£= ]*\d|[-+]", cell)
    return Kind.DOUBTFUL if formula or numeric or not re.search(r"[^\W\d]", cell) else Kind.WORDS


def _readings(cell: str) -> dict[str, str]:
    """The decimal that the cell spells, for each decimal mark under which it spells one."""
    found = {}
    for mark, others in ((".", ", '"), (",", ". '")):
        grouped = rf"[1-9]\d{{0,2}}(?P<by>[{others}])\d{{3}}(?:(?P=by)\d{{3}})*"
        if re.fullmatch(rf"[-+]?({grouped}|\d+|(?=[{mark}]\d))([{mark}]\d*)?([eE][-+]?\d+)?", cell):
            found[mark] = re.sub(f"[{others}]", "", cell).replace(",", ".")
    return found


def respelled(cells: Iterable[str]) -> dict[str, str]:
    """Plain spellings for the numbers that a spreadsheet formatted. The cells of a table settle its decimal mark."""
    cores = {}
    for cell in set(cells):
        if len(cell) < 200 and (found := re.fullmatch(r"\s*'?(\(?)([-+]?[\d.,][-+\d.,' eE]*?) ?(%?)([-)]?)\s*", cell)):
            cores[cell] = found.groups(), _readings(found[2])
    marks = {mark for _, readings in cores.values() if len(readings) == 1 for mark in readings}
    signed = any(core.startswith("-") for (_, core, _, _), _ in cores.values())
    plain = {}
    for cell, ((opening, core, percent, closing), readings) in cores.items():
        # Unless the table settles it, 1,234 is left to be refused, and 1.234 is a decimal.
        number = readings.get(min(marks) if len(marks) == 1 else "" if "," in core else ".")
        negative = opening + closing == "-" or (opening + closing == "()" and not signed)
        if number and (not opening + closing or (negative and number[0] not in "+-")):
            plain[cell] = "-" * negative + number + ("/100" if "e" in number.lower() else "e-2") * bool(percent)
    return plain


def _entry(cell: str, parameters: Mapping[str, object]) -> float | Fraction | Text:
    if len(cell := cell.strip()) < 16 and _PLAIN.fullmatch(cell):
        return float(cell)
    if len(cell) <= limits.FORMULA_LENGTH:
        if _DATE.fullmatch(cell):
            raise ModelError(f"{cell!r:.40} is a date or a time. A spreadsheet makes one of a fraction: type =1/2")
        if not cell or ERROR.fullmatch(cell):
            raise ModelError(f"holds the spreadsheet's error {cell}" if cell else "is empty: write 0 for a zero")
        if re.fullmatch(r"\S*[\w.)]\s+[-+][\d.]\S*", cell):
            raise ModelError(f"{cell!r:.40} may be two numbers or a difference: part them, or space both sides")
        if re.fullmatch(r"\([\d.]+\)", cell):
            raise ModelError(f"{cell:.40} may be negative, as in accounts: write it with its sign, and no brackets")
        if mixed := _MIXED.fullmatch(cell):
            cell = f"{mixed[1]}({mixed[2]} + {mixed[3]})"
    text = Text(decimal_text(cell) or cell.removeprefix("="), parameters)
    with suppress(ModelError):  # the model reports it, since the model knows which variables a formula may use
        if isinstance(value := evaluate(text), Fraction):
            return value
    return text


def _in_bulk(rows: Rows) -> Array | None:
    try:
        found = Decimals.of(rows)
    except ValueError:
        return None
    sizes = abs(np.asarray(found))
    zeros = {rows[i][j] for i in range(len(rows)) for j in np.flatnonzero(sizes[i] < 1e-299).tolist()}
    underflows = any(re.match(r"[^eE]*[1-9]", cell) or len(cell) > 40 for cell in zeros)
    return found if np.isfinite(sizes).all() and not underflows else None


def values(rows: Rows, parameters: Mapping[str, object]) -> Array | list[list[float | Fraction | Text]]:
    """The entries of a table that holds nothing else, with every digit."""
    count = sum(map(len, rows))
    if count >= _LARGE and (found := _in_bulk(rows)) is not None:
        return found
    if count > limits.CELLS or (count > limits.FORMULAS and len(set().union(*rows)) > limits.FORMULAS):
        odd = next((cell for row in rows for cell in row if not _PLAIN.fullmatch(cell.strip())), "")
        raise ModelError(f"a table of {count:,} cells must have rows of one length and plain decimals: see {odd!r:.40}")
    entry = cache(lambda cell: _entry(cell, parameters))

    def placed(i: int, j: int) -> float | Fraction | Text:
        try:
            return entry(rows[i][j])
        except ModelError as error:
            raise ModelError(f"row {i + 1}, column {j + 1}: {error}") from None

    return [[placed(i, j) for j in range(len(row))] for i, row in enumerate(rows)]
