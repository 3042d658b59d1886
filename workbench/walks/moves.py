"""The moves of a quadrant walk, and their rates at many positions at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..errors import ModelError
from ..inputs.keys import located, table, tables
from ..inputs.numbers import exact, matrix, on_grid, vector

POSITION = ("n", "m")


class Walk(Protocol):
    @property
    def phases(self) -> int | Callable[..., int]: ...
    @property
    def move(self) -> Sequence[dict[str, Any]]: ...


def read_condition(key: str, value: Any) -> Any:
    with located(key):
        return Fraction(bool(value)) if isinstance(value, bool | np.bool_) else exact(value, POSITION)


def holds(key: str, condition: Any, n: Array, m: Array) -> Array:
    return on_grid(key, condition, FLOAT64, n=n, m=m) != 0


def read_moves(value: Any, phases: Any) -> tuple[dict[str, Any], ...]:
    moves = []
    for k, entry in enumerate(tables("move", value), 1):
        with located(f"move {k}"):
            move = table(entry, ["step", "rates"], ["when"])
            step = vector("step", move["step"], 2, "coordinate")
            if any(part not in (-1, 0, 1) for part in step):
                raise ModelError(
                    f"step: is [{step[0]}, {step[1]}], but a walk moves to a neighbour: each entry is -1, 0 or 1"
                )
            move["step"] = step.astype(int)
            if not callable(move["rates"]):
                if callable(phases):
                    raise ModelError("rates: must be a function of (n, m), as the number of phases is")
                move["rates"] = matrix("rates", move["rates"], (phases, phases), POSITION)
            move["when"] = None if move.get("when") is None else read_condition("when", move["when"])
            moves.append(move)
    if not moves:
        raise ModelError("move: a walk needs at least one")
    return tuple(moves)


def phase_counts(phases: Any, n: Array, m: Array) -> Array:
    counts = on_grid("phases", phases, FLOAT64, n=n, m=m)
    for k in np.flatnonzero(~((counts >= 1) & (counts <= limits.PHASES) & (counts % 1 == 0)))[:1]:
        raise ModelError(f"phases: is {counts[k]:g} at (n, m) = ({n[k]}, {m[k]}), but must be a whole number from 1")
    return counts.astype(int)


@dataclass(frozen=True)
class Jumps:
    """From (position `at`, phase i) to (n, m, j) at `rate`. Steps are folded at the axes."""

    at: Array
    i: Array
    n: Array
    m: Array
    j: Array
    rate: Array


def _by_entry(ar: Arithmetic, rates: Array, n: Array, m: Array) -> Iterator[tuple[Array, Any, Any, Array]]:
    for (i, j), entry in np.ndenumerate(rates):
        if len(n) and (callable(entry) or entry != 0):
            yield np.arange(len(n)), i, j, on_grid(f"rates, row {i + 1}, column {j + 1}", entry, ar, n=n, m=m)


def _by_position(
    ar: Arithmetic, rates: Any, n: Array, m: Array, shapes: Array
) -> Iterator[tuple[Array, Any, Any, Array]]:
    entries = []
    for k, (position, shape) in enumerate(zip(zip(n.tolist(), m.tolist(), strict=True), shapes.tolist(), strict=True)):
        block = matrix(f"rates at (n, m) = {position}", rates(*position), tuple(shape))
        entries += [(k, i, j, rate) for (i, j), rate in np.ndenumerate(block) if rate != 0]
    if entries:
        at, i, j, values = zip(*entries, strict=True)
        yield np.array(at), np.array(i), np.array(j), ar.array(np.array(values, object))


def jumps(ar: Arithmetic, phases: Any, moves: Sequence[dict[str, Any]], n: Array, m: Array) -> Jumps:
    """Every jump out of these positions."""
    parts = [[np.zeros(0, int)] * 5 + [ar.zeros(0)]]
    for k, move in enumerate(moves, 1):
        with located(f"move {k}"):
            on = np.arange(len(n)) if move["when"] is None else np.flatnonzero(holds("when", move["when"], n, m))
            here = n[on], m[on]
            there = [np.maximum(start + step, 0) for start, step in zip(here, move["step"], strict=True)]
            if callable(move["rates"]):
                shapes = np.stack([phase_counts(phases, *here), phase_counts(phases, *there)], axis=1)
                found = _by_position(ar, move["rates"], *here, shapes)
            else:
                found = _by_entry(ar, move["rates"], *here)
            for at, i, j, rate in found:
                part, rough = [on[at], *np.broadcast_arrays(i, there[0][at], there[1][at], j), rate], ar.floats(rate)
                for bad in np.flatnonzero(~((rough >= 0) & (rough < np.inf)))[:1] if rough.dtype != object else ():
                    raise ModelError(
                        f"rates, row {part[1][bad] + 1}, column {part[4][bad] + 1}: is {rough[bad]:g} at (n, m) = "
                        f"({n[on[at[bad]]]}, {m[on[at[bad]]]}), but must be finite and not negative"
                    )
                parts.append(part if (kept := rough != 0).all() else [column[kept] for column in part])
    return Jumps(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
