"""Simulation on one core."""

import random
from bisect import bisect
from itertools import accumulate

import numpy as np

import workbench as wb

from .timing import at_least, faster, side_by_side


def plain_first_returns(model, paths):
    """§5.2 of the DG paper as an ordinary event loop: the share of returns at X = 0."""
    jumps = [list(accumulate(max(float(rate), 0) for rate in row)) for row in model.generator]
    speeds, (at_zero, low, high) = model.rates.tolist(), ([float(r) for r in band["rates"]] for band in model.second)
    rng, at_floor = random.Random(0), 0
    for _ in range(paths):
        phase, x, y, wait = 2, 5.0, 0.0, rng.expovariate(jumps[2][-1])
        while True:
            c = speeds[phase]
            if x == 0 and c < 0:
                c, r, edge = 0, at_zero[phase], x
            elif x == 48 and c > 0:
                c, r, edge = 0, high[phase], x
            elif x < 1.6 or (x == 1.6 and c < 0):
                r, edge = low[phase], 1.6 if c > 0 else 0
            else:
                r, edge = high[phase], 48 if c > 0 else 1.6
            span = min(wait, (edge - x) / c) if c else wait
            if r < 0 and y + r * span <= 0:
                at_floor += c == 0
                break
            x, y, wait = x + c * span if span == wait else edge, y + r * span, wait - span
            if wait == 0:
                phase = bisect(jumps[phase], rng.random() * jumps[phase][-1])
                wait = rng.expovariate(jumps[phase][-1])
    return at_floor / paths


def run():
    rng, buffer, paths, steps = np.random.default_rng(0), np.empty(100_000), 8192, 1000
    for name, model in (
        ("one barrier", wb.load("skew")),
        ("an orthant", wb.load("tests/cases/paths-orthant.toml")),
    ):
        ours, normals = side_by_side(
            lambda model=model: model.simulate(10, step=10 / steps, paths=paths),
            lambda: [rng.standard_normal(out=buffer) for _ in range(100)],
        )
        rates = 2 * paths * steps / ours, 100 * len(buffer) / normals
        what = f"coordinates per NumPy normal, {name}: {rates[0]:.2g} against {rates[1]:.2g} a second"
        yield at_least(what, rates[0] / rates[1], 0.5)

    model, found = wb.load("bandwidth"), []
    model.simulate_first_return(5, 2, paths=2)
    ours, theirs = side_by_side(
        lambda: found.append(model.simulate_first_return(5, 2, at=[0], paths=10**6).cdf_by_phase.sum()),
        lambda: found.append(plain_first_returns(model, 10**5)),
        rounds=2,
    )
    np.testing.assert_allclose(found[0], found[1], atol=0.007)
    yield faster("a million first returns, against a Python loop timed on a tenth of them", ours, 10 * theirs, 50)
