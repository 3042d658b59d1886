"""Matrix Market files. SciPy's reader rounds to float64 and cuts tokens short, so the tokens are read here."""

import re
from decimal import Context

from .. import limits
from ..errors import ModelError
from ..inputs.numbers import exact
from .cells import Rows, decimal_text


def _value(token: str) -> str:
    if not (text := decimal_text(token)) and not re.fullmatch(r"[-+]?\d+/\d+", token):
        raise ModelError(f"{token!r:.40} is not a number{' (is there a decimal comma?)' * (',' in token)}")
    return text or token


def _sum(first: str, second: str) -> str:
    """As a decimal if both are, so that a large table is still read in bulk."""
    total = exact(first) + exact(second)
    if "/" in first + second:
        return f"({first})+({second})"
    return str(Context(limits.NUMBER_BITS).divide(total.numerator, total.denominator))


def _index(token: str, most: int) -> int:
    if not token.isdecimal() or len(token) > 12 or not 1 <= int(token) <= most:
        raise ModelError(f"{token!r:.40} is not a whole number from 1 to {most:,}")
    return int(token)


def triplets(shape: tuple[int, int], lines: Rows, mirror: int = 0) -> Rows:
    """The matrix with these entries: a row and a column from 1, and a value. Repeated places add up.
    `mirror` is the sign with which an entry also stands across the diagonal."""
    height, width = (limits.whole("the number of rows or columns", size, 1, limits.PHASES) for size in shape)
    matrix = [["0"] * width for _ in range(height)]
    for line in lines:
        if len(line) != 3:
            raise ModelError(f"the line {' '.join(line)!r:.40} should hold a row, a column and one value")
        i, j, value = _index(line[0], height) - 1, _index(line[1], width) - 1, _value(line[2])
        matrix[i][j] = value if matrix[i][j] == "0" else _sum(matrix[i][j], value)
        if mirror and i != j:
            value = value if mirror > 0 else value[1:] if value[0] == "-" else "-" + value.lstrip("+")
            matrix[j][i] = value if matrix[j][i] == "0" else _sum(matrix[j][i], value)
    return matrix


def read_market(text: str) -> Rows:
    if text.count("\n") > limits.LINES:
        raise ModelError(f"has more than {limits.LINES:,} lines")
    banner = text.lstrip().partition("\n")[0].lower().split()
    lines = [line.split() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("%")]
    if len(banner) != 5 or banner[0].lstrip("%") != "matrixmarket" or not lines or len(lines[0]) < 2:
        raise ModelError("cannot be read as a .mtx file: it needs the %%MatrixMarket line, and then the sizes")
    _, _, layout, field, symmetry = banner
    mirror = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}.get(symmetry)
    if field not in ("real", "double", "integer", "pattern") or mirror is None or layout not in ("array", "coordinate"):
        raise ModelError(
            f"is of the kind {' '.join(banner[2:])!r:.60}, but a real array or coordinate matrix is needed"
        )
    height, width = (_index(token, limits.PHASES) for token in lines[0][:2])
    if mirror and height != width:
        raise ModelError("is declared symmetric, but is not square")
    if layout == "array":
        tokens = [token for line in lines[1:] for token in line]
        declared = height * (width + mirror) // 2 if mirror else height * width
        places = ((i, j) for j in range(width) for i in range((j + (mirror < 0)) * abs(mirror), height))
        found, entries = len(tokens), [[str(i + 1), str(j + 1), x] for (i, j), x in zip(places, tokens, strict=False)]
    else:
        entries = [line + ["1"] * (field == "pattern") for line in lines[1:]]
        found, declared = len(entries), int(lines[0][2]) if re.fullmatch(r"\d{1,12}", "".join(lines[0][2:])) else -1
    if found != declared:
        raise ModelError(f"declares {max(declared, 0):,} entries, but holds {found:,}")
    return triplets((height, width), entries, mirror)
