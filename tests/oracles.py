"""Models and answers that share no code with the solvers."""

from functools import cache

import mpmath as mp
import numpy as np
import sympy as sp
from hypothesis import strategies as st

import workbench as wb

Q3 = [[-3, 2, 1], [1, -2, 1], [2, 3, -5]]
seeds = st.integers(0, 10**6)


def random_generator(rng, n):
    rates = rng.integers(1, 9, (n, n)) / 4
    np.fill_diagonal(rates, 0)
    return rates - np.diag(rates.sum(axis=1))


def phase_law(Q):
    Q = np.array(Q, float)
    return np.linalg.lstsq(np.vstack([Q.T, np.ones(len(Q))]), np.eye(len(Q) + 1)[-1])[0]


def close(found, wanted, rtol, atol=0):
    with mp.workdps(120):
        pairs = np.broadcast(np.asarray(found, object), np.asarray(wanted, object))
        return all(abs(mp.mpmathify(a) - mp.mpmathify(b)) <= atol + rtol * abs(mp.mpmathify(b)) for a, b in pairs)


class Spectral:
    """The stationary equations ½σ²f'' - μf' + fQ = 0 of one regime, by eigenvectors at 80 digits.

    The unknowns are a coefficient per mode and the atoms. The drift must not be zero.
    """

    @mp.workdps(80)
    def __init__(self, Q, mu, sigma, upper=None, hold=((), ()), Q0=None):
        n, Q, self.upper = len(mu), mp.matrix(np.array(Q).tolist()), upper
        half, mu = mp.diag([mp.mpf(s) ** 2 / 2 for s in sigma]), mp.diag([mp.mpf(m) for m in mu])
        # With z = shift + 1/y the quadratic problem has an invertible leading matrix.
        shift = mp.mpf(1) / 977
        lead = (half * shift**2 - mu * shift + Q) ** -1
        companion = mp.zeros(2 * n)
        companion[n:, :n], companion[:n, n:], companion[n:, n:] = (
            mp.eye(n),
            -half * lead,
            -(2 * shift * half - mu) * lead,
        )
        values, vectors = mp.eig(companion.T)
        modes = [(shift + 1 / y, vectors[:n, k].T) for k, y in enumerate(values) if abs(y) > 1e-25]
        self.modes = [(z, v) for z, v in modes if abs(z) > 1e-30 and (upper is not None or z.real < 0)]
        ends = [(0, -1, Q if Q0 is None else mp.matrix(Q0))] + [(upper, 1, Q)] * (upper is not None)
        size, rows = len(self.modes) + n * len(ends), []
        for e, (x, outward, generator) in enumerate(ends):
            for i in range(n):
                density = [v[i] * mp.exp(z * x) for z, v in self.modes]
                flux = [
                    outward * f * (mu[i, i] - half[i, i] * z) for f, (z, _) in zip(density, self.modes, strict=True)
                ]
                atoms = [generator[j, i] * (k == e) for k in range(len(ends)) for j in range(n)]
                rows.append(flux + atoms)
                if sigma[i] and i in hold[e]:
                    rows.append(density + [0] * len(atoms))
                elif sigma[i] or mu[i, i] * outward < 0:
                    rows.append([int(k == len(self.modes) + e * n + i) for k in range(size)])
        top = mp.inf if upper is None else upper
        rows.append([sum(v) * self._integral(z, top) for z, v in self.modes] + [1] * (n * len(ends)))
        A = mp.matrix(rows)
        solution = mp.lu_solve(A.H * A, A.H[:, len(rows) - 1])
        self.weights = solution[: len(self.modes)] if self.modes else []
        self.atom = [solution[len(self.modes) + i].real for i in range(n)]
        self.top = [solution[size - n + i].real for i in range(n)]

    @staticmethod
    def _integral(z, x):
        return -1 / z if x == mp.inf else mp.expm1(z * x) / z

    @mp.workdps(80)
    def cdf(self, x):
        terms = [(w * self._integral(z, mp.mpf(x)), v) for w, (z, v) in zip(self.weights, self.modes, strict=True)]
        return [atom + sum(w * v[i] for w, v in terms).real for i, atom in enumerate(self.atom)]


@cache
def public_things():
    """The package, and one of each kind of object that it hands out."""
    queue, motion, fluids, walk, plane = map(
        wb.load, ["on-off", "sticky-brownian", "bandwidth", "tandem", "two-buffers"]
    )
    eps, qbd = sp.Symbol("eps"), wb.QBD([[2]], [[-3]], [[1]])
    series, verdict = wb.load("on-off", peak=2 + eps).expand(eps, 1), wb.check(eps * (eps + 1), eps**2 + eps)
    return [
        wb, wb.algebra, wb.assume, queue, motion, fluids, walk, plane, wb.load("skew"), qbd, walk.qbd(), series,
        series.psi, verdict, queue.stationary(), queue.stationary(exact=True), queue.stationary(5, certify=True),
        queue.busy_period(), motion.expand_flip_flop(1, 1), wb.load("finite-buffer", size=5 + eps).expand(eps, 1),
        fluids.discretise(4), fluids.stationary(h=1.6), walk.stationary(), walk.passage((1, 0), 0), qbd.stationary(),
        plane.stationary(h=1), plane.orders([1]), plane.simulate(1), verdict.certificate, wb.Table([], []),
        wb.PriorityQueue([[0]], [[1]], 2), wb.Result.solve(queue), wb.lower(eps, [eps]), wb.Claim("", 1, 1),
        wb.convergence(abs, [1, 0.5], 0), wb.load("batches"), qbd.transient(1), qbd.expand(eps, 1),
        motion.regeneration(1), queue.stationary(exact=True).named(),
    ]  # fmt: skip
