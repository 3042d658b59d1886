"""Files of claims and kernels: the project's derivations, or a user's."""

import importlib
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from ..errors import ModelError
from ..inputs.keys import choice

T = TypeVar("T")
_PACKAGE = Path(__file__).resolve().parents[1]
DERIVATIONS = _PACKAGE / "_derivations" if (_PACKAGE / "_derivations").is_dir() else _PACKAGE.parent / "derivations"


def files(paths: Iterable[str | Path] = ()) -> list[Path]:
    """The given files, and the Python files in the given folders. By default, the project's derivations."""
    found: list[Path] = []
    for path in [Path(path) for path in paths] or [DERIVATIONS]:
        if not path.exists():
            raise ModelError(f"{path}: no such file or folder")
        found += sorted(path.glob("[!_]*.py")) if path.is_dir() else [path]
    return found


def run(path: Path) -> ModuleType:
    """Import the file as a member of its folder, so that it can say `from . import neighbour`."""
    if path.suffix != ".py" or "." in path.stem:
        raise ModelError(f"{path}: a file of claims is a Python file, NAME.py")
    folder = path.resolve().parent
    package = f"_claims_{folder.as_posix().encode().hex()}"
    sys.modules.setdefault(package, ModuleType(package)).__path__ = [str(folder)]
    importlib.invalidate_caches()
    try:
        return importlib.import_module(f"{package}.{path.stem}")
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(path.name)
        ]
        where = f", line {lines[-1]}" if lines else ""
        raise ModelError(f"{path}{where}: {type(error).__name__}: {error}") from error


def declared(module: ModuleType, kind: type[T]) -> list[T]:
    """The objects of one kind that a file names at its top level, alone or in lists."""
    values = (value if isinstance(value, list | tuple) else [value] for value in vars(module).values())
    return list({id(item): item for items in values for item in items if isinstance(item, kind)}.values())


def derivation(name: str) -> ModuleType:
    """One of the project's derivations, as a module: its symbols, its formulas and its `claims`.

    Parameters
    ----------
    name : str
        The name of a file in `derivations/`, without its extension.

    Examples
    --------
    >>> wb.derivation("fluid").K
    D_{++} + Psi*D_{-+}
    """
    return run(DERIVATIONS / f"{choice('derivation', name, [path.stem for path in files()])}.py")
