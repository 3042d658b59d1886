"""Derive, check and compute: Markov-modulated fluid queues, Brownian motions and their relatives.

The names below are the public interface. Each is imported on first use, so that `import workbench` stays light.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import algebra, assume
    from .checking.check import chain, check
    from .checking.claims import Claim
    from .checking.library import derivation
    from .dg.model import FluidFluid
    from .display import Table
    from .errors import ModelError
    from .files.models import load
    from .files.results import Result
    from .files.sweep import sweep
    from .forms.operators import Diagonal
    from .forms.series import taylor
    from .forms.solving import perturb
    from .laws.convergence import convergence
    from .levels.chain import LevelChain
    from .levels.level_dependent import LevelDependentQBD
    from .levels.qbd import QBD
    from .lowering.declare import Kernel, sizes
    from .lowering.lowered import lower
    from .paths.diffusion import Diffusion
    from .queues.models.brownian import BrownianQueue
    from .queues.models.fluid import FluidQueue
    from .queues.models.priority import PriorityQueue
    from .queues.models.riccati import riccati
    from .reading.statements import tex
    from .typesetting.printer import latex
    from .walks.fluid2d import Fluid2D
    from .walks.model import QuadrantWalk

__version__ = "0.2.0"
__all__ = [
    "QBD", "BrownianQueue", "Claim", "Diagonal", "Diffusion", "Fluid2D", "FluidFluid", "FluidQueue", "Kernel",
    "LevelChain", "LevelDependentQBD", "ModelError", "PriorityQueue", "QuadrantWalk", "Result", "Table",
    "algebra", "assume", "chain", "check", "convergence", "derivation", "latex", "load", "lower", "perturb", "riccati",
    "sizes", "sweep", "taylor", "tex",
]  # fmt: skip
_HOMES = {
    "QBD": "levels.qbd",
    "BrownianQueue": "queues.models.brownian",
    "Claim": "checking.claims",
    "Diagonal": "forms.operators",
    "Diffusion": "paths.diffusion",
    "Fluid2D": "walks.fluid2d",
    "FluidFluid": "dg.model",
    "FluidQueue": "queues.models.fluid",
    "LevelChain": "levels.chain",
    "Riccati": "queues.models.riccati",
    "riccati": "queues.models.riccati",
    "LevelDependentQBD": "levels.level_dependent",
    "Kernel": "lowering.declare",
    "ModelError": "errors",
    "PriorityQueue": "queues.models.priority",
    "Result": "files.results",
    "QuadrantWalk": "walks.model",
    "Table": "display",
    "chain": "checking.check",
    "check": "checking.check",
    "convergence": "laws.convergence",
    "derivation": "checking.library",
    "taylor": "forms.series",
    "tex": "reading.statements",
    "lower": "lowering.lowered",
    "perturb": "forms.solving",
    "latex": "typesetting.printer",
    "load": "files.models",
    "sizes": "lowering.declare",
    "sweep": "files.sweep",
}


def __getattr__(name: str) -> Any:
    if name in ("algebra", "assume"):
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'workbench' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
