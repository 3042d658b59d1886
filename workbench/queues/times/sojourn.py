"""The time that a drop of fluid spends in a first-in, first-out buffer: see derivations/sojourn.py."""

from dataclasses import replace
from functools import partial

import numpy as np

from ... import limits
from ...arithmetic import Arithmetic, Array
from ...errors import ModelError
from ...inputs.generator import in_arithmetic
from ...inputs.numbers import fractions, require_sign, signs, vector
from ...kernels import sojourn as kernel
from ...laws.measure import Measure
from ...laws.tail import Tail
from ..stationary.law import QueueLaw, measure, residual_of, solved
from ..structure.layout import Layout


def _measure(layout: Layout, inflow: Array, outflow: Array, ar: Arithmetic) -> Measure:
    level, regime = measure(layout, ar), layout.regimes[0]
    tail = level.pieces[0][2]
    assert isinstance(tail, Tail)
    inflow, outflow, n = ar.array(inflow), ar.array(outflow), layout.size
    start, K = kernel.delay(ar, in_arithmetic(regime.generator, ar), outflow, tail.start[None], tail.K)
    closing = (ar.eye(n)[:, None, :] * (tail.closing * inflow)).reshape(-1, n)
    # The mass of the level's density, in every phase, is a left triplet.
    weights = np.tile(-tail.factor.rsolve(tail.start[None])[0], n)
    piece = Tail(ar, start[0], K, closing, *(() if (weights == 0).any() else (weights, start[0])))
    return Measure(ar, [(0, level.atoms[0][1] * inflow)], [(0, None, piece)], residual=level.residual).normalised()


def sojourn(layout: Layout, output: Array, digits: int | None) -> QueueLaw:
    layout.without_jumps("sojourn")
    if len(layout.regimes) > 1 or layout.upper is not None:
        raise ModelError("sojourn times need a queue with one regime and no `upper`")
    outflow = vector("output", output, layout.size)
    inflow = fractions(layout.regimes[0].drift) + fractions(outflow)
    require_sign("output", outflow)
    require_sign("rates + output, the input rates", inflow)
    if not signs(inflow).any():
        raise ModelError("output: rates + output is zero in every phase, so no fluid arrives")
    order = layout.size * int((layout.regimes[0].kinds > 0).sum())
    limits.require_memory(f"a sojourn time of order {order:,}", 400 * order**2)
    source = replace(solved(layout, digits), build=partial(_measure, layout, inflow, outflow))
    return QueueLaw(source, "Sojourn time", variable="time", residual=partial(residual_of, source))
