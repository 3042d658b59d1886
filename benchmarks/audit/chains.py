"""QBDs and walks with many servers, slow phases, far modes, thresholds, and loads near and above 1."""

from fractions import Fraction
from functools import cache, partial

import mpmath as mp
import numpy as np

import workbench as wb

from . import modes
from .questions import ARITHMETICS, Asker, decimal
from .queues import STABLE, generator, phase_law


class Servers:
    """c servers in a random environment. Service all but stops on four far levels, if there is a second mode."""

    def __init__(self, rng, loads, plain=False):
        self.n, self.load = n, load = int(rng.integers(1, 4)), loads[rng.integers(len(loads))]
        self.Q = generator(rng, n, plain and rng.random() < 0.4) * Fraction(1, int(rng.choice([1, 1, 10**6])))
        self.servers = 1 if plain else int(rng.choice([1, 3, 20, 60]))
        self.service, pi = np.array([decimal(rng, 0.5, 2) for _ in range(n)]), phase_law(self.Q)
        # Each phase has about the whole load, or a slow one would fill more levels than a truncation holds.
        arrivals = self.service * [decimal(rng, *((0.2, 5) if plain else (0.95, 1.05))) for _ in range(n)]
        self.arrivals = arrivals * load * self.servers * (pi @ self.service) / (pi @ arrivals)
        self.gap, self.slowing = self.servers + 1, 1
        if not plain and load < 1 and rng.random() < 0.5:
            self.gap += int(rng.integers(40, 160))
            self.slowing = Fraction(
                1, 10 ** round((self.gap - self.servers) * -np.log10(float(load)) / 4 * rng.uniform(0.6, 1.2))
            )
        self.last, self.blocks = self.gap + 5, cache(self._blocks)

    def _blocks(self, k):
        down, up = (
            np.diag(self.service * min(k, self.servers) * (self.slowing if 0 < k - self.gap < 5 else 1)),
            np.diag(self.arrivals),
        )
        return down, self.Q - down - up, up

    def level_dependent(self):
        return wb.LevelDependentQBD(*(lambda k, j=j: self.blocks(min(k, self.last))[j] for j in range(3)))

    def walk(self, beside):
        """With `beside`, m is an independent M/M/1 queue with the load 1/20."""
        inside = f"({self.gap} < n < {self.gap + 5})"
        slowed = f"min(n, {self.servers}) * (1 - {inside} + {self.slowing} * {inside})"
        down = [[f"{rate} * {slowed}" if rate else 0 for rate in row] for row in np.diag(self.service)]
        moves = [([1, 0], np.diag(self.arrivals)), ([-1, 0], down), ([0, 0], self.Q - np.diag(self.Q.diagonal()))]
        moves += [([0, 1], np.eye(self.n)), ([0, -1], 20 * np.eye(self.n))] * beside
        return wb.QuadrantWalk(self.n, [{"step": step, "rates": rates} for step, rates in moves])


def _entry(rng, matrix):
    i, j = (int(rng.integers(size)) for size in np.shape(matrix))
    return modes.real(matrix[i][j]), (i, j)


def _law(rng, asked, law, n, reach, count):
    row, split, (_, first, second, third) = law
    yield from (asked(first, "mean"), asked(second - first**2, "var"), asked(third, "moment", 3))
    for _ in range(count):
        k, i = int(decimal(rng, 0.5, reach)), int(rng.integers(n))
        (below, above), x = split(k), k + rng.choice([0, 0.5])
        yield from (asked(below, "cdf", x), asked(above, "sf", x), asked(row(k)[i], "pmf_by_phase", k, entry=i))
        yield from (asked(row(k).sum(), "pmf", k), *[asked(mp.log(above), "logsf", k)] * bool(below > 1e-90))


def homogeneous(rng):
    chain = Servers(rng, [*STABLE, 1 + Fraction(1, 10**5), 3], plain=True)
    model, s = wb.QBD(*chain.blocks(1)), decimal(rng, 1e-9, 10)
    truth, killed = (modes.Chain(chain.blocks, chain.last, rate) for rate in (0, s))
    for options in ARITHMETICS:
        for name, matrix, rate in (
            ("G", truth.G[1], 0),
            ("G", killed.G[1], s),
            ("R", truth.R(1), 0),
            ("R", killed.R(1), s),
        ):
            value, place = _entry(rng, matrix.tolist())
            yield Asker(partial(getattr(model, name), rate), options, 1e-11)(value, "__getitem__", place)
        if chain.load < 1:
            law = truth.law()
            yield from _law(rng, Asker(model.stationary, options, 1e-10), law, chain.n, 30 * law[2][1] + 9, 3)


def level_dependent(rng):
    chain = Servers(rng, [Fraction(1, 4), Fraction(3, 5), Fraction(4, 5), Fraction(3, 2)])
    model, s = chain.level_dependent(), decimal(rng, 1e-12, 1)
    truth, killed = (modes.Chain(chain.blocks, chain.last, rate) for rate in (0, s))
    for options in ARITHMETICS[: 1 + (chain.n == 1)]:
        to, level = int(rng.integers(4)), int(rng.integers(chain.last))
        start = to + int(rng.integers(1, 5))
        for solve, matrix in (
            (partial(model.passage, start, to), truth.passage(start, to)),
            (partial(model.passage, start, to, s), killed.passage(start, to)),
            (partial(model.R, level), truth.R(level).tolist()),
        ):
            asked = Asker(solve, options, 1e-10)
            yield from (asked(modes.real(matrix[i][j]), "__getitem__", (i, j)) for i, j in np.ndindex(chain.n, chain.n))
        if chain.load < 1:
            yield from _law(rng, Asker(model.stationary, options, 1e-10), truth.law(), chain.n, chain.last + 40, 5)


def walk(rng):
    chain, beside = Servers(rng, [Fraction(1, 4), Fraction(3, 5), 2]), rng.random() < 0.3
    model, start, phase, s = (
        chain.walk(beside),
        int(rng.integers(1, 6)),
        int(rng.integers(chain.n)),
        decimal(rng, 1e-9, 1),
    )

    def transform(rate):
        return modes.Chain(chain.blocks, chain.last, rate).passage(start, 0)[phase]

    moments, settled = modes.moments(transform, 2)
    p, first, second = (moment.sum() for moment in moments)
    asked = Asker(partial(model.passage, (start, 0), "n == 0", phase=phase), {}, 1e-10)
    yield asked(sum(map(modes.real, transform(s))), "transform", s)
    if settled:
        yield from (asked(p, "probability"), asked(first / p, "conditional_mean", times=2))
        yield from (
            asked(first if chain.load < 1 else mp.inf, "mean"),
            asked(second - first**2 if chain.load < 1 else mp.inf, "var"),
        )
    if chain.load < 1:
        (row, _, (_, first, second, third)), asked = (
            modes.Chain(chain.blocks, chain.last).law(),
            Asker(model.stationary, {}, 1e-10),
        )
        yield from (
            asked(first, "mean", entry=0),
            asked(second - first**2, "var", entry=0),
            asked(third, "moment", 3, 0),
        )
        for k in sorted(rng.integers(chain.last + 20, size=8).tolist(), reverse=True):
            m = int(rng.integers(5)) * beside
            yield asked(row(k).sum() * (mp.mpf(19) / 20 ** (m + 1) if beside else 1), "pmf", k, m)


def walk_at_a_time(rng):
    """Two infinite-server queues in series, from empty, hold independent Poisson numbers."""
    arrival, t, options = decimal(rng, 0.5, 30), decimal(rng, 0.01, 20), ARITHMETICS[0]
    moves = [([1, 0], arrival), ([-1, 1], "n"), ([0, -1], "2 * m")]
    model = wb.QuadrantWalk(1, [{"step": step, "rates": [[rate]]} for step, rate in moves])
    left, asked = -mp.expm1(-mp.mpmathify(t)), Asker(partial(model.transient, t), options, 1e-10)
    a, b = arrival * left, arrival * left**2 / 2
    yield from (
        asked(a, "mean", entry=0),
        asked(b, "mean", entry=1),
        asked(b, "var", entry=1),
        asked(a * b, "moment", 1, 1),
    )
    for n, m in rng.integers(0, 25, (8, 2)).tolist():
        yield asked(mp.exp(-a - b) * a**n * b**m / mp.factorial(n) / mp.factorial(m), "pmf", n, m)
