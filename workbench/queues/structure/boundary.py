"""What happens on a level that bounds a regime: the floor, a threshold or the top."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arithmetic import Array
from ...inputs.generator import read_generator, read_stochastic


@dataclass(frozen=True, eq=False)
class Boundary:
    """With nothing given, a diffusive phase reflects, and any other that pushes against the level rests on it."""

    generator: Array | None = None
    """The generator of the phase while the level rests here."""
    switch: Array | None = None
    """A stochastic matrix: the change of phase on arriving."""
    holds: Array | None = None
    """The mask of diffusive phases that rest here instead of reflecting."""
    stickiness: Array | None = None
    resample: Mapping[str, Array] | None = None

    @property
    def papers(self) -> bool:
        """Whether it is reflecting, sticky or resampled, which the papers' closed forms cover."""
        return self.generator is None and self.switch is None and not np.any(self.holds)

    def arrays(self) -> list[Array | None]:
        return [self.generator, self.switch, self.stickiness, *(self.resample or {}).values()]


def read_resting(key: str, value: Any, size: int) -> Array | None:
    return None if value is None else read_generator(key, value, size, ergodic=False)


def read_switch(key: str, value: Any, size: int) -> Array | None:
    return None if value is None else read_stochastic(key, value, size)
