"""Lines of text, split into cells at commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from .. import limits
from ..errors import ModelError
from .cells import ERROR, Rows, decimal_text, respelled

_COMMENT = re.compile(r"""\s*+"?(%|//|#|\(\*.*\*\)\s*$|sep=.?"?\s*$)""")
_RULE = re.compile(r"[\s|+:]*+[-=_─]{3}[-=_─\s|+:┼]*+")


def _is_comment(line: str) -> bool:
    """A row that starts with a spreadsheet's error is none, and nor is one that has numbers after such a word."""
    if not (found := _COMMENT.match(line)):
        return False
    first, *others = re.split(r'[\s,;|"]+', line[:200].strip(' \t"'))
    numbers = any(others) and all(decimal_text(cell) or ERROR.fullmatch(cell) for cell in others if cell)
    if found[1] != "#" or not first.strip("#"):  # hashes alone are a rule, unless they stand among cells
        return not (first.startswith("###") and (numbers or line.strip(' \t"')[len(first) :][:1] in tuple(",;")))
    return not (ERROR.fullmatch(first) or (numbers and first[1].isalpha()))


def _outside_blocks(lines: list[str]) -> Iterator[str]:
    """Without the block comments of MATLAB, Octave and Julia, which may nest."""
    depth = 0
    for line in lines:
        depth += line.strip() in ("%{", "#{", "#=")
        if not depth:
            yield line
        depth -= depth > 0 and (line.strip() in ("%}", "#}") or line.rstrip().endswith("=#"))
    if depth:
        raise ModelError("has a block comment that does not end")


def uncommented(text: str) -> list[str]:
    """The lines, without comments and rules. A blank line stays, since it sets a note apart."""
    if text.count("\n") > limits.LINES:
        raise ModelError(f"has more than {limits.LINES:,} lines")
    lines = [line for line in _outside_blocks(text.split("\n")) if not _is_comment(line) and not _RULE.fullmatch(line)]
    if "#" in text or "%" in text:  # after a name, % is a remainder, and before a delimiter it is a percentage
        ending = re.compile(r"""([^#"]*?[^\s,;#"][,;]?)\s++#\s.*|((?:\w+ *= *)?[-+\d.,;\[\]eE\s/]*[\s;])% *[^\W\d].*""")
        ends = (ending.fullmatch(line) if "#" in line or "%" in line else None for line in lines)
        lines = [(end[1] or end[2]) if end else line for line, end in zip(lines, ends, strict=True)]
    return lines


def words(line: str) -> list[str]:
    """Cells between spaces. An operator that stands alone, or that no number starts with, joins its neighbours."""
    if not any(sign in line for sign in ('"', "(", "*", "/", "^", "- ", "+ ")):
        return line.split()
    if set(line.split()) <= {"+", "-", "0"}:
        return line.split()
    line = re.sub(r"(?<=\S) ?([*/^]|[-+](?= )) ?", r"\1", " ".join(line.split()))
    return _quoted([re.sub(r"(?<=\() | (?=\))", "", line)], " ")[0]


def _quoted(lines: list[str], delimiter: str) -> Rows:
    try:
        return list(csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ModelError(f"cannot be read as a table ({error})") from None


def _vote(line: str) -> str | None:
    """The delimiter of a line that seems to be a row of numbers."""
    bare = re.sub(r'"[^"]*"|\([^()]*\)|\[\d*,\d*\]', lambda found: "0" if re.search(r"\d", found[0]) else "_", line)
    bare = bare.strip().rstrip(";, ")
    if not re.search(r"(^|[\s,;|])[-+(]?[.,]?\d[^\s,;|]*\s*([,;|\t]|$)", bare):
        return None
    if sign := next((sign for sign in ";\t|" if sign in bare), None):
        return sign
    commas_in_numbers = re.fullmatch(r"(\S+ +)?([-+]?\d+(,\d+)?([eE][-+]?\d+)?( +|$)){2,}", bare)
    if "," in bare and (not commas_in_numbers or re.search(r"\d \d{3}\b|, ", bare)):
        return ","
    return " " if " " in bare and not re.search(r"[;,]\s*$", line) else ""


def _delimiter(lines: list[str]) -> str:
    """Titles and notes have no say."""
    sample = [line if len(line) < 400 else line[:400] + "0" for line in lines if line.strip()]
    votes = Counter(vote for line in sample[-200:] if (vote := _vote(line)) is not None)
    if votes[""] > votes.total() / 2:  # one column
        return next((sign for sign in ";," if all(line.rstrip().endswith(sign) for line in sample)), "\t")
    if signs := [sign for sign in ";\t|, " if votes[sign]]:
        return max(signs, key=votes.__getitem__)
    return next((sign for sign in ";\t|," if sum(sign in line for line in sample) > len(sample) / 2), " ")


def split(lines: list[str], column: bool = False) -> tuple[Rows, str]:
    """The cells, and their delimiter. With `column`, a comma that cannot be a delimiter is a decimal mark."""
    delimiter = _delimiter(lines)
    filled = [line.strip() for line in lines if line.strip()]
    if column and delimiter == "," and all(re.fullmatch(r"[-+]?\d+(,\d+)?|[^\d,]+", line) for line in filled):
        numbers = [line for line in filled if line[-1].isdigit()]
        counted = [line.partition(",")[0] for line in numbers[:2]] in (["0", "1"], ["1", "2"])
        if len(numbers) > 1 and not counted and any("," not in line for line in filled):
            delimiter = "\t"
    if delimiter != ";":
        lines = [line.rstrip().rstrip(";") if ";" in line[-9:] else line for line in lines]
    count = sum(line.count(delimiter) if delimiter != " " else len(line) // 8 for line in lines)
    if delimiter != " " and count > (limits.PHASES + 100) ** 2:
        raise ModelError(f"has {count:,} cells; the limit is {limits.PHASES:,} rows and columns")
    limits.require_memory(f"a table of {count:,} cells", 70 * count)
    quotes = any('"' in line for line in lines)
    if delimiter == " ":
        rows = list(map(words, lines))
    elif delimiter == "\t" and all(re.fullmatch(r"[-+\d.eE\s]*", line) for line in filled[:50]) and not quotes:
        aligned = len({len(line.split()) for line in filled}) == 1 and len({line.count("\t") for line in filled}) > 1
        rows = [line.split(None if aligned else "\t") for line in lines]
    else:
        rows = _quoted(lines, delimiter) if quotes else [line.split(delimiter) for line in lines]
    signs = ("(", "%", "'", "-" + delimiter, *("," * (delimiter != "," or quotes)), *(" " * (delimiter in ";\t")))
    if count < limits.CELLS and any(line.endswith("-") or any(sign in line for sign in signs) for line in filled):
        plain = respelled(cell for row in rows for cell in row)
        rows = [[plain.get(cell, cell) for cell in row] for row in rows]
    return rows, delimiter
