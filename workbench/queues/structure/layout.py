"""A queue as its solvers see it: regimes stacked from level 0, and what happens at the two ends."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...arithmetic import Array
from ...errors import ModelError
from ...inputs.keys import located, table, tables
from ...inputs.numbers import exact, scalar, show, signs, symbols
from .boundary import Boundary, read_resting
from .regime import Regime


@dataclass(frozen=True, eq=False)
class Layout:
    """The last regime's `below` is the top of the buffer. `boundaries` has the floor, then each regime's ceiling."""

    regimes: Sequence[Regime]
    boundaries: Sequence[Boundary]

    @property
    def bottom(self) -> Boundary:
        return self.boundaries[0]

    @property
    def cuts(self) -> list[Any]:
        """The levels of the boundaries that exist."""
        return [*self.floors, *[self.upper] * (self.upper is not None)]

    def boundary_at(self, level: Any) -> Boundary:
        return self.boundaries[self.cuts.index(level)] if level in self.cuts else Boundary()

    @property
    def size(self) -> int:
        return len(self.regimes[0].drift)

    @property
    def timed(self) -> int:
        """The number of the user's phases. The stages of jumps follow them."""
        return self.regimes[0].timed

    def folded(self, values: Array) -> Array:
        """By the user's phases: a stage counts for the phase that follows its jump."""
        found = values[: self.timed].copy()
        for value, phase in zip(values[self.timed :], self.regimes[0].stages, strict=True):
            found[phase] = found[phase] + value
        return found

    def without_jumps(self, what: str) -> "Layout":
        if self.timed < self.size:
            raise ModelError(f"{what}: is not available for a queue with jumps")
        return self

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
        return unbounded and self.bottom.papers

    @property
    def free_phase(self) -> bool:
        """Whether the phase is a Markov chain by itself."""
        alike = all(np.array_equal(regime.generator, self.regimes[0].generator) for regime in self.regimes)
        return alike and all(array is None for boundary in self.boundaries for array in boundary.arrays())

    def regime_at(self, level: Any) -> Regime:
        """A threshold belongs to the regime above it."""
        return self.regimes[sum(bool(level >= floor) for floor in self.floors[1:])]

    def symbols(self) -> set[Any]:
        arrays = [array for r in self.regimes for array in (r.generator, r.drift, r.sigma)]
        levels = np.array(self.cuts, object)
        return symbols(*arrays, levels, *(array for boundary in self.boundaries for array in boundary.arrays()))

    def mapped(self, change: Callable[[Any], Any]) -> "Layout":
        """With every number changed, as when a symbol is given a value."""

        def one(value: Any) -> Any:
            if isinstance(value, Mapping):
                return {key: one(entry) for key, entry in value.items()}
            if isinstance(value, np.ndarray):
                return np.vectorize(change, otypes=[object])(value) if value.dtype == object else value
            return None if value is None else change(value)

        def part(given: Any) -> Any:
            return replace(given, **{f.name: one(getattr(given, f.name)) for f in fields(given) if f.init})

        return Layout(list(map(part, self.regimes)), list(map(part, self.boundaries)))

    def upside_down(self) -> "Layout":
        """With every drift reversed. The levels and the boundaries stay as they are."""
        turned = [replace(r, drift=-r.drift, known=None if r.known is None else -r.known) for r in self.regimes]
        return Layout(turned, self.boundaries)

    def numeric(self) -> "Layout":
        if names := self.symbols():
            listed = ", ".join(sorted(map(str, names)))
            raise ModelError(f"the model holds symbols ({listed}): give them values, or ask for exact=True")
        return self

    def regime_under(self, level: Any) -> Regime:
        return self.regimes[sum(bool(level > floor) for floor in self.floors[1:])]

    def level(self, key: str, value: Any) -> Any:
        level = scalar(key, value, nonnegative=True)
        if self.upper is not None and level > self.upper:
            raise ModelError(f"{key}: {show(level)} is above the top of the buffer, {show(self.upper)}")
        return level


def _read_level(key: str, value: Any) -> Any:
    """A positive number, or a formula in symbols for `exact=True` and `expand`."""
    with located(key):
        level = exact(value)
    return (
        level
        if getattr(level, "free_symbols", None) and not level.is_nonpositive
        else scalar(key, level, positive=True)
    )


def read_upper(value: Any) -> Any:
    return None if value is None or (isinstance(value, float) and value == np.inf) else _read_level("upper", value)


def read_regimes(
    value: Any, top: Regime, keys: Sequence[str], read: Callable[[Mapping[str, Any]], Regime]
) -> tuple[list[Regime], list[Boundary]]:
    """The regimes under `top`, each read from its table by `read`, and then `top`; and the thresholds between them."""
    found: list[Regime] = []
    thresholds = []
    for k, entry in enumerate(tables("regime", value), 1):
        with located(f"regime {k}"):
            given = table(entry, ["below"], [*keys, "boundary_generator"])
            below = _read_level("below", given["below"])
            gaps = [below - found[-1].below if found else 1, 1 if top.below is None else top.below - below]
            if (signs(np.array(gaps, object)) <= 0).any():
                raise ModelError(f"below: is {show(below)}, but thresholds must rise, and stay under `upper`")
            found.append(replace(read(given), below=below))
            thresholds.append(
                Boundary(read_resting("boundary_generator", given.get("boundary_generator"), len(top.drift)))
            )
    return [*found, top], thresholds


def regime_tables(layout: Layout, names: Mapping[str, str]) -> tuple[dict[str, Any], ...]:
    """The validated `regime` argument. `names` gives the attribute of a regime for each key."""
    return tuple(
        {"below": regime.below, **{key: getattr(regime, name) for key, name in names.items()}}
        | ({} if ceiling.generator is None else {"boundary_generator": ceiling.generator})
        for regime, ceiling in zip(layout.regimes[:-1], layout.boundaries[1:], strict=False)
    )


def require_top(model: Any, *keys: str) -> None:
    for key in keys:
        if getattr(model, key) is not None and model.upper is None:
            raise ModelError(f"{key}: needs `upper`")
