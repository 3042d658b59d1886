"""A matrix or a vector in a file of its own: CSV, NumPy, MATLAB or Matrix Market."""

import csv
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import ModelError
from ..inputs.formula import Text, evaluate
from ..inputs.keys import located
from .text import read_text, require_file

REFERENCE = re.compile(r"(.+\.(csv|tsv|npy|mat|mtx))(?::(\w+))?", re.IGNORECASE)
"""A path, and for MATLAB files the name of a variable."""
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)


@dataclass(frozen=True)
class MatrixFile:
    folder: Path
    reference: str
    parameters: Mapping[str, Any]

    def read(self) -> Any:
        found = REFERENCE.fullmatch(self.reference)
        assert found
        name, kind, variable = found.groups()
        path = self.folder / name.replace("\\", "/")
        with located(name):
            if kind.lower() in ("csv", "tsv"):
                return _rows(read_text(path, limits.MATRIX_FILE_BYTES), self.parameters)
            require_file(path, limits.MATRIX_FILE_BYTES)
            try:
                return {"npy": _numpy, "mat": _matlab, "mtx": _market}[kind.lower()](path, variable)
            except ModelError:
                raise
            except Exception as error:  # these readers raise anything on a damaged file
                raise ModelError(f"cannot be read as a .{kind} file ({str(error)[:120]})") from None


def _require_small(shape: tuple[int, ...]) -> None:
    if len(shape) > 2 or max(shape, default=0) > limits.PHASES:
        raise ModelError(f"has the shape {shape}; the limit is {limits.PHASES:,} rows and columns")


def _numpy(path: Path, _: str | None) -> Any:
    values = np.load(path, mmap_mode="r", allow_pickle=False)
    _require_small(values.shape)
    return np.array(values)


def _matlab(path: Path, variable: str | None) -> Any:
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, kind in whosmat(path) if kind not in ("cell", "struct", "char", "object")}
    if variable not in shapes and (variable or len(shapes) != 1):
        raise ModelError(f"name one of its numeric variables ({', '.join(shapes) or 'none'}), as in {path.name}:Q")
    variable = variable or next(iter(shapes))
    _require_small(shapes[variable])
    return loadmat(path, variable_names=[variable])[variable]


def _market(path: Path, _: str | None) -> Any:
    from scipy.io import mminfo, mmread

    rows, columns, entries, *_ = mminfo(path)
    _require_small((rows, columns))
    if entries > path.stat().st_size:
        raise ModelError(f"declares {entries:,} entries, more than it can hold")
    return mmread(path)


def _is_label(cell: str, parameters: Mapping[str, Any]) -> bool:
    if not re.search(r"[^\W\d]|^$", cell) or cell.lower().lstrip("+-") in ("nan", "inf") or cell.startswith("#"):
        return False
    try:
        evaluate(Text(cell, parameters), ("n", "m", "x"))
    except ModelError:
        return not re.fullmatch(r"[-+\d.,eE]*\d", cell) or cell[0] in "eE"
    return False


def _rows(text: str, parameters: Mapping[str, Any]) -> list[list[Any]]:
    """The cells, without blank rows, a header and a column of labels."""
    lines = [line for line in text.split("\n") if line.strip(' ,;\t"') and not line.startswith(("# ", "sep="))]
    if not lines:
        raise ModelError("is empty")
    delimiter = next((sign for sign in ";\t,|" if sign in lines[-1].strip()), " " if len(lines) > 1 else ",")
    if delimiter == " " and len(lines[-1].split()) != len(lines):
        delimiter = ","
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]
    except csv.Error as error:
        raise ModelError(f"cannot be read as CSV ({error})") from None
    while all(row and not row[-1] for row in rows):
        rows = [row[:-1] for row in rows]
    rows = _without_labels(rows, partial(_is_label, parameters=parameters))
    return [[float(c) if len(c) < 16 and _NUMBER.fullmatch(c) else Text(c, parameters) for c in row] for row in rows]


def _without_labels(rows: list[list[str]], is_label: Callable[[str], bool]) -> list[list[str]]:
    """Numbers count as labels only if they count the phases, and the matrix is square without them."""
    while len(rows) > 1 and all(map(is_label, rows[0])):
        rows = rows[1:]
    if len(rows) > 1 and _counts(rows[0][1:]) and is_label(rows[0][0]):
        return [row[1:] for row in rows[1:]]
    if len(rows) == len(rows[0]) + 1 > 2 and _counts(rows[0]):
        return rows[1:]
    numbered = len(rows[0]) == len(rows) + 1 > 2 and _counts([row[0] for row in rows if row])
    return [row[1:] for row in rows] if numbered or all(len(row) > 1 and is_label(row[0]) for row in rows) else rows


def _counts(cells: list[str]) -> bool:
    """Whether these number the phases, as data frames do."""
    return bool(cells) and any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))
