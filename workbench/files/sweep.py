"""Solve or simulate a model file over a grid of its parameters."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits, progress
from ..display import Table, Tabulated, axes
from ..errors import ModelError, UnstableError
from ..inputs.keys import located, resolve
from ..inputs.numbers import scalar, show
from ..paths.workers import results
from . import models, reports
from .journal import Journal, Subject, default_path
from .matrices import path_of
from .results import with_bounds

_SOLVER, _SIMULATOR = (
    {"at", "digits", "h", "basis", "tol", "certify"},
    {"time", "step", "paths", "seed", "start", "phase"},
)
_SALT = "0.1.0"
"""Part of every stored fingerprint, so it never changes. It is not the version of the package."""


@dataclass(frozen=True, repr=False)
class Sweep(Tabulated):
    """Each point has `parameters` (exact, as text), a `status` ("ok", "unstable" or "refused"), and either the keys of
    `solve --json` or `simulate --json`, or a `message`.

    Examples
    --------
    >>> len(wb.sweep("on-off", {"peak": [1.5, 2]}).points)
    2
    """

    points: Sequence[Mapping[str, Any]]

    def table(self) -> Table:
        """The points as rows.

        Examples
        --------
        >>> len(wb.sweep("on-off", {"peak": [1.5, 2]}).table().rows)
        2
        """
        rows = []
        for point in self.points:
            row = {name: float(Fraction(value)) for name, value in point["parameters"].items()}
            for key, value in point.items():
                if key not in ("parameters", "psi", "paths", "bounds") and "phase" not in key:
                    values = enumerate(value, 1) if isinstance(value, list) else [("", value)]
                    for k, entry in values:
                        name = f"{key} {k}".strip()
                        row[name + " (result)" * (name in point["parameters"])] = _number(entry, key)
            rows.append(row)
        header = sorted(dict.fromkeys(name for row in rows for name in row), key=lambda name: name == "message")
        return Table(header, [[row.get(name) for name in header] for row in rows])

    _table = table

    def plot(self, ax: Any = None, key: str = "mean") -> Any:
        """Draw one result against the first parameter, with a line for each value of the others. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.
        key : str
            A key of the points.

        Examples
        --------
        >>> ax = wb.sweep("on-off", {"peak": [1.5, 2]}).plot(key="atom")
        """
        first, *others = self.points[0]["parameters"]
        ax, lines = axes(ax, xlabel=first.replace("$", r"\$"), ylabel=key), dict[str, list[Any]]()
        for point in self.points:
            x, label = float(Fraction(point["parameters"][first])), [f"{n} = {point['parameters'][n]}" for n in others]
            if point["status"] != "ok":
                lines.setdefault(point["status"], []).append((x, np.nan, 0))
            values = np.atleast_1d(np.array(point.get(key, []), float))
            for k, (value, error) in enumerate(np.broadcast(values, point.get(f"{key}_se", 0)), 1):
                lines.setdefault(", ".join(label + [f"coordinate {k}"] * (len(values) > 1)) or key, []).append(
                    (x, value, error)
                )
        for name, line in lines.items():
            x, y, errors = np.array(sorted(line)).T
            if name in ("unstable", "refused"):
                ax.plot(x, np.full(len(x), 0.97), "rx", transform=ax.get_xaxis_transform(), label=name)
            else:
                ax.errorbar(
                    x, y, errors if errors.any() else None, marker="o", markersize=3, label=name.replace("$", r"\$")
                )
        ax.legend(frameon=False, fontsize="small")
        return ax


def _number(entry: Any, key: str) -> Any:
    """Many digits are stored as text, but are numbers to a table."""
    return Decimal(entry) if isinstance(entry, str) and key not in ("status", "message") else entry


@dataclass(frozen=True)
class _Task:
    document: Mapping[str, Any]
    folder: Path
    fixed: Mapping[str, Any]
    options: Mapping[str, Any]

    def __call__(self, parameters: Mapping[str, str]) -> dict[str, Any]:
        try:
            model = models.build(self.document, {**self.fixed, **parameters}, self.folder)
            report = (reports.simulate if "time" in self.options else reports.solve)(model, self.options)[0]
        except ModelError as error:
            return {
                "parameters": parameters,
                "status": "unstable" if isinstance(error, UnstableError) else "refused",
                "message": str(error),
            }
        return {"parameters": parameters, "status": "ok", **with_bounds(report, self.options.get("certify"))}

    def _fingerprint(self, paths: Sequence[Path]) -> str:
        given = _SALT, self.document, sorted(self.fixed.items()), sorted(self.options.items())
        digest = hashlib.sha256(repr(given).encode())
        for path in filter(os.path.isfile, paths):
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def subject(self) -> Subject:
        names = models.file_names(self.document)
        paths, header = [path_of(self.folder, name) for name in names], models.header(self.document)
        prints = self._fingerprint(paths), self._fingerprint([self.folder / name for name in names])
        barriers = len(header["barrier"]) if isinstance(header.get("barrier"), list) else 0
        misread = prints[0] != prints[1] or any(path.suffix.lower() not in (".npy", ".npz") for path in paths)
        return Subject(*prints, models.spelled_kind(header), "time" in self.options, barriers, misread)


def _rational(name: str, value: Any) -> str:
    number = scalar(name, value)
    if not isinstance(number, Fraction) or abs(number) > 10**300 or number.denominator > 10**2000:
        raise ModelError(f"{name}: {show(number)} is not a rational number of ordinary size")
    return str(number)


def _key(parameters: Mapping[str, str]) -> str:
    return str(sorted(parameters.items()))


def sweep(
    source: str | PathLike[str],
    grid: Mapping[str, Any],
    *,
    fixed: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    journal: str | PathLike[str] | None = None,
    **options: Any,
) -> Sweep:
    """Solve a model file at every combination of some values, or simulate it if `time` is among the options.

    Parameters
    ----------
    source : str or path
    grid : dict
        The values of each parameter.
    fixed : dict, optional
        Values for other parameters.
    executor : concurrent.futures.Executor, optional
        It changes the speed, and not the answer.
    journal : str or path, optional
        Finished points are written here, and are not computed again. By default it is a file in the user's cache
        folder, removed when the sweep is complete.
    **options : those of the `solve` or `simulate` command

    Examples
    --------
    >>> [point["status"] for point in wb.sweep("on-off", {"peak": [2, 4]}).points]
    ['ok', 'unstable']
    """
    return delivered(lambda found: None, source, grid, fixed, executor, journal, options)


def delivered(
    deliver: Callable[[Sweep], None],
    source: str | PathLike[str],
    grid: Mapping[str, Any],
    fixed: Mapping[str, Any] | None,
    executor: Executor | None,
    journal: str | PathLike[str] | None,
    options: Mapping[str, Any],
) -> Sweep:
    """The sweep. Its journal is kept until `deliver` has put the points somewhere safe."""
    options = {
        name: value for name, value in options.items() if value is not None and value is not False and np.size(value)
    }
    if not isinstance(options.get("at", []), list | tuple | range):
        options["at"] = np.ravel(np.asarray(options["at"], object)).tolist()
    for name in sorted(set(options) - (_SIMULATOR if "time" in options else _SOLVER)):
        raise ModelError(
            f"{name}: is not an option of a {'simulation' if 'time' in options else 'solve; simulations need a time'}"
        )
    document, folder = models.read(source)
    values = {
        name: list(dict.fromkeys(_rational(name, value) for value in np.ravel(np.array(given, object))))
        for name, given in grid.items()
    }
    limits.whole("the number of points", prod(map(len, values.values())) if values else 0, 1, limits.GRID_POINTS)
    known = models.parameters_of(source, {**(fixed or {}), **{name: given[0] for name, given in values.items()}})
    wanted = [
        dict(zip((resolve(name, known) for name in values), point, strict=True)) for point in product(*values.values())
    ]
    task = _Task(document, folder.resolve(), dict(fixed or {}), options)
    subject = task.subject()
    path = default_path(subject.fingerprint) if journal is None else Path(journal)
    record = None if path is None else Journal(path, subject)
    done = {_key(point["parameters"]): point for point in (record.points if record else ())}
    missing = [point for point in wanted if _key(point) not in done]
    with progress.bar("sweep", len(missing), "point") as bar, closing(results(executor, task, missing, False)) as found:
        for point in found:
            done[_key(point["parameters"])] = point
            if record:
                record.add(point)
            bar.update()
    whole = Sweep([done[_key(point)] for point in wanted])
    if not (refused := all(point["status"] == "refused" for point in whole.points)):
        deliver(whole)
    if journal is None and path:
        path.unlink(missing_ok=True)
    if refused:
        with located(str(source)):
            raise ModelError(whole.points[0]["message"])
    return whole
