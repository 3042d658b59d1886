"""Fluid-fluid models whose rates have peaks, pulses and jumps."""

from functools import partial

import mpmath as mp

import workbench as wb

from .questions import Asker, decimal


def features(rng):
    """Y gains while X > 0 and is drained while X = 0 < Y, so P[Y = 0] follows from the mean gain."""
    beta, centre, width, area = (
        decimal(rng, 0.3, 1.2),
        decimal(rng, 0.1, 3),
        decimal(rng, 1e-6, 0.01),
        decimal(rng, 1e-4, 1),
    )
    decay, c, w = map(mp.mpmathify, (2 - beta, centre, width))
    shape, mean = [
        (f"exp(-((x - {centre})/({width}))^2)", w * mp.sqrt(mp.pi) * decay * mp.exp((decay * w / 2) ** 2)),
        (f"({centre} < x < {centre + width})", -mp.expm1(-decay * w)),
        (f"max(0, 1 - abs(x - {centre})/({width}))", 4 * mp.sinh(decay * w / 2) ** 2 / (decay * w)),
    ][rng.integers(3)]
    rate, busy, tol = (
        f"1/2 + {area / width} * {shape}",
        mp.mpmathify(2 * beta / (2 + beta)),
        10.0 ** -rng.integers(4, 9),
    )
    gain = busy * (0.5 + mp.mpmathify(area / width) * mean * mp.exp(-decay * c))
    drain = int(2 * gain / (1 - busy)) + 1
    model = wb.FluidFluid([[-2, 2], [beta, -beta]], [1, -1], [{"at": 0, "rates": [1, -drain]}, {"rates": [rate, rate]}])
    yield Asker(partial(model.stationary, tol=tol), {}, tol)(1 - busy - gain / drain, "atom")
    yield Asker(lambda: model, {}, 1e-9)(gain - drain * (1 - busy), "mean_drift")
