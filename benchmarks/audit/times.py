"""Laws in time: long times, slow phases, bouncing boundaries, and Brownian queues with every feature."""

from fractions import Fraction
from functools import partial

import numpy as np
from scipy.linalg import expm
from scipy.special import ive

import workbench as wb

from . import modes
from .questions import Asker, decimal
from .queues import STABLE, draw, generator, switch


def bouncing(rng):
    """Between walls that send it back, the level is a folded telegraph process, with a density in Bessel functions."""
    rate, top, share = decimal(rng, 1e-3, 1), decimal(rng, 0.5, 2), Fraction(int(rng.integers(20)), 20)
    time, switches = decimal(rng, 0.3, 70), {"lower_switch": [[1, 0], [1, 0]], "upper_switch": [[0, 1], [0, 1]]}
    model = wb.FluidQueue([[-rate, rate], [rate, -rate]], [1, -1], top, **switches)
    a, b, t, start = map(float, (rate, top, time, top * share))
    nodes, weights = np.polynomial.legendre.leggauss(16)

    def mean(f, x=0.0):
        """Of f at the level, where f is smooth but at x."""
        breaks = (b * np.arange(-2 * (t // b) - 4, 2 * (t // b) + 5, 1)[:, None] + [0, x, -x]).ravel() - start
        edges = np.unique(np.clip(breaks, -t, t))
        half = np.diff(edges)[:, None] / 2
        y = edges[:-1, None] + half * (1 + nodes)
        r = np.sqrt((t - y) * (t + y))
        density = np.exp(a * (r - t)) * a / 2 * (ive(0, a * r) + (t + y) * ive(1, a * r) / r)
        return np.exp(-a * t) * f(b - abs((start + t) % (2 * b) - b)) + np.sum(
            half * weights * density * f(b - abs((start + y) % (2 * b) - b))
        )

    tol = float(rng.choice([1e-5, 1e-9]))
    asked = Asker(partial(model.transient, time, start=top * share, tol=tol), {}, tol)
    yield from (asked(mean(lambda x: x), "mean"), asked(mean(np.square), "moment", 2))
    for x in (round(b * rng.uniform(0.02, 0.98), 6) for _ in range(2)):
        yield from (asked(mean(lambda y, x=x: y <= x, x), "cdf", x), asked(mean(lambda y, x=x: y > x, x), "sf", x))


def diffusing(rng):
    """Every phase is Brownian, so the laws are smooth in time, and Gaver's formula finds them from real s alone."""
    model, queue, _ = draw(rng, [*STABLE, 1, 2], brownian=1, stiff=False, most=2)
    top, n = queue.regimes[-1][0] or 3, len(queue.regimes[0][2])
    start, time, phase = top * Fraction(int(rng.integers(2, 9)), 10), decimal(rng, 0.5, 200), int(rng.integers(n))
    points, to = modes.gaver_points(time, 56), top * int(rng.integers(2))
    free, stopped = ([modes.Discounted(queue, s, start, phase, ends) for s in points] for ends in ((), (to,)))

    def settled(asked, samples, *question, **options):
        truth, rougher = modes.gaver(samples, time), modes.gaver(samples[:48], time)
        return [asked(truth, *question, **options)] if truth > 1e-30 and abs(rougher / truth - 1) < 1e-13 else []

    total = modes.precise(sum)
    for options in ({}, {"digits": 12})[: 1 + (rng.random() < 0.3)]:
        asked = Asker(partial(model.transient, time, start=start, phase=phase), options, 1e-9)
        for kind, x in [
            ("moment", 1),
            ("moment", 2),
            ("pmf", 0),
            *((kind, top * Fraction(int(rng.integers(1, 97)), 97)) for kind in ["pdf", "cdf", "sf"] * 2),
        ]:
            samples, i = [law.value(kind, x) for law in free], int(rng.integers(n))
            yield from settled(asked, [total(row) for row in samples], kind, x)
            yield from (
                settled(asked, [row[i] for row in samples], f"{kind}_by_phase", x, entry=i) if not options else ()
            )
        asked, arrivals = (
            Asker(partial(model.passage, start, to, phase=phase), options, 1e-9),
            [total(law.arrivals(to)) for law in stopped],
        )
        yield from settled(asked, arrivals, "pdf", time)
        yield from settled(asked, modes.precise(np.divide)(arrivals, points), "cdf", time)
        yield from settled(asked, [total(law.value("moment", 0)) for law in stopped], "sf", time)


def _on_a_lattice(generators, signs, switches, cells, steps, start, phase):
    """The law after so many steps of one cell each. Regimes are `cells` wide, and every speed is 1 or 0."""
    regime = np.minimum(np.arange(len(signs) * cells + 1) // cells, len(signs) - 1)
    above, below = signs[regime], signs[np.roll(regime, 1)]
    above[-1], below[0] = -1, 0
    rising, falling = above > 0, (above < 0) & (below < 0)
    mixing = np.array([expm(Q.astype(float) / cells) for Q in generators])[regime]
    mass = np.zeros(above.shape)
    mass[start * cells, phase] = 1
    for _ in range(steps):
        mass = np.einsum("xi,xij->xj", mass, mixing)
        up, down, mass = (mass * rising)[:-1], (mass * falling)[1:], mass * ~(rising | falling)
        down[0], up[-1] = down[0] @ switches[0], up[-1] @ switches[1]
        mass[1:] += up
        mass[:-1] += down
    x = np.arange(len(mass)) / cells
    return np.array([x @ mass.sum(axis=1), x**2 @ mass.sum(axis=1), mass[0].sum(), *mass.sum(axis=0)])


def stepping(rng):
    """Fluids with regimes, still phases, switches and slow phases, against lattices whose step is extrapolated to 0."""
    n, count, pace = int(rng.integers(2, 4)), int(rng.integers(1, 4)), Fraction(1, int(rng.choice([2, 30, 300])))
    generators = [generator(rng, n) * pace for _ in range(count)]
    signs = np.array([rng.permutation([1, -1, rng.integers(-1, 2)][:n]) for _ in range(count)])
    switches = [switch(rng, n) if rng.random() < 0.7 else np.eye(n, dtype=int) for _ in range(2)]
    regime = [{"below": k + 1, "generator": generators[k], "rates": signs[k]} for k in range(count - 1)]
    model = wb.FluidQueue(
        generators[-1], signs[-1], count, regime=regime, lower_switch=switches[0], upper_switch=switches[1]
    )
    time, start, phase = int(decimal(rng, 1, 40)) + Fraction(1, 4), int(rng.integers(count)), int(rng.integers(n))
    table = []
    for cells in (8, 16, 32, 64, 128, 256):
        row = [_on_a_lattice(generators, signs, np.array(switches, float), cells, int(time * cells), start, phase)]
        for k, coarser in enumerate(table[-1] if table else (), 1):
            row.append(row[-1] + (row[-1] - coarser) / (2**k - 1))
        table.append(row)
    asked = Asker(partial(model.transient, time, start=start, phase=phase, tol=1e-6), {}, 1e-6)
    questions = [
        ("mean", (), None),
        ("moment", (2,), None),
        ("atom", (), None),
        *(("moment_by_phase", (0,), i) for i in range(n)),
    ]
    for (name, arguments, entry), truth, rougher in zip(questions, table[-1][-1], table[-1][-2], strict=True):
        if abs(truth - rougher) < 1e-8 * truth:
            yield asked(truth, name, *arguments, entry=entry)
