"""Fluid and Brownian queues: their laws, passage times and series."""

import sys
from importlib import import_module
from types import ModuleType

# The manual of version 0.2 showed these classes under the modules on the left, so they stay importable there.
_MOVED = {
    "passage": "times.passage",
    "exact": "stationary.exact",
    "perturbation": "series.perturbation",
    "differenced": "series.divided_differences",
    "flip_flop": "models.flip_flop",
}


class _Moved(ModuleType):
    """Stands for a module that has moved, and loads it on first use."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(import_module(f"{__name__}.{_MOVED[self.__name__.rpartition('.')[2]]}"), name)


for _name in _MOVED:
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = _Moved(f"{__name__}.{_name}")
