"""Phase-type jumps, as further phases in which the level moves and time stands still: see derivations/jumps.py."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import FLOAT64, Array
from ...arithmetic.base import balanced
from ...equations.classes import reachable
from ...errors import ModelError
from ...inputs.generator import ROUNDING, off_diagonal, read_generator
from ...inputs.keys import located, table, tables
from ...inputs.numbers import fractions, matrix, require_sign, show, signs, symbols, vector
from ...inputs.start import read_phase
from ...kernels import jumps as kernel
from .boundary import Boundary
from .layout import Layout
from .regime import Regime

Jump = Mapping[str, Any]
_WAYS = {"up": 1, "down": -1}


def _rest(rows: Array, whole: int) -> Array:
    """What each row lacks of this sum. A gap that only rounding explains is none."""
    rows = fractions(rows)
    gaps = whole - rows.sum(axis=1)
    for i in range(0 if symbols(rows) else len(rows)):
        gaps[i] *= int(bool(abs(gaps[i]) > abs(rows[i]).sum() * ROUNDING / 10))
    return gaps


def _read_size(value: object) -> tuple[Array, Array]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ModelError("expected a phase-type law, as the pair (start, T)")
    T = matrix("T", value[1])
    start = vector("start", value[0], len(T), "stage")
    require_sign("start", start)
    require_sign("T", off_diagonal(T))
    if signs(_rest(start[None], 1))[0] < 0:
        raise ModelError(f"start: sums to {show(fractions(start).sum())}, which is more than 1")
    exits = signs(_rest(T, 0))
    for i in np.flatnonzero(exits < 0):
        raise ModelError(f"T, row {i + 1}: sums to {show(fractions(T)[i].sum())}, but may not sum to more than 0")
    if not (ending := reachable((signs(T) != 0).T, exits != 0)).all():
        raise ModelError(f"T, row {ending.argmin() + 1}: from this stage the jump never ends")
    return start, T


def read_jumps(value: object, size: int) -> tuple[Jump, ...]:
    found = []
    for k, entry in enumerate(tables("jump", value), 1):
        with located(f"jump {k}"):
            given = table(entry, ["rates"], list(_WAYS))
            if len(ways := [way for way in _WAYS if way in given]) != 1:
                raise ModelError("give either `up` or `down`")
            rates = matrix("rates", given["rates"], (size, size))
            require_sign("rates", rates)
            with located(ways[0]):
                found.append({"rates": rates, ways[0]: _read_size(given[ways[0]])})
    return tuple(found)


def _stages(jumps: Sequence[Jump], n: int) -> tuple[Array, Array, Array]:
    """The rates that jumps add, over the phases and then the stages. For each stage, its way and its last phase."""
    copies = [(jump, j) for jump in jumps for j in np.flatnonzero((signs(jump["rates"]) != 0).any(axis=0))]
    sizes = [len(jump.get("up", jump.get("down"))[0]) for jump, _ in copies]
    total = limits.whole("the number of phases, with the stages of the jumps,", n + sum(sizes), 1, limits.PHASES)
    rates, ways, ends = fractions(np.zeros((total, total))), list[int](), list[int]()
    for (jump, j), size in zip(copies, sizes, strict=True):
        way = "up" if "up" in jump else "down"
        (start, T), column = map(fractions, jump[way]), fractions(jump["rates"])[:, [j]]
        own = slice(n + len(ends), n + len(ends) + size)
        rates[:n, own], rates[own, own] = kernel.begin(FLOAT64, column, start[None]), T
        rates[own, j] = _rest(T, 0)
        rates[:n, j] += column[:, 0] * _rest(start[None], 1)[0]
        ways, ends = ways + [_WAYS[way]] * size, ends + [int(j)] * size
    return rates, np.array(ways, int), np.array(ends, int)


def padded(values: Array, count: int, fill: int = 0) -> Array:
    """Exact numbers, with so many more along each axis."""
    found = fractions(np.full([length + count for length in values.shape], float(fill)))
    found[tuple(map(slice, values.shape))] = fractions(values)
    return found


def first_phases(layout: Layout, phase: object) -> Array:
    """The user's `phase`, as probabilities over the phases and the stages."""
    return padded(read_phase(phase, layout.timed), layout.size - layout.timed)


def with_stages(regime: Regime, rates: Array, ways: Array, ends: Array) -> Regime:
    """`rates` covers the phases and the new stages, and is added to the generator."""
    return replace(
        regime,
        generator=balanced(padded(regime.generator, len(ways)) + rates),
        drift=np.concatenate([fractions(regime.drift), fractions(ways.astype(float))]),
        sigma=None if regime.sigma is None else padded(regime.sigma, len(ways)),
        stages=np.concatenate([regime.stages, ends]),
    )


def with_jumps(layout: Layout, jumps: Sequence[Jump]) -> Layout:
    if not jumps:
        return layout
    n = layout.size
    rates, ways, ends = _stages(jumps, n)
    count, last = len(ends), np.concatenate([np.arange(n), ends])

    def boundary(given: Boundary, end: bool) -> Boundary:
        """A jump that reaches the floor or the top is over, and the level arrives in the phase that follows it."""
        switch = given.switch if given.switch is not None or not (end and count) else np.eye(n)
        return replace(
            given,
            generator=None if given.generator is None else balanced(padded(given.generator, count) + rates),
            switch=None if switch is None else padded(switch, count)[last],
            holds=None if given.holds is None else np.pad(given.holds, (0, count)),
            stickiness=None if given.stickiness is None else padded(given.stickiness, count, 1),
        )

    regimes = [with_stages(regime, rates, ways, ends) for regime in layout.regimes]
    read_generator("generator, with the jumps", regimes[-1].generator)
    return Layout(regimes, [boundary(given, k in (0, len(regimes))) for k, given in enumerate(layout.boundaries)])
