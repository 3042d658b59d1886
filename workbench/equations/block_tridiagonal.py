"""Block elimination of a level-dependent QBD, one level at a time and without subtraction."""

from collections.abc import Iterable, Iterator

from ..arithmetic import Arithmetic, Array, Number
from ..arithmetic.gth import fundamental
from .classes import trapping


def eliminate(
    ar: Arithmetic, levels: Iterable[tuple[Array, Array, Array]], s: Number, traps: bool = False
) -> Iterator[tuple[Array, Array]]:
    """For each level: the time spent there before the next level is reached, and the matrix of that passage.

    A level is (forward, local, backward), where forward leads to the next in the list. Paths are killed at rate s, and
    when they go backward from the first level. With `traps`, so are those that can no longer go forward, which leaves
    the passages right, but not the times.
    """
    passage = lost = None
    for forward, local, backward in levels:
        kill = (backward.sum(axis=1) if lost is None else backward @ lost) + s
        rates = local if passage is None else local + backward @ passage
        if traps:
            kill = kill + trapping(ar, rates, forward.sum(axis=1) + kill)
        N = fundamental(ar, rates, forward.sum(axis=1) + kill)
        passage, lost = N @ forward, N @ kill
        yield N, passage
