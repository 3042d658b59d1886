"""Paths of a fluid-fluid model, from event to event."""

import numpy as np

from ..arithmetic import Array
from .common_loop import bare, choose, holding, inlined, locate


@inlined
def _lookup(table: Array, low: float, high: float, x: float) -> float:
    place = (x - low) / (high - low) * (len(table) - 1)
    k = min(int(place), len(table) - 2)
    return table[k] + (table[k + 1] - table[k]) * (place - k)


@bare
def advance(
    rng: np.random.Generator, state: Array, duration: float, stop: bool, cuts: Array, speeds: Array, jumps: Array,
    ends: Array, rates: Array, integrals: Array,
) -> None:  # fmt: skip
    """A row of `state` is: phase, X, Y, the time so far. With `stop`, a path ends when Y falls to 0.

    Y's rate has one sign between two cuts. `rates[k, i]` is that rate, or NaN if it varies, and then `integrals[k, i]`
    tabulates its integral over x. `ends` has the rates at the bottom and the top.
    """
    last = len(cuts) - 2
    for path in range(len(state)):
        phase, x, y, t = int(state[path, 0]), state[path, 1], state[path, 2], 0.0
        k, returned = min(locate(cuts, x), last), False
        while t < duration and not returned:
            # The next phase is drawn first, so that the processor can work on it while X and Y move.
            following = choose(rng, jumps, phase)
            c, until = speeds[phase], min(t + holding(rng, jumps[phase, -1]), duration)
            # Most events cross no cut. That case is decided with one branch, which the processor predicts well.
            empty = (x <= 0) & (c <= 0)
            goal, level = (
                x + c * (until - t) * (not empty),
                y + (ends[0, phase] if empty else rates[k, phase]) * (until - t),
            )
            if (level > 0) & (empty | ((cuts[k] < goal) & (goal < cuts[k + 1]))):
                x, y, t = goal, level, until
                if t < duration:
                    phase = following
                    continue
            while t < until and not returned:
                k += (c >= 0 and k < last and x >= cuts[k + 1]) - (c < 0 and k > 0 and x <= cuts[k])
                low, high, span, v, r = cuts[k], cuts[k + 1], until - t, c, rates[k, phase]
                if (x <= 0 and c <= 0) or (x >= cuts[-1] and c >= 0):
                    v, r = 0.0, ends[int(x > 0), phase]
                goal = min(max(x + v * span, low), high) if v else x
                whole = low < goal < high or not v
                span = span if whole else (goal - x) / v
                varying = r != r
                if varying:
                    table, width = integrals[k, phase], (high - low) / (integrals.shape[2] - 1)
                    a, b = (x, goal) if goal != x else (max(x - width, low), min(x + width, high))
                    r = (_lookup(table, low, high, b) - _lookup(table, low, high, a)) / (b - a)
                if stop and r < 0 and y + r * span <= 0:
                    share, width = -y / (r * span) if span else 0.0, 0.5
                    if varying and goal != x:
                        table, share = integrals[k, phase], 0.5
                        for _ in range(45):
                            width /= 2
                            gain = (
                                _lookup(table, low, high, x + (goal - x) * share) - _lookup(table, low, high, x)
                            ) / v
                            share += width if y + gain > 0 else -width
                    x, y, t, returned = x + (goal - x) * share, 0.0, t + span * share, True
                else:
                    x, y, t = goal, max(y + r * span, 0.0), until if whole else t + span
            if t < duration and not returned:
                phase = following
        state[path, 0], state[path, 1], state[path, 2], state[path, 3] = phase, x, y, state[path, 3] + t
