"""Brownian paths between half-space barriers.

For each barrier, a step draws the minimum of the bridge in the direction of its normal. That is exact for one barrier.
Where two are within reach the step is quartered, and each sees half of the other's push before its own minimum.
"""

import numpy as np

from ..arithmetic import Array
from .common_loop import FAR, choose, compiled, holding, minimum, touch


@compiled
def _dot(first: Array, second: Array) -> float:
    """Written out, like `_add`: numba compiles array expressions far more slowly than loops."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@compiled
def _add(target: Array, factor: float, more: Array) -> None:
    for i in range(len(target)):
        target[i] += factor * more[i]


@compiled
def _frame(when: Array, normals: Array, given: Array, vectors: Array, noise: Array, effect: Array, variance: Array) -> None:
    """Project the motion on the faces that the path is stuck to, and find what each barrier sees of it.

    The rows of `vectors` are the normals, the pushes, the drift, and the factors of the covariance.
    """
    count = len(normals)
    for row in range(len(given)):
        for i in range(given.shape[1]):
            vectors[row, i] = given[row, i]
    for face in range(count):
        square = _dot(vectors[face], vectors[face])
        if when[face] < np.inf and square > 1e-18:
            for row in range(len(given)):
                if row != face:
                    _add(vectors[row], -_dot(vectors[row], vectors[face]) / square, vectors[face])
            _add(vectors[face], -1.0, vectors[face])
    for k in range(count):
        if _dot(normals[k], vectors[count + k]) <= 1e-12:
            _add(vectors[count + k], -1.0, vectors[count + k])
            _add(vectors[count + k], 1.0, vectors[k])
        _add(noise[k], -1.0, noise[k])
        for row in range(2 * count + 1, len(given)):
            _add(noise[k], _dot(vectors[row], normals[k]), vectors[row])
        variance[k] = max(_dot(noise[k], normals[k]), 0.0)
        for j in range(count):
            effect[j, k] = _dot(normals[j], vectors[count + k])


@compiled
def _regulate(lows: Array, ends: Array, effect: Array, acting: Array, push: Array) -> bool:
    """The least pushes that lift each minimum and each end point to its barrier. False if none are found."""
    count = len(push)
    for sweep in range(4000):
        moved, largest = 0.0, 0.0
        for k in range(count):
            if acting[k]:
                others = 0.0
                for j in range(count):
                    others += effect[k, j] * push[j] * (j != k)
                needed = max(0.0, -lows[k] - others / 2, -ends[k] - others) / effect[k, k]
                # Strongly skew pushes can make the sweeps cycle. Damping ends that, and failing it, pushes only grow.
                change = (needed - push[k]) * (1.0 if sweep < 30 else 0.2) if sweep < 2000 else max(needed - push[k], 0.0)
                push[k] += change
                moved, largest = max(moved, abs(change)), max(largest, push[k])
        if moved <= 1e-13 * largest:
            return largest < np.inf
    return False


@compiled
def _land(rng: np.random.Generator, move: Array, share: float, h: float, factor: Array, face: Array, noise: Array, drop: float) -> None:
    """Turn the step into its part up to the touch: a point of the bridge, given that it has dropped to the face."""
    _add(move, share - 1, move)
    for j in range(len(factor)):
        _add(move, rng.standard_normal() * np.sqrt(h * share * (1 - share)), factor[j])
    variance = _dot(noise, face)
    if variance > 1e-300:
        _add(move, -(_dot(move, face) + drop) / variance, noise)


@compiled
def _settle(x: Array, hit: int, normals: Array, offsets: Array, inward: Array, live: Array) -> None:
    """Alternate projections put the point on the face that absorbed it, and inside the others."""
    for _ in range(2000):
        worst = 0.0
        for k in range(len(offsets)):
            gap = _dot(normals[k], x) - offsets[k]
            if live[k] and (gap < 0 or k == hit):
                _add(x, -gap / _dot(inward[k], inward[k]), inward[k])
                worst = max(worst, abs(gap))
        if worst <= 1e-14 * (1 + abs(offsets[hit])):
            return


@compiled
def advance(
    rng: np.random.Generator, state: Array, now: float, duration: float, step: float, normals: Array, offsets: Array,
    absorbs: Array, sticks: bool, motions: Array, jumps: Array,
) -> bool:  # fmt: skip
    """A row of `state` is: phase, position, the push of each barrier, and the time at which each absorbed (or ∞)."""
    count, size = normals.shape
    vectors, noise, effect = np.zeros(motions[0].shape), np.zeros((count, size)), np.zeros((count, count))
    inward, pushes, drift, factor = vectors[:count], vectors[count : 2 * count], vectors[2 * count], vectors[2 * count + 1 :]
    gaps, ends, lows, push, variance = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    move, live, acting, framed, rank = np.zeros(size), absorbs.copy(), absorbs.copy(), -1, len(factor)
    for path in range(len(state)):
        x, pushed, when = state[path, 1 : 1 + size], state[path, 1 + size : 1 + size + count], state[path, 1 + size + count :]
        phase, t, stuck, amount = int(state[path, 0]), 0.0, False, 0.0
        for k in range(count):
            stuck |= when[k] < np.inf
        while t < duration and (sticks or not stuck):
            if stuck or framed != phase:
                _frame(when, normals, motions[phase], vectors, noise, effect, variance)
                framed = -1 if stuck else phase
                for k in range(count):
                    live[k] = _dot(inward[k], inward[k]) > 1e-18
                    acting[k] = live[k] and not absorbs[k]
            until, hit, last, root = min(duration, t + holding(rng, jumps[phase, -1])), -1, -1.0, 0.0
            while t < until and hit < 0:
                near = 0
                for k in range(count):
                    gap = -offsets[k]
                    for i in range(size):
                        gap += normals[k, i] * x[i]
                    gaps[k] = gap = max(gap, 0.0)
                    near += gap * gap < 4 * variance[k] * step
                h = step / 4 if near > 1 else step
                h, t = (until - t, until) if t + h * 1.000001 >= until else (h, t + h)
                if h != last:
                    last, root = h, np.sqrt(h)
                for i in range(size):
                    move[i] = drift[i] * h
                for j in range(rank):
                    z = rng.standard_normal() * root
                    for i in range(size):
                        move[i] += factor[j, i] * z
                touched, which = 0, 0
                for k in range(count):
                    d = 0.0
                    for i in range(size):
                        d += normals[k, i] * move[i]
                    ends[k], lows[k] = gaps[k] + d, gaps[k] + min(d, 0.0)
                    if gaps[k] * ends[k] < FAR * variance[k] * h:
                        lows[k] = minimum(gaps[k], d, variance[k] * h, rng.standard_exponential())
                    if lows[k] <= 0 and live[k]:
                        touched, which = touched + 1, k
                if touched:
                    alone = touched == 1 and acting[which]
                    if alone:
                        amount = -lows[which] / effect[which, which]
                        for k in range(count):
                            shift = effect[k, which] * amount
                            alone &= k == which or (lows[k] + shift / 2 > 0 and ends[k] + shift > 0)
                    if alone:
                        pushed[which] += amount
                        for i in range(size):
                            move[i] += pushes[which, i] * amount
                    else:
                        _add(push, -1.0, push)
                        if not _regulate(lows, ends, effect, acting, push):
                            return False
                        share = 2.0
                        for k in range(count):
                            shift = 0.0
                            for j in range(count):
                                shift += effect[k, j] * push[j]
                            if absorbs[k] and live[k] and min(lows[k] + shift / 2, ends[k] + shift) <= 0:
                                own = touch(rng, gaps[k], ends[k] + shift, variance[k] * h)
                                if own < share and (variance[k] > 0 or ends[k] + shift < gaps[k] or gaps[k] == 0):
                                    hit, share = k, own
                        if hit >= 0:
                            _land(rng, move, share, h, factor, normals[hit], noise[hit], gaps[hit])
                            _add(push, share - 1, push)
                            t -= h * (1 - share)
                        for k in range(count):
                            pushed[k] += push[k]
                            _add(move, push[k], pushes[k])
                for i in range(size):
                    x[i] += move[i]
            if hit >= 0:
                when[hit], stuck = now + t, True
                _settle(x, hit, normals, offsets, inward, live)
            elif t < duration:
                phase = choose(rng, jumps[phase])
        state[path, 0] = phase
    return True
