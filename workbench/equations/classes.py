"""Reachability and closed classes in the graph of a Markov chain."""

import numpy as np

from ..arithmetic import Array


def reachable(links: Array, start: Array) -> Array:
    """The mask of states that can be reached from the mask `start`, itself included."""
    seen, front = start.copy(), start
    while front.any() and not seen.all():
        front = links[front].any(axis=0) & ~seen
        seen |= front
    return seen


def closed_classes(links: Array) -> list[Array]:
    """The states of each closed communicating class, given which states link to which."""
    states = np.arange(len(links))
    if links[0, 1:].all() and links[1:, 0].all():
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
