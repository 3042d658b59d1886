"""Finished points of a sweep, one JSON object per line, so that a rerun can resume."""

import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import ModelError
from .output import require_writable, to_json, write

FORMAT = 1
REVISION = 3
"""Rises whenever a release corrects answers that a journal may hold. `_corrected` says which."""


@dataclass(frozen=True)
class Subject:
    """What a journal is about. Revision 1 made `first_fingerprint`, which passes over some matrix files."""

    fingerprint: str
    first_fingerprint: str
    kind: str
    simulated: bool
    barriers: int
    misread: bool
    """Whether the model names a file that an earlier revision might have misread, or did not watch for changes."""


def default_path(fingerprint: str) -> Path | None:
    """In the user's cache folder, or None if that cannot be written."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "workbench"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"sweep-{fingerprint[:24]}.jsonl" if os.access(folder, os.W_OK) else None
    except (OSError, RuntimeError):
        return None


def _corrected(revision: int, sweep: Subject, point: Mapping[str, Any]) -> bool:
    """Whether a point that an earlier revision computed might come out differently now."""
    if revision >= REVISION:
        return False
    cornered = revision < 2 and sweep.kind == "diffusion" and sweep.barriers > 1
    truncated = sweep.kind in ("fluid-fluid", "walk", *["fluid-2d"] * (revision < 2)) and not sweep.simulated
    tails = point.get("sf") if "atom_top" in point else None
    under_a_top = isinstance(tails, list) and any(map(_small, tails))
    # In floats, the doubling for Ψ could stop before its tiny entries had converged.
    shown = ("mean", "sojourn", "sf") if sweep.kind == "priority" else ("psi", "atom_by_phase", "cdf_by_phase")
    tiny = _tiny([point.get(key) for key in shown])
    return any([cornered, truncated, under_a_top, tiny, point["status"] == "refused", sweep.misread])


def _tiny(stored: object) -> bool:
    return any(map(_tiny, stored)) if isinstance(stored, list) else isinstance(stored, float) and 0 < stored < 1e-12


def _small(tail: Any) -> bool:
    """Whether a stored probability is small enough to have lost digits by cancellation."""
    try:
        return float(tail) < 1e-3
    except (TypeError, ValueError, OverflowError):
        return True


class Journal:
    """The first line holds the format, the revision, and a fingerprint of the model and the options."""

    def __init__(self, path: Path, sweep: Subject) -> None:
        require_writable(path)
        self.path, header = path, {"format": FORMAT, "sweep": sweep.fingerprint, "revision": REVISION}
        try:
            lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
        except OSError as error:
            raise ModelError(f"cannot read {path}: {error.strerror}") from None
        first, *entries = [_parsed(line) for line in lines] or [header]
        revision, known = first.get("revision", 1), (sweep.fingerprint, sweep.first_fingerprint)
        if (
            first.get("format") != FORMAT
            or not isinstance(revision, int)
            or first.get("sweep") not in known[: 1 + (revision == 1)]
        ):
            raise ModelError(f"{path} is not the journal of this model with these options: name another, or delete it")
        if revision > REVISION:
            raise ModelError(f"{path} was written by a later release: upgrade, or name another journal")
        points = [entry for entry in entries if {"parameters", "status"} <= set(entry)]
        self.points = [point for point in points if not _corrected(revision, sweep, point)]
        if stale := len(points) - len(self.points):
            kept = path.with_name(f"{path.name[:200]}.revision-{revision}")
            write(kept, "\n".join(lines) + "\n")
            message = f"{stale} of the {len(points)} points in {path} are computed again, since this release corrects"
            warnings.warn(f"{message} answers of their kind. The old journal is kept as {kept.name}", stacklevel=4)
        # A line that an interruption cut short is dropped here.
        write(path, "".join(to_json(entry) + "\n" for entry in [header, *self.points]))

    def add(self, point: dict[str, Any]) -> None:
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(to_json(point) + "\n")
        except OSError as error:
            raise ModelError(f"cannot write {self.path}: {error.strerror}") from None


def _parsed(line: str) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
