"""The time that a customer stays in a QBD, first come first served: see derivations/levels.py."""

from functools import partial

import numpy as np

from .. import limits
from ..arithmetic import Arithmetic
from ..arithmetic.base import balanced
from ..arithmetic.certify import Solved
from ..errors import ModelError
from ..inputs.numbers import signs
from ..kernels import levels as kernel
from ..laws.measure import Measure
from ..laws.tail import Tail
from ..queues.stationary.law import QueueLaw
from .blocks import Blocks
from .geometric import stationary


def _measure(blocks: Blocks, ar: Arithmetic) -> Measure:
    law, (down, local, up) = stationary(blocks, ar), blocks.at(ar, 2)
    first = law.zero @ ar.array(blocks.boundary_up)
    arrivals, n = first + law.sums(0, 0)[0] @ up, len(local)
    if arrivals.sum() == 0:
        raise ModelError("in the long run no customer arrives")
    start, K = kernel.sojourn(ar, balanced(local + up, down.sum(axis=1)), down, first[None], blocks.visits(ar) @ up)
    # Only the phases in which customers arrive carry mass, so the others are left out, and the triplet is positive.
    kept = np.tile(~(arrivals == 0), n)
    closing = ar.eye(n * n)[:, :: n + 1]
    tail = Tail(ar, start[0][kept], K[kept][:, kept], closing[kept], np.tile(arrivals, n)[kept], start[0][kept])
    return Measure(ar, [(0, ar.zeros(n))], [(0, None, tail)]).normalised()


def sojourn(blocks: Blocks, digits: int | None) -> QueueLaw:
    if blocks.discrete:
        raise ModelError("sojourn: is not available in discrete time")
    if not signs(blocks.stable().boundary_up).any():
        raise ModelError("in the long run no customer arrives")
    limits.require_memory(f"a sojourn time of order {blocks.size(1) ** 2:,}", 400 * blocks.size(1) ** 4)
    return QueueLaw(Solved(partial(_measure, blocks), digits), "Sojourn time", variable="time")
