"""Paths of a fluid or Brownian queue. A fluid moves from event to event, and a Brownian phase in exact steps."""

import numpy as np

from ...arithmetic import Array
from ...paths.common_loop import FAR, bare, choose, holding, locate, minimum, touch

DOWN, STAR, UP, REFLECT = -1, 0, 1, 2
"""What a phase does on a cut."""


@bare
def advance(
    rng: np.random.Generator, state: Array, duration: float, step: float, timed: int, levels: Array, drift: Array,
    sigma: Array, jumps: Array, rule: Array, radius: Array, masses: Array, events: Array, switches: Array,
    entries: Array,
) -> None:  # fmt: skip
    """A row of `state` is: phase, level. Regime k lies between the levels k and k + 1. Phases from `timed` on are
    the stages of jumps.

    In a star, `masses` run over (below, on, above) × phase. `events` run over leaving by each side, and a change
    of phase in each of those three places: on the cut by the new phase, beside it by the old. Both are cumulative.
    """
    n = drift.shape[1]
    for path in range(len(state)):
        phase, x, left = int(state[path, 0]), state[path, 1], duration
        while left > 0 or phase >= timed:
            if phase >= timed:
                end = x
                while phase >= timed:
                    end += drift[0, phase] * holding(rng, jumps[0, phase, -1])
                    phase = choose(rng, jumps[0], phase)
                end = min(max(end, levels[0]), levels[-1])
                if end != x and (end == levels[0] or end == levels[-1]) and switches[locate(levels, end)]:
                    phase = choose(rng, entries[locate(levels, end)], phase)
                x = end
                continue
            k = locate(levels, x)
            if x == levels[k] and rule[k, phase] == STAR:
                left -= holding(rng, events[k, phase, -1])
                event = 2 * n + choose(rng, masses[k], phase) if left <= 0 else choose(rng, events[k], phase)
                kind, phase = event // n, event % n
                if kind < 2:
                    x += radius[k] * (2 * kind - 1)
                elif kind == 2 or kind == 4:
                    x += radius[k] * (kind - 3) * (1 - np.sqrt(rng.random()))
                    if left > 0:
                        phase = choose(rng, jumps[k - (kind == 2)], phase)
                continue
            k -= x == levels[k] and (rule[k, phase] == DOWN or k == len(drift))
            low, high, mu, s = levels[k], levels[k + 1], drift[k, phase], sigma[k, phase]
            wait, ended = holding(rng, jumps[k, phase, -1]), False
            span = min(wait, left)
            if s == 0:
                end = high if mu > 0 else low
                ended = mu != 0 and (end - x) / mu <= span
                span, x = ((end - x) / mu, end) if ended else (span, min(max(x + mu * span, low), high))
            else:
                longest, t = min(step, ((high - low) / (6 * s)) ** 2, (high - low) / (4 * abs(mu))), 0.0
                while t < span and not ended:
                    h = min(longest, span - t)
                    d, v = mu * h + s * np.sqrt(h) * rng.standard_normal(), s * s * h
                    t = span if h == span - t else t + h
                    for side in (1, -1):
                        gap, cut = (x - low, k) if side == 1 else (high - x, k + 1)
                        if not ended and gap < np.inf and gap * (gap + side * d) < FAR * v:
                            lowest = minimum(gap, side * d, v, rng.standard_exponential())
                            if lowest <= 0 and rule[cut, phase] == REFLECT:
                                d -= side * lowest
                            elif lowest <= 0:
                                ended, x, span = True, levels[cut], t - h * (1 - touch(rng, gap, gap + side * d, v))
                    if not ended:
                        x = min(max(x + d, low), high)
            if not ended and wait < left:
                phase = choose(rng, jumps[k], phase)
            if ended and switches[locate(levels, x)]:
                phase = choose(rng, entries[locate(levels, x)], phase)
            left -= span
        state[path, 0], state[path, 1] = phase, x
