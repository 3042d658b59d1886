"""A queue as its solvers see it: regimes stacked from level 0, and what happens at the two ends."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..errors import ModelError
from ..inputs.keys import located, table, tables
from ..inputs.numbers import scalar, show, symbols
from .regime import Regime


@dataclass(frozen=True, eq=False)
class Layout:
    """The last regime's `below` is the top of the buffer. `holds` are masks for the bottom and the top."""

    regimes: Sequence[Regime]
    holds: tuple[Array, Array]
    boundary_generator: Array = None
    stickiness: Array = None
    resample: Mapping[str, Array] | None = None

    @property
    def size(self) -> int:
        return len(self.regimes[0].drift)

    @property
    def upper(self) -> Any:
        return self.regimes[-1].below

    @property
    def floors(self) -> list[Any]:
        return [0, *(regime.below for regime in self.regimes[:-1])]

    @property
    def plain(self) -> bool:
        """One regime over a floor that is reflecting, sticky or resampled."""
        unbounded = len(self.regimes) == 1 and self.upper is None
        return unbounded and self.boundary_generator is None and not self.holds[0].any()

    def regime_at(self, level: Any) -> Regime:
        """A threshold belongs to the regime above it."""
        return self.regimes[sum(bool(level >= floor) for floor in self.floors[1:])]

    def symbols(self) -> set[Any]:
        arrays = [array for r in self.regimes for array in (r.generator, r.drift, r.sigma)]
        return symbols(*arrays, self.boundary_generator, self.stickiness, *(self.resample or {}).values())

    def numeric(self) -> "Layout":
        if names := self.symbols():
            listed = ", ".join(sorted(map(str, names)))
            raise ModelError(f"the model holds symbols ({listed}): give them values, or ask for exact=True")
        return self

    def level(self, key: str, value: Any) -> Any:
        level = scalar(key, value, nonnegative=True)
        if self.upper is not None and level > self.upper:
            raise ModelError(f"{key}: {show(level)} is above the top of the buffer, {show(self.upper)}")
        return level


def read_upper(value: Any) -> Any:
    return (
        None
        if value is None or (isinstance(value, float) and value == np.inf)
        else scalar("upper", value, positive=True)
    )


def read_regimes(
    value: Any, top: Regime, keys: Sequence[str], read: Callable[[Mapping[str, Any]], Regime]
) -> list[Regime]:
    """The regimes under `top`, each read from its table by `read`, and then `top`."""
    found: list[Regime] = []
    for k, entry in enumerate(tables("regime", value), 1):
        with located(f"regime {k}"):
            given = table(entry, ["below"], keys)
            below = scalar("below", given["below"], positive=True)
            if (found and below <= found[-1].below) or (top.below is not None and below >= top.below):
                raise ModelError(f"below: is {show(below)}, but thresholds must rise, and stay under `upper`")
            found.append(replace(read(given), below=below))
    return [*found, top]
