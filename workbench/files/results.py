"""Stored results: the values, their bounds, the whole model and the question, in one JSON file."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from fractions import Fraction
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__, limits
from ..arithmetic.certify import check_digits
from ..display import Table, Tabulated
from ..errors import ModelError
from ..inputs.keys import located, table
from ..inputs.numbers import scalar
from . import models, reports
from .documents import document, written
from .output import plain, write
from .text import read_text

FORMAT = 1
QUESTION = ("at", "digits", "certify", "h", "basis", "tol", "seed")
_ABOUT = ("format", "model", "question", "versions", "bounds")
_QUALITY = {"residual", "error", "order", "level", "h", "basis", "unknowns", "upper"}
"""These tell how an answer was found. They are not answers, and may change from one release to the next."""


def _fraction(number: Any) -> Fraction:
    sign, mantissa, exponent, _ = number._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent


def _outward(value: Any) -> Any:
    """The bounds of a number, or of each in an array, as decimals that are rounded away from it."""
    if isinstance(value, np.ndarray | list):
        return [_outward(entry) for entry in value]
    return [end.rounded(value.digits + 4) for end in value.bounds]


def with_bounds(report: Mapping[str, Any], certify: Any) -> dict[str, Any]:
    """The report in JSON's types, with `bounds` under the same keys if it is certified."""
    bounds = {key: _outward(value) for key, value in report.items() if key not in _QUALITY} if certify else None
    return plain(dict(report)) | ({"bounds": bounds} if bounds else {})


def _leaves(name: str, stored: Any, found: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(found, np.ndarray | list) and isinstance(stored, list) and len(stored) == len(found):
        for k, pair in enumerate(zip(stored, found, strict=True), 1):
            yield from _leaves(f"{name} {k}", *pair)
    else:
        yield name, stored, found


def _decimal(value: Any) -> Decimal | None:
    try:
        number = Decimal(value if isinstance(value, str) else repr(value))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 10**6 else None


def _fault(stored: Any, found: Any, digits: int | None, tol: float) -> str | None:
    """How a stored number differs from the one that was found again, if it does."""
    if found is None or isinstance(found, np.ndarray | list) or (number := _decimal(stored)) is None:
        return None if stored is None and found is None else f"is {stored!r:.60}, where {plain(found)!r:.60} is due"
    truth = _fraction(found) if hasattr(found, "_mpf_") else Fraction(float(found))
    allowed = abs(truth) * Fraction(tol)
    if isinstance(stored, str) and truth:
        shown = max(len(number.as_tuple().digits), digits or 0)
        allowed += Fraction(10) ** (number.adjusted() + 1 - shown) * Fraction(52, 100)
    elif truth:
        allowed += abs(truth) / 10**11
    if (gap := abs(Fraction(number) - truth)) <= allowed:
        return None
    size = Context(Emin=MIN_EMIN, Emax=MAX_EMAX).divide(gap.numerator, gap.denominator)
    place = max(1, number.adjusted() - (2 * size).adjusted() + 1)
    return f"differs from digit {place} on: it is stored as {stored}, and is {plain(found)}"


@dataclass(frozen=True, repr=False)
class Result(Tabulated):
    """What `solve --out` stores. `values` has the keys of `solve --json`, in JSON's types.

    Examples
    --------
    >>> result = wb.Result.solve(wb.load("on-off"), at=[1], digits=10, certify=True)
    >>> result.values["sf"]
    ['0.2452529608']
    """

    values: Mapping[str, Any]
    question: Mapping[str, Any]
    _document: Mapping[str, Any]
    bounds: Mapping[str, Any] | None = None
    versions: Mapping[str, str] | None = None

    @classmethod
    def _of(cls, model: Any, question: Mapping[str, Any], report: Mapping[str, Any]) -> "Result":
        asked = {
            key: value for key, value in question.items() if value is not None and value is not False and np.size(value)
        }
        asked |= {key: written(scalar(key, asked[key])) for key in ("h", "tol") if key in asked}
        asked |= {"at": [written(scalar("at", x)) for x in asked["at"]]} if "at" in asked else {}
        versions = {"workbench": __version__} | {name: version(name) for name in ("numpy", "scipy", "python-flint")}
        values = with_bounds(report, asked.get("certify"))
        return cls(values, plain(asked), document(model), values.pop("bounds", None), versions)

    @classmethod
    def solve(cls, model: Any, **question: Any) -> "Result":
        """Solve a model, with the options of the `solve` command.

        Parameters
        ----------
        model : model
            It must have a model file's kind, and no rate that is a Python function.
        **question : at, digits, certify, h, basis, tol, seed

        Examples
        --------
        >>> result = wb.Result.solve(wb.load("on-off"), at=[1], digits=10, certify=True)
        >>> result.bounds["sf"]
        [['0.24525296078095', '0.24525296078097']]
        """
        question = table(question, [], QUESTION)
        question |= {"at": np.ravel(np.asarray(question["at"], object)).tolist()} if "at" in question else {}
        document(model)  # what cannot be stored is refused before the work
        return cls._of(model, question, reports.solve(model, question)[0])

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Result":
        """Read a stored result.

        Parameters
        ----------
        path : str or path

        Examples
        --------
        >>> result = wb.Result.solve(wb.load("on-off"), at=[1], digits=10, certify=True)
        >>> result.save("on-off.json")
        >>> wb.Result.load("on-off.json").question
        {'at': [1], 'digits': 10, 'certify': True}
        """
        with located(str(path)):
            try:
                data = json.loads(read_text(Path(path), limits.MATRIX_FILE_BYTES))
            except (json.JSONDecodeError, RecursionError, OverflowError) as error:
                raise ModelError(f"is not valid JSON: {error}") from None
            if not isinstance(data, dict) or not all(isinstance(data.get(key), dict) for key in ("model", "question")):
                raise ModelError("is not a stored result: it needs the keys model and question, as solve --out writes")
            if data.get("format") != FORMAT:
                raise ModelError(f"format: is {data.get('format')!r:.20}, but this release reads format {FORMAT}")
            with located("question"):
                question = table(data["question"], [], QUESTION)
                if not isinstance(question.get("at", []), list):
                    raise ModelError("at: expected a list of levels")
        values = {key: value for key, value in data.items() if key not in _ABOUT}
        return cls(values, question, data["model"], data.get("bounds"), data.get("versions"))

    @property
    def model(self) -> Any:
        """The model, made again from what is stored."""
        with located("model"):
            if any(map(models.REFERENCE.fullmatch, models.strings(self._document))):
                raise ModelError("a stored result stands alone, and may name no file")
            return models.build(self._document, {})

    def save(self, path: str | PathLike[str]) -> None:
        """Write the file, whole or not at all.

        Parameters
        ----------
        path : str or path

        Examples
        --------
        >>> result = wb.Result.solve(wb.load("on-off"), at=[1], digits=10, certify=True)
        >>> result.save("on-off.json")
        """
        about = FORMAT, self._document, self.question, self.versions, self.bounds
        data = {**self.values, **{key: part for key, part in zip(_ABOUT, about, strict=True) if part is not None}}
        write(Path(path), "{\n" + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in data.items()) + "\n}\n")

    def verify(self) -> list[str]:
        """Solve again, and list each stored digit or bound that does not hold. An empty list says that all do.

        Examples
        --------
        >>> result = wb.Result.solve(wb.load("on-off"), at=[1], digits=10, certify=True)
        >>> result.verify()
        []
        """
        model, question = self.model, dict(self.question)
        digits, kind = check_digits(question.get("digits")), models.kind_of(model)
        # A truncation or a mesh holds its answers to a tolerance, and more digits would ask for another one.
        exactly = kind in ("fluid", "brownian", "qbd", "priority") or "h" in question
        tol = (
            0.0 if exactly and kind != "priority" else float(scalar("tol", question.get("tol", 0 if digits else 1e-6)))
        )
        question |= {"digits": min(digits + 8, limits.DIGITS)} if digits and exactly else {}
        report, faults = reports.solve(model, question)[0], []
        if kind == "fluid-2d" and "h" not in question:
            tol = max(tol, report["error"])
        for key in sorted((set(report) | set(self.values)) - _QUALITY):
            for name, stored, found in _leaves(key, self.values.get(key), report.get(key)):
                faults += [f"{name} {fault}"] if (fault := _fault(stored, found, digits, 2 * tol)) else []
            if question.get("certify") and key in report:
                faults += self._outside(key, report[key])
        return faults + ["bounds are given, but the question has no certify"] * bool(
            self.bounds and not question.get("certify")
        )

    def _outside(self, key: str, values: Any) -> Iterator[str]:
        for name, stored, found in _leaves(
            key, self.bounds.get(key) if isinstance(self.bounds, dict) else None, values
        ):
            ends: Any = [_decimal(end) for end in stored] if isinstance(stored, list) else []
            inner = list(map(_fraction, getattr(found, "bounds", ())))
            if (
                len(ends) != 2
                or None in ends
                or not inner
                or not Fraction(ends[0]) <= inner[0] <= inner[1] <= Fraction(ends[1])
            ):
                yield f"the bounds of {name} do not enclose it"

    def _table(self) -> Table:
        rows = [
            [key, str(value)] for key, value in self.values.items() if np.size(np.array(value, object)) in range(1, 5)
        ]
        return Table(["", ""], rows, f"Stored result for a {self._document.get('kind')} model")
