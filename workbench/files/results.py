"""Stored results: the values, their bounds, the whole model and the question, in one JSON file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__, limits
from ..display import Table, Tabulated
from ..errors import ModelError
from ..inputs.keys import located, table
from ..inputs.numbers import scalar
from . import models, reports
from .documents import document, written
from .output import plain, write
from .text import read_text
from .verification import Verification

FORMAT = 1
QUESTION = ("at", "digits", "certify", "h", "basis", "tol", "seed")
_ABOUT = ("format", "model", "question", "versions", "bounds")


def _outward(value: Any) -> Any:
    """The bounds of a number, or of each in an array, as decimals that are rounded away from it."""
    if isinstance(value, np.ndarray | list):
        return [_outward(entry) for entry in value]
    return [end.rounded(value.digits + 4) for end in value.bounds]


def with_bounds(report: Mapping[str, Any], certify: Any) -> dict[str, Any]:
    """The report in JSON's types, with `bounds` under the same keys if it is certified."""
    bounds = {key: _outward(value) for key, value in report.items() if key not in reports.QUALITY} if certify else None
    return plain(dict(report)) | ({"bounds": bounds} if bounds else {})


def _read_question(given: Any) -> dict[str, Any]:
    """The options as they are stored. Each is checked here, so that a damaged one is named."""
    question = {key: value for key, value in table(given, [], QUESTION).items() if value is not None}
    if not isinstance(levels := question.get("at", []), list):
        raise ModelError("at: expected a list of levels")
    for level in levels:
        scalar("at", level)
    for key in {"h", "tol"} & set(question):
        scalar(key, question[key], positive=True)
    for key, least, most in (("digits", 1, limits.DIGITS), ("basis", 1, limits.BASIS), ("seed", 0, 2**128)):
        limits.whole(key, question.get(key, least), least, most)
    if not isinstance(question.get("certify", False), bool):
        raise ModelError("certify: must be true or false")
    return question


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
            text = read_text(Path(path), limits.MATRIX_FILE_BYTES)
            try:
                data = json.loads(text)
            except (ValueError, RecursionError, OverflowError) as error:
                raise ModelError(f"is not valid JSON: {error}") from None
            if not isinstance(data, dict) or not all(isinstance(data.get(key), dict) for key in ("model", "question")):
                raise ModelError("is not a stored result: it needs the keys model and question, as solve --out writes")
            if data.get("format") != FORMAT:
                raise ModelError(f"format: is {data.get('format')!r:.20}, but this release reads format {FORMAT}")
            with located("question"):
                question = _read_question(data["question"])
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
        return Verification(self.model, self.question, self.values, self.bounds).faults()

    def _table(self) -> Table:
        rows = [
            [key, str(value)] for key, value in self.values.items() if np.size(np.array(value, object)) in range(1, 5)
        ]
        return Table(["", ""], rows, f"Stored result for a {self._document.get('kind')} model")
