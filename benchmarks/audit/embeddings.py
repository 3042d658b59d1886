"""Jumps, starts from a law, QBDs in time, batches and Riccati equations, each by a route that embeds nothing."""

from fractions import Fraction

import mpmath as mp
import numpy as np
from scipy import stats

import workbench as wb

from .questions import ARITHMETICS, Asker, decimal

_real = np.vectorize(mp.mpmathify, otypes=[object])


def _rates(rng, *shape, low=0.1, high=10):
    return np.array([decimal(rng, low, high) for _ in range(np.prod(shape))], object).reshape(shape)


def _ruin(premium, sigma, rate, shares, means, s):
    """E[e^{-sT}] from the capital u is Σ weight e^{-root u}. Each kind of claim, and creeping, gives one condition."""
    poles = [np.array([-mean, 1], object) for mean in means]
    product = np.array([1], object)
    for pole in poles:
        product = np.convolve(product, pole)
    terms = np.convolve(np.array([sigma**2 / 2, -premium, -rate - s], object), product)
    for k, share in enumerate(shares):
        others = np.array([rate * share], object)
        for pole in poles[:k] + poles[k + 1 :]:
            others = np.convolve(others, pole)
        terms[-len(others) :] += others
    roots = sorted(mp.polyroots(list(terms[int(not sigma) :]), 500, extraprec=300), key=mp.re)
    roots = roots[-len(means) - bool(sigma) :]
    rows = [[1 / (1 - mean * root) for root in roots] for mean in [*means, *[0] * bool(sigma)]]
    return list(zip(mp.lu_solve(rows, [1] * len(rows)), roots, strict=True))


def ruin(rng):
    means, rate = sorted(set(_rates(rng, rng.integers(1, 4)))), decimal(rng, 0.1, 10)
    shares = (weights := _rates(rng, len(means))) / weights.sum()
    premium = Fraction(f"{float(rate * (shares @ means) * (1 + decimal(rng, 0.01, 3))):.4g}")
    sigma, capital = decimal(rng, 0.1, 3) * int(rng.integers(2)), decimal(rng, 0.1, 30) * int(rng.integers(4) > 0)
    jump = [{"rates": [[rate]], "down": (shares, np.diag([-1 / mean for mean in means]))}]
    model = wb.BrownianQueue([[0]], [premium], [sigma], jump=jump)
    given, width = (
        [_real(x)[()] for x in (premium, sigma, rate)] + [list(_real(shares)), list(_real(means))],
        decimal(rng, 0.1, 9),
    )
    starts = [
        (capital, lambda root: mp.exp(-root * capital)),
        (stats.uniform(capital, width), lambda root: -mp.exp(-root * capital) * mp.expm1(-root * width) / root / width),
        (stats.expon(capital, width), lambda root: mp.exp(-root * capital) / (1 + root * width)),
    ]
    start, averaged = starts[rng.integers(3)]

    def transform(s):
        return sum(weight * averaged(root) for weight, root in _ruin(*given, s))

    s, t = decimal(rng, 0.01, 10), decimal(rng, 0.3, 10) / rate
    for options in ARITHMETICS[: 3 if start is capital else 2]:
        ask = Asker(lambda **options: model.passage(start, 0, **options), options, 1e-11)
        yield ask(mp.re(transform(0)), "probability")
        yield ask(mp.re(transform(s)), "transform", s)
    with mp.workdps(40):
        truth = mp.invertlaplace(lambda s: transform(s) / s, mp.mpmathify(t), method="cohen", degree=70)
    yield Asker(lambda: model.passage(start, 0), {}, 1e-9, 1e-25)(truth, "cdf", t)


def workload(rng):
    """By the formula of Pollaczek and Khinchine, with Erlang work and a Brownian part."""
    stages, mean, rate = int(rng.integers(1, 6)), decimal(rng, 0.1, 10), decimal(rng, 0.1, 10)
    speed, sigma = rate * mean * (1 + decimal(rng, 0.003, 3)), decimal(rng, 0.1, 3) * int(rng.integers(2))
    T = (np.eye(stages, k=1, dtype=int) - np.eye(stages, dtype=int)) * (stages / mean)
    model = wb.BrownianQueue([[0]], [-speed], [sigma], jump=[{"rates": [[rate]], "up": (np.eye(stages)[0], T)}])
    s, slack = decimal(rng, 0.01, 100), speed - rate * mean
    for options in ARITHMETICS:
        ask = Asker(model.stationary, options, 1e-11)
        yield ask((sigma**2 + rate * mean**2 * (stages + 1) / stages) / (2 * slack), "mean")
        yield ask(
            slack * s / (speed * s + sigma**2 * s**2 / 2 - rate + rate / (1 + s * mean / stages) ** stages),
            "transform",
            s,
        )


def _uniformised(blocks, start, time, stop=None):
    """The masses by level and phase, with paths that reach the level `stop` kept there."""
    pace, count = max(-blocks[0].diagonal()), 160
    P = {step: _real(block / pace + np.eye(len(block), dtype=int) * (step == 0)) for step, block in blocks.items()}
    rows, weight = _real(np.zeros((start + count + 2, len(blocks[0])))), mp.exp(-mp.mpmathify(pace * time))
    rows[start, 0], total = 1, 0
    for k in range(count):
        total, weight, live = total + rows * weight, weight * pace * time / (k + 1), start + k + 1
        moving, rows = rows[:live].copy(), rows * 0
        if stop is not None and stop < live:
            rows[stop], moving[stop] = moving[stop], 0
        for step, block in P.items():
            np.add.at(rows, np.maximum(np.arange(live) + step, 0), moving @ block)
    return total


def qbd_in_time(rng):
    n = int(rng.integers(1, 4))
    down, local, up = (_rates(rng, n, n) * (rng.random((n, n)) < 0.7 + 0.3 * np.eye(n)) for _ in range(3))
    local = local + np.roll(np.eye(n, dtype=int), 1, axis=1)
    local = local - np.diag((down + local + up).sum(axis=1))
    blocks, model = {-1: down, 0: local, 1: up}, wb.QBD(down, local, up)
    start, to = map(int, rng.choice(7, 2, replace=False))
    time, level = decimal(rng, 0.3, 25) / max(-local.diagonal()), int(rng.integers(0, 25))
    with mp.workdps(40):
        rows, stopped = _uniformised(blocks, start, time), _uniformised(blocks, start, time, to)
    for options in ARITHMETICS[:2]:
        ask = Asker(lambda **options: model.transient(time, start, **options), options, 1e-9, 1e-50)
        yield ask(rows.sum(axis=1) @ np.arange(len(rows)), "mean")
        yield ask(rows[level, 0], "pmf_by_phase", level, entry=0)
        yield ask(rows[level + 1 :].sum(), "sf", level)
        ask = Asker(lambda **options: model.passage(start, to, **options), options, 1e-9, 1e-50)
        yield ask(stopped[to].sum(), "cdf", time)
        yield ask(np.delete(stopped, to, axis=0).sum(), "sf", time)


def batches(rng):
    """Single services, so the flow across each cut gives the next mass."""
    arrivals, level = _rates(rng, int(rng.integers(2, 7))), int(rng.integers(0, 200))
    load = arrivals @ np.arange(1, len(arrivals) + 1)
    service = load * (1 + decimal(rng, 0.001, 10))
    model = wb.LevelChain(
        {-1: [[service]], 0: [[-service - arrivals.sum()]]} | {k: [[a]] for k, a in enumerate(arrivals, 1)}
    )
    masses = [mp.mpmathify(1 - load / service)]
    for _ in range(level + 1):
        masses.append(
            sum(mass * arrivals[k:].sum() for k, mass in enumerate(masses[: -len(arrivals) - 1 : -1])) / service
        )
    for options in ARITHMETICS:
        ask = Asker(model.stationary, options, 1e-10)
        yield ask(masses[level], "pmf", level)
        yield ask(sum(masses[: level + 1]), "cdf", level)
        yield ask(sum(a * k * (k + 1) for k, a in enumerate(arrivals, 1)) / (2 * (service - load)), "mean")


def riccati(rng):
    """By Newton's method. A symmetric generator with equal halves is critical."""
    m, n, kind = *map(int, rng.integers(1, 4, 2)), rng.integers(3)
    n = m if kind == 2 else n
    rates = _rates(rng, m + n, m + n, low=1e-6, high=1e3)
    rates = rates + rates.T if kind == 2 else rates
    W = (np.diag(rates.sum(axis=1) + decimal(rng, 1e-9, 1) * int(kind == 0)) - rates) * (
        scales := _rates(rng, m + n, low=1e-5, high=1e5)
    )
    W = W / scales[:, None]
    blocks = W[:m, :m], -W[:m, m:], -W[m:, :m], W[m:, m:]
    A, B, C, D = map(_real, blocks)
    X = B * 0
    for _ in range(150 if kind == 2 else 50):
        J = np.kron(A - X @ C, np.eye(n, dtype=int)) + np.kron(np.eye(m, dtype=int), (D - C @ X).T)
        X = np.reshape(list(mp.lu_solve(J.tolist(), (B - X @ C @ X).ravel().tolist())), (m, n))
    for options in ARITHMETICS:
        ask = Asker(lambda **options: wb.riccati(*blocks, **options), options, 1e-13)
        yield from (ask(X[entry], "item", entry) for entry in np.ndindex(m, n))


FAMILIES = {ruin: 16, workload: 20, qbd_in_time: 3, batches: 20, riccati: 20}
