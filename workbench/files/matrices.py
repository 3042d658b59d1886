"""A matrix or a vector in a file of its own."""

import re
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import ModelError
from ..inputs.keys import located
from . import delimited, pasted
from .cells import Rows, values
from .labels import Orders
from .market import read_market, triplets
from .sheets import sheets
from .tables import SCALE, Labelled, Reader
from .text import read_text, require_file

REFERENCE = re.compile(r"(.+\.(csv|tsv|txt|dat|json|npy|npz|mat|mtx|xlsx))(?::([\w. -]+))?", re.IGNORECASE)
"""A path, and the name of a variable or a sheet in the file."""


def path_of(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")


@dataclass(frozen=True)
class MatrixFile:
    folder: Path
    reference: str
    parameters: Mapping[str, Any]
    orders: Orders
    leads: bool

    def read(self, shape: tuple[int | None, ...], variables: tuple[str, ...] = ()) -> Any:
        """`shape` is what the model needs, which tells labels from numbers."""
        found = REFERENCE.fullmatch(self.reference)
        assert found
        name, kind, variable = found.groups()
        path, reader = path_of(self.folder, name), Reader(self.parameters, shape, variables, self.orders, self.leads)
        with located(name):
            require_file(path, limits.MATRIX_FILE_BYTES)
            try:
                return _READERS.get(kind.lower(), _text)(path, variable, reader)
            except ModelError:
                raise
            except Exception as error:  # the libraries' readers raise anything on a damaged file
                raise ModelError(f"cannot be read as a .{kind} file ({str(error)[:120]})") from None


def _require_small(shape: tuple[int, ...]) -> None:
    if len(shape) > 2 or max(shape, default=0) > limits.PHASES:
        raise ModelError(f"has the shape {shape}; the limit is {limits.PHASES:,} rows and columns")


def _chosen(path: Path, name: str | None, names: Collection[str], what: str = "numeric variables") -> str:
    if name not in names and (name or len(names) != 1):
        example = next(iter(names), "Q")
        raise ModelError(f"name one of its {what} ({', '.join(names)[:200] or 'none'}), as in {path.name}:{example}")
    return name or next(iter(names))


def _octave(path: Path, variable: str | None, blocks: Mapping[str, str]) -> Rows:
    """Octave's own format: each variable follows lines that give its name, type and size."""
    block = blocks[_chosen(path, variable, blocks)]
    facts = dict(re.findall(r"(?m)^[#%] (\w+): (.*)$", block))
    kind = facts.get("type", "matrix").strip().replace("float ", "")
    if kind not in ("matrix", "scalar", "diagonal matrix", "sparse matrix"):
        raise ModelError(f"holds an Octave {kind[:40]}: save it as a full matrix")
    lines = [line.split() for line in delimited.uncommented(block) if line.strip()]
    if kind == "scalar":
        return lines
    sizes = [facts.get(key, "").strip() for key in ("rows", "columns", "nnz")[: 2 + (kind == "sparse matrix")]]
    if not all(re.fullmatch(r"[0-9]{1,9}", size) for size in sizes):
        raise ModelError("does not give its numbers of rows and columns, as Octave's format does")
    shape = int(sizes[0]), int(sizes[1])
    if len(lines) != (int(facts["nnz"]) if kind == "sparse matrix" else shape[0] if kind == "matrix" else min(shape)):
        raise ModelError(f"holds {len(lines):,} lines of numbers, which is not what it declares")
    if kind == "matrix":
        return lines
    return triplets(shape, lines if kind == "sparse matrix" else [[str(k), str(k), *x] for k, x in enumerate(lines, 1)])


def _json(path: Path, variable: str | None, reader: Reader, members: Mapping[str, object]) -> Rows:
    """A named list, numbers by the names of their phases, or a data frame in pandas' `split` layout."""
    if variable is None and all(isinstance(value, str) for value in members.values()):
        return reader.ordered(Labelled(pasted.member_cells(list(members.values())), [], list(members)))
    if variable is None and set(members) == {"columns", "index", "data"}:
        side, top = (pasted.member_cells(members[key])[0] for key in ("index", "columns"))
        body = pasted.member_cells(members["data"])
        if len(body) != len(side) or {len(row) for row in body} != {len(top)}:
            raise ModelError("its index and columns do not match its data")
        return reader.ordered(Labelled(body, side, top))
    lists = [name for name, value in members.items() if isinstance(value, list)]
    return pasted.member_cells(members[_chosen(path, variable, lists, "lists")])


def _warn_of_a_scale(path: Path, text: str) -> None:
    """A comment is free text, so one that seems to give a factor is not refused, as a title would be."""
    for comment in re.finditer(r"[#%][#% \t]*+(.*)", text) if "#" in text or "%" in text else ():
        if SCALE.search(comment[1][:2000]):
            message = f"{path.name}: the comment {comment[1]!r:.60} seems to scale the numbers"
            warnings.warn(f"{message}, which are read as they stand", stacklevel=2)
            return


def _cells(path: Path, variable: str | None, reader: Reader) -> Rows:
    text = read_text(path, limits.MATRIX_FILE_BYTES)
    if text[:200].lstrip()[:14].lower() == "%%matrixmarket":
        return read_market(text)
    if "name: " in text[:500] and len(parts := re.split(r"(?m)^[#%] name: (\S+) *$", text)) > 1 and "type: " in text:
        return _octave(path, variable, dict(zip(parts[1::2], parts[2::2], strict=True)))
    _warn_of_a_scale(path, text)
    lines = pasted.without_footers(delimited.uncommented(text))
    if (members := pasted.members(lines)) is not None:
        return _json(path, variable, reader, members)
    blocks = pasted.variables(lines)
    lines = blocks[""] if "" in blocks else blocks[_chosen(path, variable, blocks, "variables")]
    if (rows := pasted.cells(lines, reader.shape)) is not None:
        return rows
    return reader.numbers(*delimited.split(lines, len(reader.shape) == 1))


def _text(path: Path, variable: str | None, reader: Reader) -> Any:
    return values(_cells(path, variable, reader), reader.parameters)


def _market(path: Path, *_: Any) -> Any:
    return values(read_market(read_text(path, limits.MATRIX_FILE_BYTES)), {})


def _numpy(path: Path, *_: Any) -> Any:
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    _require_small(array.shape)
    return np.array(array)


def _archive(path: Path, variable: str | None, _: Reader) -> Any:
    with np.load(path, allow_pickle=False) as archive:
        if sum(member.file_size for member in archive.zip.infolist()) > limits.MATRIX_FILE_BYTES:
            raise ModelError(f"unpacks to more than {limits.MATRIX_FILE_BYTES:,} bytes")
        if variable is None and {"format", "shape", "data"} <= set(archive):
            from scipy.sparse import load_npz

            return load_npz(path)
        array = archive[_chosen(path, variable, archive.files)]
    _require_small(array.shape)
    return array


def _numeric(name: str, value: Any) -> dict[str, Any]:
    """The numeric arrays in a MATLAB variable, by their dotted names."""
    if not hasattr(value, "dtype") or type(value).__name__ == "MatlabOpaque":
        return {}
    if value.dtype.names and value.size == 1:
        fields = (_numeric(f"{name}.{field}", value[field].item()) for field in value.dtype.names)
        return {key: array for found in fields for key, array in found.items()}
    return {name: value} if value.dtype.kind in "fiubc" else {}


def _matlab(path: Path, variable: str | None, reader: Reader) -> Any:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        if (start := file.read(20)).startswith((b"#", b"%")) or re.fullmatch(rb"[-+.\deE\s]+", start):
            return _text(path, variable, reader)
    if start.startswith(b"MATLAB 7.3"):
        raise ModelError("is in MATLAB's HDF5 format: save it with the option -v7")
    root, listed = variable and variable.partition(".")[0], []
    with suppress(TypeError, ValueError):  # it fails on a `string`, which `loadmat` passes over
        listed = whosmat(path)
    for name, shape, kind in listed:
        if root in (None, name) and kind not in ("cell", "struct", "char", "object"):
            _require_small(shape)
    with warnings.catch_warnings(action="ignore"):
        loaded = loadmat(path, variable_names=[root] if root else None)
    arrays = {k: a for name, value in loaded.items() if name[:2] != "__" for k, a in _numeric(name, value).items()}
    names = list(arrays) or [name for name, _, kind in listed if name != variable and kind != "char"]
    plain = [name for name in names if "." not in name]
    shapes = [sorted(array.shape) for array in arrays.values()]
    alone = len(plain) == 1 and (plain[0] not in arrays or shapes.count(sorted(arrays[plain[0]].shape)) == 1)
    return arrays[_chosen(path, variable, plain if variable is None and alone else names)]


def _workbook(path: Path, sheet: str | None, reader: Reader) -> Any:
    found = sheets(path, sheet)
    numeric = [name for name, rows in found.items() if rows and reader.holds_numbers(rows)]
    rows = found[_chosen(path, sheet, found if sheet or not numeric else numeric, "sheets")]
    return values(reader.numbers(rows), reader.parameters)


_READERS: dict[str, Any] = {"npy": _numpy, "npz": _archive, "mat": _matlab, "mtx": _market, "xlsx": _workbook}
