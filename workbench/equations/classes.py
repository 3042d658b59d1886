"""Reachability and closed classes in the graph of a Markov chain."""

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array


def reachable(links: Array, start: Array) -> Array:
    """The mask of states that can be reached from the mask `start`, itself included."""
    seen, front = start.copy(), start
    for _ in range(3):
        if not front.any() or seen.all():
            return seen
        front = links[front].any(axis=0) & ~seen
        seen |= front
    # A long chain gains a state or two in each round, which integers as sets of bits do far more cheaply.
    rows = np.packbits(np.vstack([links, seen, front]), axis=1, bitorder="little")
    *targets, known, waiting = (int.from_bytes(row, "little") for row in map(bytes, rows))
    while waiting:
        state = waiting.bit_length() - 1
        new = targets[state] & ~known
        known, waiting = known | new, (waiting ^ (1 << state)) | new
    packed = np.frombuffer(known.to_bytes(rows.shape[1], "little"), np.uint8)
    return np.unpackbits(packed, count=len(seen), bitorder="little").astype(bool)


def closed_classes(links: Array) -> list[Array]:
    """The states of each closed communicating class, given which states link to which."""
    states = np.arange(len(links))
    star, ladder = links[0, 1:].all() and links[1:, 0].all(), links.diagonal(1).all()
    if star or (ladder and (links[-1, 0] or links.diagonal(-1).all())):
        return [states]
    classes, open_ = [], np.ones(len(links), dtype=bool)
    while open_.any():
        state = open_.argmax()
        while True:
            after, before = reachable(links, states == state), reachable(links.T, states == state)
            if not (after & ~before).any():
                break
            state = np.flatnonzero(after & ~before)[-1]
        classes.append(states[after])
        open_ &= ~before
    return classes


def trapping(ar: Arithmetic, rates: Array, exits: Array) -> Array:
    """The rate 1 in the states that lead to no exit. To kill them at it changes no passage, and ends every stay."""
    stuck = np.asarray(exits == 0)
    if stuck.any():
        stuck = ~reachable(~(rates == 0).T, ~stuck)
    if ar is FLOAT64 and stuck.any():
        raise ArithmeticError("a way out may have underflowed")
    return ar.array(stuck.astype(int)) if stuck.any() else ar.zeros(len(stuck))
