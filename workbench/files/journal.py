"""Finished points of a sweep, one JSON object per line, so that a rerun can resume."""

import json
import os
from pathlib import Path
from typing import Any

from ..errors import ModelError
from .output import require_writable, to_json, write

FORMAT = 1


def default_path(fingerprint: str) -> Path | None:
    """In the user's cache folder, or None if that cannot be written."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "workbench"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"sweep-{fingerprint[:24]}.jsonl" if os.access(folder, os.W_OK) else None
    except (OSError, RuntimeError):
        return None


class Journal:
    """The first line holds the format, and a fingerprint of the model and the options."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        require_writable(path)
        self.path, header = path, {"format": FORMAT, "sweep": fingerprint}
        try:
            lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
        except OSError as error:
            raise ModelError(f"cannot read {path}: {error.strerror}") from None
        entries = [_parsed(line) for line in lines]
        if entries and entries[0] != header:
            raise ModelError(f"{path} is not the journal of this model with these options: name another, or delete it")
        self.points = [entry for entry in entries[1:] if {"parameters", "status"} <= set(entry)]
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
