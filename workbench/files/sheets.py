"""The cells of an .xlsx workbook."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import ZipFile

from .. import limits
from ..errors import ModelError
from .cells import Rows, respelled
from .text import typed

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_ROWS = 1_048_576
_TOO_LARGE = "save the matrix as .csv, .npy or .mat"


def _survey(path: Path) -> tuple[bool, bool]:
    """Whether there are formulas, and whether the program that wrote them left it to a spreadsheet to compute them."""
    with ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
        pages = [part for part in parts if "worksheets/" in part.filename]
        total, in_pages = (sum(part.file_size for part in some) for some in (parts, pages))
        if total > limits.WORKBOOK_BYTES or total - in_pages > limits.WORKBOOK_BYTES / 6:
            raise ModelError(f"unpacks to {total:,} bytes, which is past the limit for a workbook: {_TOO_LARGE}")
        formulas = any(re.search(rb"<(\w+:)?f[ >/]", archive.read(part)) for part in pages)
        books = (archive.read(part) for part in parts if part.filename.endswith("workbook.xml"))
        return formulas, any(b'fullCalcOnLoad="1"' in book for book in books)


def _cells(page: "ReadOnlyWorksheet", allowance: list[int]) -> Iterator["ReadOnlyCell"]:
    page.reset_dimensions()  # the size that a sheet declares may be stale
    for count, row in enumerate(page.iter_rows()):
        allowance[0] -= len(row)
        if allowance[0] < 0 or count > _ROWS:
            raise ModelError(f"has more than {limits.CELLS:,} cells, which is the limit for a workbook: {_TOO_LARGE}")
        yield from (cell for cell in row if cell.value is not None or cell.data_type == "str")


def _table(cells: dict[tuple[int, int], object]) -> Rows:
    """Without empty columns, and with one empty row for each run of them."""
    texts = {value: typed(value) for value in cells.values() if isinstance(value, str)}
    plain = respelled(texts.values())
    columns = {j: k for k, j in enumerate(sorted({j for _, j in cells}))}
    numbers = sorted({i for i, _ in cells})
    if len(numbers) * len(columns) > 2 * limits.CELLS:
        raise ModelError(f"its cells are spread over {len(numbers):,} rows and {len(columns):,} columns: {_TOO_LARGE}")
    rows = {i: [""] * len(columns) for i in numbers}
    for (i, j), value in cells.items():
        rows[i][columns[j]] = plain.get(texts[value], texts[value]) if isinstance(value, str) else str(value)
    return [row for i in numbers for row in ([rows[i]] if i - 1 in rows else [[], rows[i]])]


def sheets(path: Path, wanted: str | None) -> dict[str, Rows]:
    """The sheets by their names. If one is `wanted`, the others are left empty."""
    from openpyxl import load_workbook

    def read(stored: bool) -> Iterator[tuple[str, Iterator["ReadOnlyCell"]]]:
        allowance = [limits.CELLS]
        with path.open("rb") as file, closing(load_workbook(file, read_only=True, data_only=stored)) as book:
            for page in book.worksheets:
                yield page.title, _cells(page, allowance) if wanted in (None, page.title) else iter(())

    formulas, uncomputed = _survey(path)
    with warnings.catch_warnings(action="ignore"):
        found = {
            name: {(c.row, c.column): "" if c.value is None else c.value for c in cells} for name, cells in read(True)
        }
        for name, cells in read(False) if formulas else ():
            places = {cell.coordinate: (cell.row, cell.column) for cell in cells if cell.data_type == "f"}
            zeros = uncomputed and all(found[name].get(place) == 0 for place in places.values())
            for coordinate in (coordinate for coordinate, place in places.items() if zeros or place not in found[name]):
                raise ModelError(
                    f"sheet {name!r:.40}, cell {coordinate}: the formula has no stored value. "
                    "Open the workbook in a spreadsheet, and save it"
                )
    return {name: _table(cells) for name, cells in found.items()}
