"""`workbench/kernels/` from `derivations/`."""

from pathlib import Path

from . import library
from .declare import Kernel
from .lower import lower

KERNELS = Path(__file__).resolve().parents[1] / "kernels"


def _module(origin: Path, kernels: list[Kernel]) -> str:
    functions = "\n\n".join(map(lower, kernels))
    header = f'"""Generated from derivations/{origin.name} by `workbench generate`. Do not edit."""\n\n'
    header += "import numpy as np\n\n" * ("np." in functions)
    return f"{header}from ..arithmetic import {'Arithmetic, ' * ('Arithmetic' in functions)}Array\n\n\n{functions}"


def changes(folder: Path = KERNELS) -> dict[Path, str | None]:
    """The files that are stale: each with its right text, or None if no derivation produces it."""
    wanted: dict[Path, str | None] = dict.fromkeys(folder.glob("*.py"))
    wanted[folder / "__init__.py"] = '"""Generated from derivations/ by `workbench generate`. Do not edit."""\n'
    for path in library.files():
        if kernels := library.declared(library.run(path), Kernel):
            wanted[folder / path.name] = _module(path, kernels)
    return {path: text for path, text in wanted.items() if not path.exists() or path.read_text("utf-8") != text}
