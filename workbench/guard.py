"""A command never writes over a file that it reads, nor two of its outputs to one file.

Within `watching`, every reader reports its file, and every writer asks first. So a verb that reads through
`text.read_text` and writes through `output.write` is guarded with no code of its own.
"""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from .errors import ModelError

Identity = tuple[int, int] | str


@dataclass
class _Files:
    read: dict[Identity, Path] = field(default_factory=dict)
    planned: dict[Identity, str] = field(default_factory=dict)


_FILES: ContextVar[_Files | None] = ContextVar("the files of this command", default=None)


def _identity(path: Path) -> Identity:
    """The same for every path to a file, through links of either kind, and whether or not the file exists yet."""
    try:
        real = os.path.normcase(os.path.realpath(path))
        status = os.stat(real) if os.path.exists(real) else None
    except (OSError, ValueError):
        return str(path)
    return (status.st_dev, status.st_ino) if status and status.st_ino else real


def _refusal(output: str, path: Path) -> ModelError:
    return ModelError(f"{output} would overwrite {str(path)[:200]}, which this command reads: name another file")


@contextmanager
def watching(outputs: Mapping[str, Path]) -> Iterator[None]:
    """Run one command. `outputs` are the paths that it is going to write, by their flags."""
    files = _Files()
    for flag, path in outputs.items():
        if (other := files.planned.setdefault(_identity(path), flag)) != flag:
            raise ModelError(f"{other} and {flag} name the same file, {str(path)[:200]}: one would overwrite the other")
    token = _FILES.set(files)
    try:
        yield
    finally:
        _FILES.reset(token)


def reading(*paths: Path) -> None:
    """Report inputs, as early as they are known."""
    if files := _FILES.get():
        for path in paths:
            if (identity := _identity(path)) in files.planned:
                raise _refusal(files.planned[identity], path)
            files.read[identity] = path


def reading_modules() -> None:
    """Report the Python files that have been imported: a derivation may import its neighbours."""
    names = (getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values()))
    reading(*(Path(name) for name in names if isinstance(name, str)))


def require_unread(path: Path) -> None:
    """For a file whose name no flag gave, such as one in a folder of outputs."""
    if (files := _FILES.get()) and (identity := _identity(path)) in files.read:
        raise _refusal(f"writing {str(path)[:200]}", files.read[identity])
