"""Matrices as they are typed in a program, or shown at the console of MATLAB, Octave, Julia, NumPy, pandas or R."""

import json
import re
import warnings

from .. import limits
from ..errors import ModelError
from .cells import Rows, decimal_text
from .delimited import words
from .market import triplets
from .tables import SCALE

_PROMPT = re.compile(r"\s*+(>{1,3}(?= |$)|julia>|octave:\d+>|In ?\[\d+\]:=?) ?")
_ASSIGNMENT = re.compile(r"\s*+(?:Out\[\d+\][:=]|([^\W\d][\w.]*+) *+(?::?=(?!=)|<-))")
_SIZE = re.compile(
    r"(\d{1,9})(?:[×x](\d{1,9})|-element) "
    r"(?:[\w.]+\{.*\}.*:|(?:transpose|adjoint)\(.*:|[a-z\d ]*(?:matrix|vector|array).*)"
)
_FACTOR = re.compile(r"(\d\.\d+[eE][-+]\d+) *\*")
_COLUMNS = re.compile(r"Columns? (\d{1,9})(?: (?:through|to|and) (\d{1,9}))?:?")
_FOOTER = re.compile(r"(Name: .*, )?(Length: \d+, )?dtype: \w+|\[\d+ rows x \d+ columns\]|Diagonal Matrix")
_CALL = re.compile(r"(?:\w+\.)*(array|asarray|matrix|Matrix|tensor|sparse|diag|Diagonal|c)\((.*)\)", re.DOTALL)
_OPTION = re.compile(r",\s*+(dtype=[\w.'\"]+|shape=\([\d, ]*\))\s*$")
_LATEX = re.compile(r"\\begin\{([bp]?matrix|array)\}(?:\{[lcr| ]+\})?(.*)\\end\{\1\}", re.DOTALL)
_OPERATED = re.compile(r"([-\d]|\\[dt]?frac|[^=]*\^\{-1)[^=]*=")
_TRANSPOSED = re.compile(r"[^=]*\^\{?(T|\\top|\\intercal|\\math\w+\{T)[^=]*=")


def variables(lines: list[str]) -> dict[str, list[str]]:
    """The lines that follow each `name =`, or all of them under the name "". What was typed at a prompt is left out,
    unless there is nothing else."""
    prompts = [_PROMPT.match(line) for line in lines]
    shown = [line for line, prompt in zip(lines, prompts, strict=True) if not prompt]
    typed = [line[prompt.end() :] if prompt else line for line, prompt in zip(lines, prompts, strict=True)]
    unfinished = any(p and line.count("[") > line.count("]") for line, p in zip(lines, prompts, strict=True))
    found: dict[str, list[str]] = {"": []}
    name = ""
    for line in shown if any(map(str.strip, shown)) and not unfinished else typed:
        assigned = _ASSIGNMENT.match(line)
        if assigned and not re.match(r"\s*(dtype|shape)=", line):
            name, line = assigned[1] or "ans", line[assigned.end() :]
            if name in found:
                raise ModelError(f"gives {name:.40} a value twice")
        found.setdefault(name, []).append(line)
    if len(found) == 1:
        return found
    if not any(re.match(r"\s*($|[\[{\\]|[\w.]+\()", block[0]) for name, block in found.items() if name):
        return {"": shown}  # a title such as `n = 2`
    for line in found.pop(""):
        if re.match(r"\s*[-+\[{]*[\d.]", line):
            raise ModelError(f"cannot place the line {line.strip()!r:.60}, which stands before the first name")
    return found


def _entries(row: str) -> list[str]:
    row = re.sub(r"(?:np\.(?:float|int)\d+|mpf)\('?([^()']*)'?\)", r"\1", row).replace("//", "/").strip().rstrip(",")
    if "," not in row:
        return words(row)
    cells = row.split(",") if "(" not in row else re.split(r",(?![^()]*+\))", row)
    return [cell.strip().strip("\"'") for cell in cells]


def _literal(text: str) -> Rows:
    """Rows in brackets of their own, or rows that end at a semicolon or with their line."""
    inner = text[1:-1].strip()
    if inner[:1] in ("[", "{", "("):
        brackets = r"\(([^()]*+)\)" if inner[0] == "(" else r"[\[{]([^\[\]{}]*+)[\]}]"
        parts = re.split(brackets, inner)
        if not (left := next((part for part in parts[::2] if part.strip(", ;\n\t")), None)):
            return [_entries(row) for row in parts[1::2]]
        if inner[0] != "(":
            raise ModelError(f"cannot read {left.strip()!r:.40} in a list of rows: is it nested too deep?")
    rows = [_entries(row) for row in re.split(r"[;\n]", re.sub(r"\.\.\. *\n", " ", inner)) if row.strip()]
    wrapped = ";" not in inner and len({len(row) for row in rows[:-1]}) == 1 and len(rows[-1]) < len(rows[0])
    return [[cell for row in rows for cell in row]] if wrapped else rows


def _typed(text: str) -> Rows | None:
    text = text.strip().rstrip("; \n")
    if "\\begin{" in text[:200] and (found := _LATEX.search(text)):
        around = re.sub(
            r"^[^=]*=|\\(left|right)|\\[\[\]]|[\s$()\[\].,]", "", text[: found.start()] + text[found.end() :]
        )
        if around:
            raise ModelError(f"cannot read {around!r:.40} beside the matrix")
        left = re.sub(r"\\begin\{[\w*]+\}|\\label\{[^{}]*\}|\\[\[(]|[\s$]", "", text[: found.start()])
        two_sided = "&" in found[2] and "\\\\" in found[2].strip().rstrip("\\")  # a vector is the same either way
        if _OPERATED.match(left) or (two_sided and _TRANSPOSED.match(left)):
            raise ModelError(f"{left!r:.40} gives a multiple, a transpose or an inverse: write the matrix itself")
        body = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", found[2])
        body = re.sub(r"(?<!\\)\\(?=[a-zA-Z])", "", body.replace(r"\cdot ", "*").replace(r"\times", "*"))
        return [row.replace("{", "(").replace("}", ")").split("&") for row in body.split("\\\\") if row.strip()]
    calls: list[str] = []
    while len(calls) < 3 and (call := _CALL.fullmatch(text)):
        calls.append(call[1])
        if call[1] in ("array", "asarray", "matrix", "tensor", "Matrix") and "//" in call[2]:
            raise ModelError("in Python, // rounds down: write the number that is meant")
        if re.search(r"dtype=[\w.'\"]*int", call[2][-200:]) and re.search(r"\.\d*[1-9]|/|\d[eE]-", call[2]):
            raise ModelError("a dtype of integers would cut its fractions off: write the numbers that are meant")
        text = _OPTION.sub("", _OPTION.sub("", call[2])).strip()
        text = f"[{' '.join(text.split())}]" if call[1] == "c" else text
        text = f"[{text[1:-1]}]" if text[:1] + text[-1:] == "()" else text
    if calls[:1] in (["matrix"], ["array"]) and (text.startswith("c(") or "c" in calls):
        raise ModelError("R fills a matrix by columns: save it with write.csv, or paste what R prints")
    if not calls and (text[:1] not in ("[", "{") or re.match(r"\[,?\d+,?\]\s+[-+\d.\[]|\[,1\]", text)):
        return None
    if text[:1] + text[-1:] not in ("[]", "{}"):
        end = max(text.rfind("]"), text.rfind("}")) + 1
        if not re.fullmatch(r";?[ \t]*\n\s*[^\W\d]+:?( +[^\W\d]+,?){2,}[^\d\[\]]*", text[end:]):  # a note
            raise ModelError(f"cannot read {text[end:].strip() or text!r:.40}: a list must end with its bracket")
        if SCALE.search(note := text[end:].strip("; \t\n")[:2000]):
            raise ModelError(f"the note {note!r:.60} seems to scale the numbers: put the factor into them")
        text = text[:end]
    rows = _literal(text)
    if {"diag", "Diagonal"} & set(calls):
        if len(rows) > 1 and any(len(row) > 1 for row in rows):
            raise ModelError("diag takes a list of numbers here")
        entries = [cell for row in rows for cell in row]
        size = limits.whole("the number of entries", len(entries), 1, limits.PHASES)
        return [["0"] * k + [cell] + ["0"] * (size - k - 1) for k, cell in enumerate(entries)]
    return rows


def _side_by_side(lines: list[str]) -> Rows:
    """Blocks of columns, each under its `Columns 1 through 4` or R's `[,1] [,2]`."""
    blocks: list[Rows] = []
    spans = [(0, 0)]
    for line in lines:
        numbers = re.findall(r"\[,(\d{1,9})\]", line)
        if heading := _COLUMNS.fullmatch(line):
            numbers = [heading[1], heading[2] or heading[1]]
        if numbers:
            spans.append((int(numbers[0]), int(numbers[-1])))
            blocks.append([])
        else:
            blocks[-1].append(re.sub(r"^\[\d+,\]", "", line).split())
    for block, (_, before), (first, last) in zip(blocks, spans, spans[1:], strict=False):
        if first != before + 1 or len(block) != len(blocks[0]) or {len(row) for row in block} != {last - first + 1}:
            raise ModelError(f"the columns from {before + 1} on are not all there, under their heading")
    return [[cell for part in parts for cell in part] for parts in zip(*blocks, strict=True)]


def _scaled(rows: Rows, factor: str) -> Rows:
    if odd := next((cell for row in rows for cell in row if not decimal_text(cell)), None):
        raise ModelError(f"cannot read {odd!r:.40} under the common factor {factor:.40}")
    if any(re.fullmatch(r"-?0\.0+", cell) for row in rows for cell in row):
        message = f"under the common factor {factor}, an entry shows as 0.0000 and is read as 0"
        warnings.warn(f"{message}. If it is not 0, save the matrix with writematrix", stacklevel=2)
    return [[f"{factor}*{decimal_text(cell)}" for cell in row] for row in rows]


def _shown(lines: list[str], shape: tuple[int | None, ...]) -> Rows | None:
    size = _SIZE.fullmatch(lines[0][:300])
    lines = lines[bool(size) :]
    factor = _FACTOR.fullmatch(lines[0]) if lines else None
    if not (lines := lines[bool(factor) :]):
        raise ModelError("holds no numbers")
    if _COLUMNS.fullmatch(lines[0]) or (lines[0].startswith("[,1]") and lines[-1].startswith("[")):
        rows = _side_by_side(lines)
    elif all(re.match(r"\[\d+\]\s", line) for line in lines):  # R's vector
        rows = [[]]
        for index, *cells in map(str.split, lines):
            if index != f"[{len(rows[0]) + 1}]":
                raise ModelError(f"the entries before {index:.20} are not all there")
            rows[0] += cells
    elif all(re.fullmatch(r"\(\d{1,9}, ?\d{1,9}\)\s+\S+", line) for line in lines):  # MATLAB's sparse matrix
        entries = [re.sub(r"[(),]", " ", line).split() for line in lines]
        height, width = (max(int(entry[k]) for entry in entries) for k in (0, 1))
        if size:
            height, width = int(size[1]), int(size[2] or 1)
        elif len(shape) == 2:
            height, width = shape[0] or max(height, width * (not shape[1])), shape[1] or max(height, width)
        rows = triplets((height, width), entries)
    elif size or factor:
        rows = [["0" if cell in "⋅·" else cell for cell in line.replace("//", "/").split()] for line in lines]
    else:
        return None
    if size and (len(rows), {len(row) for row in rows}) != (int(size[1]), {int(size[2] or 1)}):
        raise ModelError(f"is headed {size[0]!r:.40}, but what follows has another size")
    return _scaled(rows, factor[1]) if factor else rows


def without_footers(lines: list[str]) -> list[str]:
    return [line for line in lines if len(line) > 200 or not _FOOTER.fullmatch(line.strip())]


def cells(lines: list[str], shape: tuple[int | None, ...]) -> Rows | None:
    """The entries, if the lines are a list or a display. Neither has a header or row names."""
    if not (filled := [line.strip() for line in lines if line.strip()]):
        raise ModelError("is empty")
    for line in filled[:100]:
        if re.search(r"[⋮⋱…]|(^|[\s,\[])\.\.\.[,\s]+[-\d\[]|^\.\.\.,?$", line[:2000]) and not line[0].isalpha():
            raise ModelError("the display leaves entries out, with dots in their place: save the matrix to a file")
    rows = _shown(filled, shape)
    return _typed("\n".join(filled)) if rows is None else rows


def members(lines: list[str]) -> dict[str, object] | None:
    """The members of a JSON object, with its numbers as they are spelled."""
    if not re.match(r'\s*\{\s*"[^"]*"\s*:', "".join(line[:200] for line in lines[:50])):
        return None

    def once(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if len(dict(pairs)) < len(pairs):
            raise ModelError("a key is given twice")
        return dict(pairs)

    try:
        return json.loads("\n".join(lines), parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=once)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"is not valid JSON: {str(error)[:100]}") from None


def member_cells(value: object) -> Rows:
    """A list of numbers, or of lists of them."""
    rows: list = value if isinstance(value, list) and value and all(isinstance(row, list) for row in value) else [value]
    if not all(isinstance(row, list) and row and all(isinstance(cell, str) for cell in row) for row in rows):
        raise ModelError("expected a list of numbers, or a list of rows of them")
    return rows
