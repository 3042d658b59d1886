"""Queues that cross regimes, tops, switches, still and Brownian phases, stiffness, and loads near and above 1."""

from fractions import Fraction
from functools import partial

import mpmath as mp
import numpy as np
import sympy as sp

import workbench as wb

from . import modes
from .questions import ARITHMETICS, Asked, Asker, decimal


def generator(rng, n, stiff=False):
    """Irreducible. A stiff one has rates from 1e-7 to 1e3."""
    links = (rng.random((n, n)) < 0.6) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    scales = [[Fraction(10) ** int(rng.choice([-7, -3, 0, 0, 3]) * stiff) for _ in range(n)] for _ in range(n)]
    rates = np.array([[decimal(rng, 0.3, 3) for _ in range(n)] for _ in range(n)]) * scales * links.astype(int)
    return rates - np.diag(rates.sum(axis=1))


def phase_law(Q):
    (vector,) = sp.Matrix(Q.tolist()).T.nullspace()
    return np.array([Fraction(str(entry / sum(vector))) for entry in vector])


def _motion(rng, n, brownian):
    signs = rng.permutation([1, -1, *rng.choice([1, -1, -1, 0], 2)][:n]) if n > 1 else [rng.choice([1, -1])]
    sigma = [decimal(rng, 0.5, 2) * int(rng.random() < brownian or n == 1) for _ in range(n)]
    return np.array([int(sign) * decimal(rng, 0.3, 3) for sign in signs]), sigma


def switch(rng, n):
    weights = rng.integers(0, 3, (n, n)) + np.eye(n, dtype=int)[rng.integers(n, size=n)]
    return [[Fraction(int(weight), int(row.sum())) for weight in row] for row in weights]


def draw(rng, loads, brownian=None, stiff=None, most=4):
    """A model, its description for the route by modes, and the load of its last regime."""
    brownian = rng.choice([0, 0, 0.5, 1]) if brownian is None else brownian
    n, stiff = int(rng.integers(1 if brownian else 2, most + 1)), rng.random() < 0.3 if stiff is None else stiff
    ceilings = np.cumsum([decimal(rng, 0.2, 4) for _ in range(rng.integers(1, 4))]).tolist()
    top = ceilings[-1] = ceilings[-1] if rng.random() < 0.5 else None
    queue = modes.Queue([(ceiling, generator(rng, n, stiff), *_motion(rng, n, brownian)) for ceiling in ceilings])
    _, Q, mu, sigma = queue.regimes[-1]
    load, pi = loads[rng.integers(len(loads))] if top is None else rng.choice([*loads, 1, 2]), phase_law(Q)
    if n == 1:
        mu[:] = abs(mu) * (load - 1) / load
    else:
        mu[mu > 0] *= load * (pi @ np.maximum(-mu, 0)) / (pi @ np.maximum(mu, 0))
    options, motion = {"upper": top}, ("drift", "sigma") if brownian else ("rates",)
    options["regime"] = [
        dict(zip(("below", "generator", *motion), regime, strict=False)) for regime in queue.regimes[:-1]
    ]
    for table in options["regime"]:
        if rng.random() < 0.3:
            table["boundary_generator"] = queue.resting[table["below"]] = generator(rng, n)
    if all(queue.regimes[0][3]) and rng.random() < 0.5:
        options["stickiness"] = queue.stickiness = [decimal(rng, 0.1, 10) for _ in range(n)]
    sides = [(0, "lower", "boundary_generator", 0)] * (not queue.stickiness) + [
        (top, "upper", "upper_generator", -1)
    ] * bool(top)
    for level, side, resting, k in sides:
        spread, held = np.array(queue.regimes[k][3]) != 0, rng.random(n) < 0.3 * (np.arange(n) > 0)
        if brownian:
            queue.holds[level] = held & spread
            options[f"{side}_boundary"] = np.where(held & spread, "hold", "reflect").tolist()
        if rng.random() < 0.3:
            options[resting] = queue.resting[level] = generator(rng, n)
        if rng.random() < 0.4:
            chances = np.where((spread & ~held)[:, None], np.eye(n, dtype=int), np.array(switch(rng, n), object))
            options[f"{side}_switch"] = queue.switches[level] = chances
    model = wb.BrownianQueue(Q, mu, sigma, **options) if brownian else wb.FluidQueue(Q, mu, **options)
    return model, queue, load


STABLE = [Fraction(1, 5), Fraction(7, 10), Fraction(99, 100), 1 - Fraction(1, 10**8)]


def level(rng, queue, reach):
    """Anywhere up to the top or `reach`; or on a cut, or just beside one."""
    cuts, top = [0, *(r[0] for r in queue.regimes if r[0])], queue.regimes[-1][0]
    if rng.random() < 0.5:
        return min(decimal(rng, (top or reach) / 1000, top or reach), (top or reach) * Fraction(99, 100))
    x = cuts[rng.integers(len(cuts))] + int(rng.integers(-1, 2)) * Fraction(1, 10 ** int(rng.integers(2, 25)))
    return abs(x) if top is None or x < top else top - Fraction(1, 10**13)


def stationary(rng):
    while True:
        model, queue, _ = draw(rng, STABLE)
        truth, other = (
            modes.Discounted(queue, modes.TINY, start).stationary for start in (0, queue.regimes[-1][0] or 13)
        )
        mass, first, second, third = (truth("moment", k) for k in range(4))
        # The route needs the law to forget its start well within 1/TINY.
        if abs(other("moment", 1).sum() - first.sum()) < first.sum() / 10**60:
            break
    mean, n = first.sum(), len(mass)
    cuts = [0, *(r[0] for r in queue.regimes if r[0])]
    for options in ARITHMETICS:
        asked, i = Asker(model.stationary, options, 1e-11), int(rng.integers(n))
        yield from (
            asked(mean, "mean"),
            asked(second.sum() - mean**2, "var"),
            asked(third[i], "moment_by_phase", 3, entry=i),
        )
        yield from (asked(truth("pmf", cut).sum(), "pmf", cut) for cut in cuts)
        for kind in ["pdf", "cdf", "sf"] * 3:
            x, i = level(rng, queue, 60 * Fraction(float(mean))), int(rng.integers(n))
            x = float(x) if Fraction(repr(float(x))) == x else x
            values = truth(kind, Fraction(str(x)))
            yield from (asked(values.sum(), kind, x), asked(values[i], f"{kind}_by_phase", x, entry=i))
        x = level(rng, queue, 20 * Fraction(float(mean)))
        if 1e-60 < (above := truth("sf", x).sum()) < 1 - mp.mpf(10) ** -60:
            yield asked(mp.log(above), "logsf", x)
            if x not in cuts and truth("pdf", x).sum() * mp.mpmathify(x) > above / 10**6:
                yield asked(x, "isf", Fraction(mp.nstr(above, 60)))


def passage(rng):
    while True:
        model, queue, load = draw(rng, [*STABLE, 1, 1 + Fraction(1, 10**6), 2], most=3)
        top, n = queue.regimes[-1][0], len(queue.regimes[0][2])
        places = sorted(
            {0, *(r[0] for r in queue.regimes if r[0]), *(min(decimal(rng, 0.1, 8), top or 9) for _ in range(3))}
        )
        if len(places) < 3:
            continue
        low, middle, high = (places[k] for k in np.sort(rng.choice(len(places), 3, replace=False)))
        start, ends = [(middle, [low]), (high, [low]), (low, [high]), (middle, [low, high]), (middle, [high, low])][
            rng.integers(5)
        ]
        phase, endless = int(rng.integers(n)), top is None and max(ends) < start

        def transform(s, queue=queue, start=start, phase=phase, ends=ends):
            return modes.Discounted(queue, s, start, phase, ends).arrivals(ends[0])

        (mass, first, second), settled = modes.moments(transform, 2)
        if (settled or (endless and load == 1)) and mass.sum() > 1e-60:
            break
    solve, p = partial(model.passage, start, ends[0], phase=phase, before=(*ends, None)[1]), mass.sum()
    for options in ARITHMETICS:
        asked, s = Asker(solve, options, 1e-9, 1e-100 if settled else 1e-60), decimal(rng, 1e-6, 10)
        values = [modes.real(value) for value in transform(s)]
        yield from (asked(p, "probability"), asked(sum(values), "transform", s))
        yield asked(first.sum() / p if settled else mp.inf, "conditional_mean")
        if not settled or 1 - p > 1e-50:
            yield asked(mp.inf, "mean")
        elif len(ends) == 1 and not (endless and load > 1):
            yield from (asked(first.sum(), "mean"), asked(second.sum() - first.sum() ** 2, "var"))
        for i in range(n):
            yield from (
                asked(mass[i], "probability_by_phase", entry=i),
                asked(values[i], "transform_by_phase", s, entry=i),
            )
            if settled and mass[i] > 1e-60:
                yield asked(second[i], "moment_by_phase", 2, entry=i)


def formulas(rng):
    """The exact arithmetic, on two phases."""
    Q, (up, down), top = generator(rng, 2), (decimal(rng, 0.5, 2) for _ in range(2)), rng.choice([None, 3])
    rates = [up, -down - up * Q[1, 0] / Q[0, 1]]
    truth = modes.Discounted(modes.Queue([(top, Q, rates, [0, 0])]), modes.TINY).stationary
    law = wb.FluidQueue(Q, rates, top).stationary(exact=True)
    yield Asked("exact mean", lambda: sp.N(law.mean(), 40), truth("moment", 1).sum(), 1e-35)
    for kind in ("pdf", "cdf", "sf"):
        x = decimal(rng, 1e-4, 2.9)
        yield Asked(
            f"exact {kind}({x})", lambda kind=kind, x=x: sp.N(getattr(law, kind)(x), 40), truth(kind, x).sum(), 1e-35
        )


def priorities(rng):
    """The first class is a queue of its own, and so are both together."""
    Q, inputs = (
        generator(rng, 3, rng.random() < 0.3),
        np.array([[decimal(rng, 1, 3), 0, decimal(rng, 0.1, 1)], [decimal(rng, 0.1, 2), 0, 0]]),
    )
    capacity = phase_law(Q) @ inputs.sum(axis=0) / STABLE[rng.integers(1, 3)]
    high, both = (
        modes.Discounted(modes.Queue([(None, Q, rates - capacity, [0] * 3)]), modes.TINY).stationary
        for rates in (inputs[0], inputs.sum(axis=0))
    )
    model, means = wb.PriorityQueue(Q, inputs, capacity), [truth("moment", 1).sum() for truth in (high, both)]
    for options in ARITHMETICS[:2]:
        first, second = (Asker(partial(model.stationary, k), options, 1e-9) for k in (0, 1))
        yield from (first(means[0], "mean"), first(high("pmf", 0).sum(), "atom"), second(means[1] - means[0], "mean"))


def matrices(rng):
    """Ψ(s) is the passage from just above 0. A drop's mean wait follows from Little's law."""
    n, load = int(rng.integers(2, 5)), [*STABLE, 1, 3][rng.integers(6)]
    Q, (rates, _), s = generator(rng, n, rng.random() < 0.4), _motion(rng, n, 0), decimal(rng, 1e-9, 100)
    pi = phase_law(Q)
    rates[rates > 0] *= load * (pi @ np.maximum(-rates, 0)) / (pi @ np.maximum(rates, 0))
    model, queue = wb.FluidQueue(Q, rates), modes.Queue([(None, Q, rates, [0] * n)])
    for rate in (0, s):
        for i, phase in enumerate(np.flatnonzero(rates > 0)):
            row = modes.Discounted(queue, rate or modes.TINY, modes.TINY, phase, [0]).arrivals(0)[rates < 0]
            for options in ARITHMETICS:
                asked = Asker(partial(model.psi, rate), options, 1e-11)
                yield from (asked(modes.real(value), "__getitem__", (i, j)) for j, value in enumerate(row))
    if load < 1:
        output, mean = abs(rates) + 1, modes.Discounted(queue, modes.TINY).stationary("moment", 1).sum()
        for options in ARITHMETICS[:2]:
            yield Asker(partial(model.sojourn, output), options, 1e-11)(mean / (pi @ (rates + output)), "mean")
