"""Queues and chains as sums of modes, in hundreds of digits. Nothing is truncated, or shared with the solvers."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import wraps
from math import comb, factorial

import mpmath as mp
import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq

BITS = 2000
TINY = Fraction(1, 10**140)
"""A rate of killing so small that the discounted law is the stationary one, and a step for differences in s."""


def precise(function):
    @wraps(function)
    def inner(*args, **options):
        with ctx.workprec(BITS):
            return function(*args, **options)

    return inner


def ball(value):
    return value if isinstance(value, acb) else acb(fmpq(*map(int, Fraction(value).as_integer_ratio())))


def real(value):
    return mp.mpf(tuple(map(int, value.real.mid().man_exp())))


def square(rows):
    return acb_mat([[ball(entry) for entry in row] for row in np.asarray(rows, object).tolist()])


def solve(A, B):
    return A.mid().solve(B.mid(), algorithm="approx").mid()


def eye(n):
    return square(np.eye(n, dtype=int))


def roots(A2, A1, A0, count):
    """The `count` finite z, each with a row φ, for which φ (A2 z² + A1 z + A0) = 0. They are found as 1/(z - shift)."""
    n, shift = A0.nrows(), ball(Fraction(1, 977))
    lead = solve(A2 * shift**2 + A1 * shift + A0, eye(n))
    first, second = (-(A2 * (2 * shift) + A1) * lead).tolist(), (-A2 * lead).tolist()
    companion = acb_mat(
        [a + b for a, b in zip(first, eye(n).tolist(), strict=True)] + [row + [0] * n for row in second]
    )
    values, vectors = companion.mid().transpose().eig(right=True, algorithm="approx")
    kept = sorted(range(2 * n), key=lambda k: -abs(values[k]).mid())[:count]
    return [((shift + 1 / values[k].mid()).mid(), np.array([vectors[i, k].mid() for i in range(n)])) for k in kept]


@precise
def moments(transform, highest):
    """E[Tᵏ; T < ∞] for k up to `highest`, by differences of the transform; and whether two sets of them agree."""
    values = [transform(TINY * j) for j in range(1, highest + 3)]

    def at(first, k):
        return sum(values[first + j] * ((-1) ** j * comb(k, j)) for j in range(k + 1)) / ball(TINY) ** k

    found, again = ([np.vectorize(real, otypes=[object])(at(first, k)) for k in range(highest + 1)] for first in (0, 1))
    return found, all(abs(a.sum() - b.sum()) <= abs(a.sum()) / 10**40 for a, b in zip(found, again, strict=True))


@dataclass
class Queue:
    """`regimes` has (ceiling, Q, μ, σ), where the last ceiling is the top or None. The rest is by level."""

    regimes: list
    resting: dict = field(default_factory=dict)
    switches: dict = field(default_factory=dict)
    holds: dict = field(default_factory=dict)
    stickiness: list | None = None

    def regime(self, level, below=False):
        return next((r for r in self.regimes if r[0] is None or level < r[0] or (below and level == r[0])), None)


def _kind(regime, i):
    return "D" if regime[3][i] else "+" if regime[2][i] > 0 else "-" if regime[2][i] < 0 else "0"


class Discounted:
    """∫ e^{-st} P[Xₜ ∈ dx, phase] dt from a start, until one of `ends`: ½σ²f'' - μf' + f(Q - s) = 0 between the cuts.

    At each cut the flux of each phase is conserved. The other conditions are the tables of docs/queues.md.
    """

    @precise
    def __init__(self, queue, s, start=0, phase=0, ends=()):
        self.queue, self.s, self.n, top = queue, ball(s), len(queue.regimes[0][2]), queue.regimes[-1][0]
        low, high = max([0, *(x for x in ends if x < start)]), min((x for x in ends if x > start), default=top)
        levels = {0, start, *ends, *(r[0] for r in queue.regimes)} - {None}
        self.cuts = sorted(x for x in levels if low <= x and (high is None or x <= high))
        self.modes, known = [], {}
        for floor, ceiling in zip(self.cuts, [*self.cuts[1:], *[None] * (high is None)], strict=False):
            _, Q, mu, sigma = regime = queue.regime(floor)
            if id(regime) not in known:
                count = sum({"D": 2, "0": 0}.get(_kind(regime, i), 1) for i in range(self.n))
                half = square(np.diag(np.array(sigma, object) ** 2)) / 2
                known[id(regime)] = roots(
                    half, -square(np.diag(np.array(mu, object))), square(Q) - eye(self.n) * self.s, count
                )
            for z, row in known[id(regime)]:
                if z.real < 0 or ceiling is not None:
                    self.modes.append((floor, ceiling, z, row, floor if z.real < 0 else ceiling))
        self.size = len(self.modes) + self.n * len(self.cuts)
        equations = [
            pair for k, x in enumerate(self.cuts) for pair in self._at(k, x, x in ends, phase if x == start else None)
        ]
        system = acb_mat([[acb(entry) for entry in row] for row, _ in equations])
        self.weights = np.array(solve(system, acb_mat([[right] for _, right in equations])).entries())

    def _side(self, level, below):
        """σ²f/2 (or f, where σ = 0) and the upward flux beside a cut, by phase, as rows over the unknowns."""
        values, fluxes = np.zeros((2, self.n, self.size), object)
        _, _, mu, sigma = self.queue.regime(level, below) or self.queue.regimes[-1]
        half, drift = np.array([ball(x) ** 2 / 2 for x in sigma]), np.array([ball(x) for x in mu])
        for k, (floor, ceiling, z, row, anchor) in enumerate(self.modes):
            if level == (ceiling if below else floor):
                f = row * (z * ball(level - anchor)).exp()
                values[:, k], fluxes[:, k] = f * np.where(np.array(sigma) != 0, half, 1), f * (drift - half * z)
        return values, fluxes

    def _at(self, k, level, stops, phase):
        queue, n = self.queue, self.n
        lower, upper = queue.regime(level, True), queue.regime(level)
        first, last = k == 0, not any(mode[0] == level for mode in self.modes) and (stops or upper is None)
        (under, arriving), (over, leaving) = self._side(level, True), self._side(level, False)
        atoms = np.eye(n, self.size, len(self.modes) + k * n, dtype=int).astype(object)
        flow, moves = arriving - leaving, square(queue.resting.get(level, (upper or lower)[1])).tolist()
        conditions, inward = [], np.zeros(n, bool)
        for i in range(n):
            pair = ("|" if first else _kind(lower, i)) + ("|" if last else _kind(upper, i))
            held = queue.holds.get(level, [False] * n)[i]
            inward[i] = pair in ("|-", "+|") or (held and "D" in pair)
            shut = [under[i]] * (pair[0] in "-D") + [over[i]] * (pair[1] in "+D")
            if stops:
                conditions += [atoms[i], *shut]
            elif pair == "|D" and queue.stickiness and not held:
                conditions.append(atoms[i] * ball(queue.stickiness[i]) - over[i])
                moves[i] = [0] * n
            elif pair in ("|+", "-|", "--") or (pair in ("|D", "D|") and not held):
                conditions.append(atoms[i])
            elif pair[1] == "+" or pair in ("-D", "DD"):
                other = over[i] - under[i] if pair == "DD" else over[i] if pair == "-D" else under[i]
                conditions += [atoms[i], *[other] * (pair[0] in "-D")]
            elif pair in ("+D", "D-"):
                speed = ball(lower[2][i] if pair == "+D" else -upper[2][i])
                conditions.append(atoms[i] * speed - (over[i] if pair == "+D" else under[i]))
            else:
                conditions += shut
        if level in queue.switches:
            switch = np.where(inward[:, None], np.array(queue.switches[level], object), np.eye(n, dtype=int))
            flow = np.array(square(switch).tolist()).T @ flow
        balance = flow + np.array(moves, object).T @ atoms - atoms * self.s
        return [(row, 0) for row in conditions] + ([] if stops else [(balance[i], -int(i == phase)) for i in range(n)])

    @precise
    def arrivals(self, level):
        """E[e^{-sT}], by the phase on arrival at this end."""
        return (self._side(level, True)[1] - self._side(level, False)[1]) @ self.weights

    def _atoms(self):
        return zip(self.cuts, self.weights[len(self.modes) :].reshape(-1, self.n), strict=True)

    @precise
    def value(self, kind, x):
        """By phase: "pdf", "cdf", "sf" or "pmf" at the level x, or the "moment" of order x."""
        holds = {"pdf": lambda _: 0, "pmf": lambda at: at == x, "cdf": lambda at: at <= x, "sf": lambda at: at > x}
        total = sum(mass * (ball(at) ** x if kind == "moment" else int(holds[kind](at))) for at, mass in self._atoms())
        for (floor, ceiling, z, row, anchor), weight in zip(self.modes, self.weights, strict=False):

            def primitive(at, order=0, z=z, anchor=anchor):
                if at is None:
                    return 0
                terms = (
                    ball(at) ** (order - j) * ((-1) ** j * comb(order, j) * factorial(j)) / z ** (j + 1)
                    for j in range(order + 1)
                )
                return sum(terms) * (z * ball(at - anchor)).exp()

            inside = max(floor, x) if ceiling is None else min(max(floor, x), ceiling)
            if kind == "pdf":
                part = primitive(x) * z if floor <= x and (ceiling is None or x < ceiling) else 0
            elif kind == "moment":
                part = primitive(ceiling, x) - primitive(floor, x)
            else:
                part = {
                    "cdf": primitive(inside) - primitive(floor),
                    "sf": primitive(ceiling) - primitive(inside),
                    "pmf": 0,
                }[kind]
            total = total + row * (weight * part)
        return total

    @precise
    def stationary(self, kind, x):
        return np.array([real(value * self.s) for value in self.value(kind, x)])


class Chain:
    """A QBD whose `blocks(k)`, (down, local, up), no longer change from the level `last` on, killed at the rate s."""

    @precise
    def __init__(self, blocks, last, s=0):
        self.last, self.blocks = last, [[square(block) for block in blocks(k)] for k in range(last + 1)]
        down, local, up = self.blocks[-1]
        n, kill = local.nrows(), eye(local.nrows()) * ball(s)
        # The columns of G's eigenvectors solve (down + z local + z² up) v = 0, for the n least z.
        found = roots(up.transpose(), (local - kill).transpose(), down.transpose(), 2 * n)
        found = sorted(found, key=lambda root: abs(root[0]).mid())[:n]
        G = solve(acb_mat([list(v) for _, v in found]), acb_mat([list(v * z) for z, v in found])).transpose()
        self.G, self.N = {last + 1: G}, {}
        for k in range(last, 0, -1):
            down, local, up = self.blocks[k]
            self.N[k] = solve(kill - local - up * self.G[k + 1], eye(n))
            self.G[k] = (self.N[k] * down).mid()

    @precise
    def R(self, level):
        return (self.blocks[min(level, self.last)][2] * self.N[min(level + 1, self.last)]).mid()

    @precise
    def passage(self, start, to):
        found = self.G[min(start, self.last)]
        for k in range(start - 1, to, -1):
            found = found * self.G[min(k, self.last)]
        return np.array(found.tolist())

    @precise
    def law(self):
        """Functions of the stationary law: the row at a level, the mass above it, and the moments up to the third."""
        _, local, up = self.blocks[0]
        n, system = local.nrows(), (local + up * self.G[1]).transpose().tolist()
        rows = [solve(acb_mat([[1] * n, *system[1:]]), square(np.eye(n, 1, dtype=int))).transpose()]
        for k in range(self.last):
            rows.append((rows[-1] * self.R(k)).mid())
        R, ones = self.R(self.last), square(np.ones((n, 1), int))
        S, masses = solve(eye(n) - R, eye(n)), [(row * ones)[0, 0] for row in rows[:-1]]
        powers = [S, R * S**2, R * (eye(n) + R) * S**3, R * (eye(n) + 4 * R + R * R) * S**4]
        tails = [(rows[-1] * power * ones)[0, 0] for power in powers]
        sums = [
            sum(mass * k**j for k, mass in enumerate(masses))
            + sum(tails[i] * (comb(j, i) * self.last ** (j - i)) for i in range(j + 1))
            for j in range(4)
        ]

        def row_at(k):
            return rows[k] if k <= self.last else rows[-1] * R ** (k - self.last)

        @precise
        def row(k):
            return np.array([real(entry / sums[0]) for entry in row_at(k).entries()])

        @precise
        def split(k):
            above = (sum(masses[k + 1 :]) + (row_at(max(k + 1, self.last)) * S * ones)[0, 0]) / sums[0]
            return real(1 - above), real(above)

        return row, split, [real(total / sums[0]) for total in sums]


@precise
def gaver(samples, time):
    """A smooth function at a time, from its transform at the multiples of ln 2 / time: Stehfest's weights."""
    half, total = len(samples) // 2, 0
    for k, sample in enumerate(samples, 1):
        terms = (
            j ** (half + 1) * comb(half, j) * comb(2 * j, j) * comb(j, k - j)
            for j in range((k + 1) // 2, min(k, half) + 1)
        )
        total += sample * ((-1) ** (half + k) * sum(terms))
    return real(total * arb(2).log() / (ball(time) * factorial(half)))


@precise
def gaver_points(time, count):
    return [(acb(2).log() * k / ball(time)).mid() for k in range(1, count + 1)]
