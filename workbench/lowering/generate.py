"""`workbench/kernels/` from `derivations/`."""

from pathlib import Path
from types import ModuleType

import sympy as sp

from ..checking import library
from ..checking.claims import Claim
from ..errors import ModelError
from . import standalone
from .declare import Kernel, holds
from .lower import lower
from .lowered import Lowered

KERNELS = Path(__file__).resolve().parents[1] / "kernels"


def about(output: sp.Basic, claims: list[Claim]) -> list[Claim]:
    """The claims that are to be proved, and that hold the very expression in one of their sides."""
    return [claim for claim in claims if holds(claim, output)]


def proved_kernels(module: ModuleType, origin: Path) -> list[Kernel]:
    """The file's kernels, once every output has been found in a claim and every such claim proved."""
    claims, proved = library.declared(module, Claim), set[Claim]()
    kernels = library.declared(module, Kernel) + [function._kernel for function in library.declared(module, Lowered)]
    for kernel in kernels:
        needed = {f"the triplet of {matrix}": [kernel.claims[matrix]] for matrix in kernel.triplets if kernel.claims}
        for name, output in kernel.outputs.items():
            needed[f"the output {name}"] = about(output, [*claims, *kernel.claims.values()])
        for what, found in needed.items():
            where = f"{origin.name}: {what} of {kernel.name}"
            if not found:
                raise ModelError(f"{where} is the subject of no claim. Put that same expression in a side of a Claim")
            for claim in (claim for claim in found if claim not in proved):
                if (status := claim.check().status) != "proved":
                    raise ModelError(f"{where} is not proved: the claim {claim.name!r} is {status}")
                proved.add(claim)
    return kernels


def _require_tied(kernel: Kernel, origin: Path) -> None:
    """Solvers take the outputs by their places and trust the triplets, so each needs a claim of its own."""
    if len(kernel.outputs) + len(kernel.triplets) > 1 and not kernel.claims:
        raise ModelError(f"{origin.name}: {kernel.name} needs `claims`: one for each output, and one for each triplet")


def _module(origin: Path, kernels: list[Kernel]) -> str:
    functions = "\n\n".join(map(lower, kernels))
    header = f'"""Generated from derivations/{origin.name} by `workbench generate`. Do not edit."""\n\n'
    header += "from typing import Any\n\n" + "import numpy as np\n\n" * ("np." in functions)
    kinds = [kind for kind in ("Arithmetic", "Array", "Matrix", "Scalar") if f": {kind}" in functions]
    return f"{header}from ..arithmetic import {', '.join(kinds)}\n\n\n{functions}"


def changes(folder: Path = KERNELS) -> dict[Path, str | None]:
    """The files that are stale: each with its right text, or None if no derivation produces it."""
    wanted: dict[Path, str | None] = dict.fromkeys(folder.glob("*.py"))
    wanted[folder / "__init__.py"] = '"""Generated from derivations/ by `workbench generate`. Do not edit."""\n'
    for path in library.files():
        if kernels := proved_kernels(library.run(path), path):
            for kernel in kernels:
                _require_tied(kernel, path)
            wanted[folder / path.name] = _module(path, kernels)
    return {path: text for path, text in wanted.items() if not path.exists() or path.read_text("utf-8") != text}


def is_generated(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            first = file.readline(10_000)
    except OSError:
        return False
    return first.startswith(b'"""Generated from ') and b"by `workbench generate`. Do not edit." in first


def users_module(files: list[Path]) -> str:
    """The functions that a user's files lower, as one module that needs only NumPy and SciPy."""
    kernels = [kernel for path in files for kernel in proved_kernels(library.run(path), path)]
    if not kernels:
        raise ModelError(
            "nothing to generate: a file names its functions at its top level, as results of workbench.lower"
        )
    if len({kernel.name for kernel in kernels}) < len(kernels):
        raise ModelError("two of the functions have the same name: give each a name in workbench.lower")
    doc = f"Generated from {', '.join(path.name for path in files)} by `workbench generate`. Do not edit."
    return standalone.module({kernel.name: Lowered(kernel)._function for kernel in kernels}, doc)
