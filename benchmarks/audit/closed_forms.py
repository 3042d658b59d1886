"""One question each about simple models, deep in both tails, against closed forms and uniformisation."""

from fractions import Fraction
from functools import partial, wraps

import mpmath as mp
import numpy as np

import workbench as wb

from .. import routes
from .questions import Asked, decimal

KINDS = ("pdf", "cdf", "sf")


def _decimal(rng, low, high):
    return float(decimal(rng, low, high))


def _digits(rng):
    return [None, None, 12][rng.integers(3)]


def _fluid(rng, most=4):
    while True:
        n = int(rng.integers(2, most + 1))
        Q = rng.integers(1, 9, (n, n)) / 4
        Q -= np.diag(Q.sum(axis=1))
        rates = rng.permutation(
            [*rng.choice([1, 2, 3], 1), *-rng.choice([1, 2, 4], 1), *rng.choice([-3, -1, 1, 2], n - 2)]
        )
        if wb.FluidQueue(Q, rates).mean_drift() < -0.05:
            return Q.tolist(), rates.tolist()


def _inverse(law, rng, at, claim):
    """ppf or isf at a share near 0, 1 or the atom. The truth is one Newton step from the answer, by the other route."""
    method, share = rng.choice(["ppf", "isf"]), Fraction(str(_decimal(rng, 1e-14, 0.5)))
    atom = Fraction(str(mp.nstr(at(0)["cdf"], 25)))
    q = atom + (1 - atom) * share if method == "ppf" else share * (1 - atom)
    found = getattr(law, method)(q)
    truth = at(mp.mpf(found))
    gap = truth["cdf"] - routes.number(q) if method == "ppf" else routes.number(q) - truth["sf"]
    return found, found - gap / truth["pdf"], claim


def brownian_passage(rng):
    (mu, sigma, x), digits = (_decimal(rng, 0.3, 3) for _ in range(3)), _digits(rng)
    law, kind = wb.BrownianQueue([[0]], [-mu], [sigma]).passage(x, 0, digits=digits), rng.choice([*KINDS * 3, "ppf"])
    if kind == "ppf":
        nothing = {"cdf": mp.mpf(0)}
        return _inverse(law, rng, lambda t: routes.descent(mu, sigma, x, t) if t else nothing, 3 * law.error)
    t = _decimal(rng, (x / sigma) ** 2 / 400, 2 * x / mu + 150 * (sigma / mu) ** 2)
    return getattr(law, kind)(t), routes.descent(mu, sigma, x, t)[kind], law.error


def brownian_at_a_time(rng):
    (mu, sigma, start, t), kind = (_decimal(rng, 0.2, 4) for _ in range(4)), rng.choice(KINDS)
    mu, x = mu * rng.choice([-1, 1]), _decimal(rng, 1e-4, start + 25 * sigma * t**0.5)
    law = wb.BrownianQueue([[0]], [mu], [sigma]).transient(t, start=start, digits=_digits(rng))
    return getattr(law, kind)(x), routes.reflected(mu, sigma, start, t, x)[kind], law.error


def busy_period(rng):
    beta, t = _decimal(rng, 0.3, 1.5), _decimal(rng, 1e-4, 400)
    law = wb.FluidQueue([[-2, 2], [beta, -beta]], [1, -1]).busy_period(digits=_digits(rng))
    return law.pdf(t), routes.busy_density(2, beta, t), law.error


def _point(rng, rates, t):
    """Half of the levels lie exactly on a front."""
    speeds = [c for c in rates if c > 0]
    return Fraction(str(t)) * (
        int(rng.choice(speeds)) if rng.random() < 0.5 else Fraction(int(rng.integers(1, 99)), 100) * max(speeds)
    )


def fluid_passage(rng):
    (Q, rates), t = _fluid(rng), _decimal(rng, 0.05, 3)
    falls, phase = [-c for c in rates], int(rng.integers(len(rates)))
    x = _point(rng, falls, t)
    law = wb.FluidQueue(Q, rates).passage(x, 0, phase=phase)
    with mp.workdps(40):
        wanted = routes.supremum_tail(Q, falls, x - Fraction(1, 10**25), t)[phase]
    return law.cdf(t), wanted if wanted > 1e-22 else 0, law.error


def fluid_at_a_time(rng):
    """From 0 and a stationary phase, the level at t is the supremum of the reversed process."""
    (Q, rates), t = _fluid(rng), _decimal(rng, 0.05, 3)
    x, n = _point(rng, rates, t), len(rates)
    with mp.workdps(40):
        pi = routes.stationary_vector(routes.matrix(Q))
        reverse = [[pi[j] * Q[j][i] / pi[i] for j in range(n)] for i in range(n)]
        wanted = (pi.T * routes.supremum_tail(reverse, rates, x, t))[0]
        law = wb.FluidQueue(Q, rates).transient(t, phase=[str(p) for p in pi])
    return (law.sf(x), wanted, law.error) if rng.random() < 0.5 else (law.cdf(x), 1 - wanted, law.error)


def phase_at_a_time(rng):
    n, t = int(rng.integers(3, 12)), _decimal(rng, 0.01, 150)
    cycle, phase = np.roll(np.eye(n), 1, axis=1) - np.eye(n), int(rng.integers(n))
    # With a generator for the floor, even the same one, the phases are found by inversion.
    law = wb.FluidQueue(cycle, [1] + [-1] * (n - 1), boundary_generator=cycle).transient(t)
    with mp.workdps(60):
        return law.moment_by_phase(0)[phase], mp.expm(routes.matrix(cycle) * routes.number(t))[0, phase], law.error


def _one_server(up, down):
    return wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[up]]}, {"step": [-1, 0], "rates": [[down]]}])


def walk_passage(rng):
    up, down, digits = int(rng.integers(1, 4)), int(rng.integers(4, 9)), _digits(rng)
    kind, claim = rng.choice(["mean", "probability", *KINDS]), 10.0**-digits if digits else 1e-10
    level = int(rng.integers(2, 14 if kind in KINDS else 120))
    law, mean = _one_server(up, down).passage((0, 0), level, digits=digits), routes.climb(up, down, level)
    if kind not in KINDS:
        return (law.mean(), mean, claim) if kind == "mean" else (law.probability, 1, claim)
    t = _decimal(rng, 1e-3, 60 * float(mean))
    with mp.workdps(120):
        return getattr(law, kind)(t), routes.climb_tail(up, down, level, t)[kind], claim


def tandem(rng):
    first, second, (n, m) = int(rng.integers(3, 6)), int(rng.integers(3, 6)), rng.integers(0, 50, 2).tolist()
    moves = [([1, 0], 1, "n >= 0"), ([-1, 1], first, "n > 0"), ([0, -1], second, "m > 0")]
    walk = wb.QuadrantWalk(1, [{"step": step, "rates": [[rate]], "when": when} for step, rate, when in moves])
    return walk.stationary().pmf(n, m), mp.mpf((first - 1) * (second - 1)) / first ** (n + 1) / second ** (m + 1), 1e-10


def levels(rng):
    load, k, digits = _decimal(rng, 0.1, 30), int(rng.integers(0, 120)), _digits(rng)
    kind, a, claim = rng.choice(["pmf", "sf", "cdf"]), routes.number(load), 10.0**-digits if digits else 1e-10
    if rng.random() < 0.5:
        law, ratio = wb.QBD([[32]], [[f"-32 - {load}"]], [[load]]).stationary(digits), a / 32
        truth = {"pmf": (1 - ratio) * ratio**k, "sf": ratio ** (k + 1), "cdf": 1 - ratio ** (k + 1)}
    else:
        law = wb.LevelDependentQBD(lambda j: [[j]], lambda j: [[-j - load]], lambda j: [[load]]).stationary(digits)
        below, above = mp.gammainc(k + 1, a, regularized=True), mp.gammainc(k + 1, 0, a, regularized=True)
        truth = {"pmf": mp.exp(-a) * a**k / mp.factorial(k), "sf": above, "cdf": below}
    return getattr(law, kind)(k), truth[kind], claim


def two_equal_fluids(rng):
    beta, tol, x = _decimal(rng, 0.3, 1), _decimal(rng, 0.05, 0.2), _decimal(rng, 1, 4)
    law = wb.Fluid2D([[-2, 2], [beta, -beta]], [[1, -1], [1, -1]]).stationary(tol=tol)
    return law.cdf(x, x), 1 - 2 * beta / (2 + beta) * mp.exp((beta - 2) * x), tol


def second_fluid(rng):
    """Y does not feel X, so it is a fluid queue of its own."""
    (Q, rates), kind = _fluid(rng, 3), rng.choice(KINDS)
    at, moment = routes.spectral(Q, rates)
    law, y = (
        wb.FluidFluid(Q, rates[::-1], [{"rates": rates}], 2).stationary(tol=1e-8),
        _decimal(rng, 0.01, 40 * float(moment(1))),
    )
    return getattr(law, kind)(y), at(routes.number(y))[kind], 1e-8


def _single(question):
    """A family from a function that gives one answer, its truth and its claim."""

    @wraps(question)
    def family(rng):
        try:
            with mp.workdps(400):
                found, truth, claim = question(rng)
        except wb.ModelError as error:
            yield Asked(question.__name__, partial(_refuse, error), 0, 0)
        else:
            yield Asked(question.__name__, lambda: found, truth, claim)

    return family


def _refuse(error):
    raise error


_COUNTS = {
    brownian_passage: 30, brownian_at_a_time: 30, busy_period: 15, fluid_passage: 20, fluid_at_a_time: 20,
    phase_at_a_time: 8, walk_passage: 30, tandem: 8, levels: 20, two_equal_fluids: 2, second_fluid: 10,
}  # fmt: skip
FAMILIES = {_single(question): count for question, count in _COUNTS.items()}
