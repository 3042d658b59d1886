"""The Riccati equation D₊₋ + D₊₊ Ψ + Ψ D₋₋ + Ψ D₋₊ Ψ = 0 of a fluid queue, by doubling.

The method is that of Nguyen and Poloni, "Componentwise accurate fluid queue computations using doubling algorithms".
An iterate [[E, G], [H, F]] is the matrix of exit probabilities from a strip whose width doubles at each step, and
G tends to Ψ. Every solve is given the row sums of its matrix, so nothing is subtracted.

That needs a first strip as thin as the shortest run of any phase, and one phase with a rate near 0 then costs many
doublings. So a large problem in float64 is first tried from a wider strip, and checked entry by entry: `_boldly`.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.base import balanced, with_diagonal
from ..arithmetic.gth import fundamental
from ..arithmetic.trust import Magnified, needs_digits, shaken
from ..kernels import fluid
from . import low_rank
from .mixed import quick_return
from .refinement import refine
from .sylvester import by_schur

_SAFE = 7 / 8
"""The share of the largest admissible Cayley parameter that is used: 1 - _SAFE bounds the one cancellation."""
_QUICK = 12
"""Convergence within this many doublings shows that no excursion is long enough to magnify rounding."""
_ROUNDINGS = 18
"""About how many roundings of the input the iteration amounts to."""
_RETURNS = 30
"""So does a path that comes back to a level at most this often, on average, however many doublings it took."""
_SPREAD = 2e-3
_BOLD_PHASES = 32
_SETTLED = 2e-14
"""The relative residual, in each entry, at which the answer from a wide first strip is kept."""


@dataclass(frozen=True)
class Return:
    """Ψ, and 1 - Ψ 1 computed without subtraction."""

    psi: Array
    lost: Array
    steps: int = 0
    returns: float = 1
    """In float64: the most visits to the middle of the last strip that a path expects, from any phase."""

    @property
    def suspect(self) -> bool:
        """Rounding moves a drift by eps times the speed, which a path feels in proportion to its returns to a level."""
        return self.steps > _QUICK and not self.returns <= _RETURNS


def quarters(D: Array, p: int) -> tuple[Array, Array, Array, Array]:
    return D[:p, :p], D[:p, p:], D[p:, :p], D[p:, p:]


def first_return(ar: Arithmetic, D: Array, p: int, kill: Array, escape: bool = False) -> Return:
    """The minimal nonnegative solution, where the first p phases of D rise and D 1 = -kill.

    `lost` is computed only with `escape`, and is zero without.
    """
    if p in (0, len(D)):
        return Return(ar.zeros(p, len(D) - p), ar.ones(p))
    if ar is FLOAT64:
        psi = quick_return(D, p) if D.dtype == float and not escape and not kill.any() else None
    else:
        psi = _refined(ar, D, p, kill)
    if psi is None and ar.rigorous:
        psi = _enclosed_by_doubling(ar, D, p, kill)
    if psi is not None:
        return Return(psi, 1 - psi.sum(axis=1) if escape else ar.zeros(p))
    real = ar is FLOAT64 and D.dtype == float
    found = (_boldly(D, p, kill) if real and not escape else None) or double(ar, D, p, kill, escape)
    if real and found.suspect:
        _require_conditioned(D, p, kill, found.psi)
    return found if escape else Return(found.psi, ar.zeros(p))


def _pace(D: Array, p: int) -> float:
    """The rate of leaving up to which a wide first strip is exact. A poor choice costs time, and no accuracy."""
    leaving = -D.diagonal()
    ranked, fastest = np.sort(leaving), leaving.argmax()
    slowest, few, excess = ranked[0], min(40, len(D) // 6), 4096
    if np.count_nonzero(D) < 8 * len(D):
        # In a chain the slowest modes are far slower than any one phase. And cancellation compounds along a run of fast
        # phases, the more so as the chain pushes one way there. Sweeps also repair the fastest phase more slowly.
        jumps = np.maximum(D[fastest], 0)
        push = abs(jumps[:p].sum() - jumps[p:].sum()) / (leaving[fastest] or 1)
        slowest, few, excess = slowest / 8, min(few, 1 + int(2.4 / (push + 0.01))), 512
    return max(0.7 * np.sqrt(slowest * leaving[p:].max()), ranked[-few], ranked[-1] / excess)


def _boldly(D: Array, p: int, kill: Array) -> Return | None:
    """Ψ from a first strip that suits the middle of the spectrum, which halves the doublings that stiffness costs.

    The few phases that are left faster than that get a negative diagonal entry, so their rows and columns cancel. The
    equation, solved for the diagonal terms, is a map with no subtraction. It repairs those entries, and how far it
    moves each entry is its relative residual. None if there is nothing to gain, or if an entry does not settle.
    """
    leaving = -D.diagonal()
    if len(D) < _BOLD_PHASES or not 0 < 1.3 * (pace := _pace(D, p)) < min(leaving[:p].max(), leaving[p:].max()):
        return None
    try:
        found = double(FLOAT64, D, p, kill, pace=pace)
    except np.linalg.LinAlgError:
        return None
    if not found.returns <= 10 * _RETURNS:
        return None
    psi, blocks = np.maximum(found.psi, 0), quarters(with_diagonal(D, 0), p)
    for sweep in range(8):
        before, psi = psi, fluid.riccati(FLOAT64, *blocks, psi) / (leaving[:p, None] + leaving[p:])
        moved = (abs(psi - before) / (psi + 1e-286)).max()
        if moved <= _SETTLED:
            return replace(found, psi=psi, steps=found.steps + int(np.log2(leaving.max() / pace)))
        # An error that is confined to the fast phases shrinks with every sweep. Any other is not to be repaired here.
        if not moved < 4e-12 / 2**sweep:
            break
    return None


def _require_conditioned(D: Array, p: int, kill: Array, psi: Array) -> None:
    """Ψ can depend strongly on the last bit of the input, when a nearly closed set of phases has nearly zero drift.

    A second solve with shaken rates measures that. The error raised here makes the caller go back to the exact input.
    """
    shake = 2.0**-36
    rates = shaken(D, shake) * shaken(np.ones(len(D)), shake)[::-1, None]
    moved = double(FLOAT64, balanced(rates, kill), p, kill).psi
    change = (abs(moved - psi) / np.maximum(psi, 1e-290)).max()
    if needs_digits("Ψ", _ROUNDINGS * change / shake, len(D)):
        # A large change no longer grows with the shake, and so does not measure the factor.
        raise Magnified(_ROUNDINGS * change / shake if change < 1e-2 else np.inf)


def _refined(ar: Arithmetic, D: Array, p: int, kill: Array) -> Array | None:
    """The float64 solution refined by Newton's method, unless the problem is too stiff for that to be safe."""
    rough, rough_kill = ar.floats(D), ar.floats(kill)
    rates = abs(rough[rough != 0])
    if rough.dtype != float or not rates.size or not rates.max() < 1e8 * rates.min():
        return None
    try:
        start = double(FLOAT64, rough, p, rough_kill).psi
        K, U = fluid.decay(FLOAT64, *quarters(rough, p), start)
        gap = -np.linalg.eigvals(K).real.max() - np.linalg.eigvals(U).real.max()
        if start.min() < 1e-8 or gap < 1e-7 * rates.max():
            return None
        plain, solve = ar.midpoints(), by_schur(K, U)
        blocks = quarters(plain.array(D) if ar.rigorous else D, p)
        psi = refine(plain, plain.adopt(start), lambda X: fluid.riccati(plain, *blocks, X), solve)
        return enclosure(ar, D, p, ar.array(psi), ar.adopt(solve(-start))) if ar.rigorous else psi
    except np.linalg.LinAlgError:
        return None


def enclosure(ar: Arithmetic, D: Array, p: int, root: Array, W: Array, size: Number | None = None) -> Array | None:
    """root ± size W, if that provably holds the minimal solution. By default `size` is what the residual asks for.

    The upper end is then a supersolution, and the lower end a subsolution at which the linearisation is stable.
    """
    blocks = quarters(D, p)
    defect = abs(fluid.riccati(ar, *blocks, root))

    def margin(X: Array) -> Array:
        K, U = fluid.decay(ar, *blocks, X)
        return -(K @ W + W @ U)

    if size is None:
        # The residual's radius counts too, and the margin is about `root` by the choice of W.
        size = 4 * max(entry.upper() for entry in (defect / root).flat) + ar.eps
    proved = (W > 0).all() and (root - W * size >= 0).all() and (defect < margin(root + W * size) * size).all()
    return ar.blurred(root, W * size) if proved else None


def _enclosed_by_doubling(ar: Arithmetic, D: Array, p: int, kill: Array) -> Array:
    """G ≤ Ψ ≤ G + E 1 by rows. Where it is F that vanishes, a supersolution of Ψ = G + E Ψ (I - H Ψ)⁻¹ F bounds Ψ."""
    P, _ = _first_strip(ar, D, p, kill)
    up, down, small = P[:p], P[p:], ar.eps * 2**20
    for _ in range(ar.bits):
        E, G, H, F = up[:, :p], up[:, p:-1], down[:, :p], down[:, p:-1]
        # G is exactly 0 only between phases that no path joins.
        linked, blur = (~(G == 0)).astype(int), max(entry.rad() for entry in G.flat) + small
        if not blur < 1:
            break
        if ar.size(E) < blur:
            return ar.blurred(G, E.sum(axis=1)[:, None] * linked)
        if ar.size(F) < small * small:
            X = ar.array([entry.upper() for entry in G.flat]).reshape(G.shape) + linked * blur
            N = ar.inverse(ar.eye(len(F)) - H @ X)
            gain = E @ X @ N @ F
            if (N.sum(axis=1) > 0).all() and ((gain < blur / 2) | (linked == 0)).all():
                return ar.blurred(G, gain * linked)
        up, _, onward, _ = _rising_rows(ar, up, down, p)
        down = _falling_rows(ar, down, onward, p)
    raise np.linalg.LinAlgError("no enclosure of Ψ at this precision")


def _rising_rows(ar: Arithmetic, up: Array, down: Array, p: int) -> tuple[Array, Array, Array, Array]:
    """For the strip of twice the width: its rows [E, G], what G gains, the exits from its middle, and the visits there.

    The columns are: reach the top, reach the bottom, be killed.
    """
    E, G = up[:, :p], up[:, p:-1]
    # From the middle of the doubled strip, going up: cross the upper half, or come back and try the lower one.
    onward = G @ down
    onward[:, -1] += up[:, -1]
    N = fundamental(ar, onward[:, :p], E.sum(axis=1) + onward[:, p:].sum(axis=1))
    onward[:, :p] = E
    onward = N @ onward
    rows = E @ onward
    gain = rows[:, p:-1].copy()
    rows[:, p:] += up[:, p:]
    return _stochastic(ar, rows), gain, onward, N


def _falling_rows(ar: Arithmetic, down: Array, onward: Array, p: int) -> Array:
    """The rows [H, F] of the same strip."""
    H, F = down[:, :p], down[:, p:-1]
    back = H @ onward
    back[:, p:] += down[:, p:]
    rows = F @ back
    rows[:, :p] += H
    rows[:, -1] += down[:, -1]
    return _stochastic(ar, rows)


def _stochastic(ar: Arithmetic, rows: Array) -> Array:
    """An entry near 1 would double its error at each squaring. The row sums, which are 1, hold it in place."""
    rows /= rows.sum(axis=1)[:, None]
    return ar.array(rows)


def _first_strip(ar: Arithmetic, D: Array, p: int, kill: Array, pace: float | None = None) -> tuple[Array, int]:
    """[P, what is killed], where P = (I - D diag(α, β))⁻¹ (I + D diag(β, α)) has no negative entry.

    With `pace`, α = β, and a phase that is left faster than that may have a negative entry on the diagonal.
    Where low rank makes the first doublings cheap they are done here, and the second value counts them.
    """
    n, leaving = len(D), abs(D.diagonal())
    fastest = [ar.size(leaving[p:]), ar.size(leaving[:p])]
    fastest = [rate if rate > 0 else max(fastest) if max(fastest) > 0 else ar.number(1) for rate in fastest]
    if np.iscomplexobj(ar.floats(D.diagonal())):
        fastest = [max(fastest)] * 2
    if pace is not None:
        fastest = [pace] * 2
    own = ar.zeros(n)  # 1/α on the rising phases, 1/β on the falling ones
    own[:p], own[p:] = fastest[0] / _SAFE, fastest[1] / _SAFE
    other = own[0] * own[-1] / own
    # (I - D diag(α, β))⁻¹ = diag(own) N, and N D = N diag(own) - I.
    sparse = low_rank.resolvent(D, p, own + kill) if ar is FLOAT64 and D.dtype == float else None
    N = fundamental(ar, D, own + kill) if sparse is None else sparse[0]
    total = 1 / own[0] + 1 / own[-1]
    stay = own * np.einsum("ij,ji->i", N, with_diagonal(D / other, 1 + D.diagonal() / other))
    N *= (own * total)[:, None]
    P = np.empty_like(N, shape=(n, n + 1))
    np.multiply(N, own, out=P[:, :n])
    P[:, n] = N @ kill
    P[range(n), range(n)] = stay
    return (P, 0) if sparse is None else low_rank.widened(P, sparse[1].scaled(own * total, own))


def _completed(E: Array, G: Array, H: Array, F: Array) -> Array | Literal[False] | None:
    """Ψ, once the rows of F have become nearly proportional; before that None; and False if Ψ may not be stochastic.

    The paths that G still lacks, with the mass E 1, all come down across the strip, so their last phase is drawn from
    a mixture of the rows of F. That gives Ψ to within their spread, however slight the drift. Each pass of
    Ψ = G + E Ψ (I - H Ψ)⁻¹ F multiplies the error by the spread again, at under half the cost of a doubling.
    """
    totals = F.sum(axis=1)
    first, last = F[0] * totals[-1], F[-1] * totals[0]
    if not totals.min() > 1e-140 or not (abs(first - last) <= _SPREAD * first).all():
        return None
    shapes = F / totals[:, None]
    lowest, highest = shapes.min(axis=0), shapes.max(axis=0)
    spread = ((highest - lowest) / np.maximum(lowest, 1e-290)).max()
    if not spread < _SPREAD:
        return None
    missing = E.sum(axis=1)
    psi = G + missing[:, None] * shapes.mean(axis=0)
    error = spread * (1 - G / np.maximum(psi, 1e-290)).max()
    while True:
        N = fundamental(FLOAT64, H @ psi, totals)
        before, psi = psi, G + (E @ psi) @ (N @ F)
        error = min(error, 2 * (abs(psi - before) / np.maximum(psi, 1e-290)).max()) * spread
        if error <= 2.0**-48:
            break
    # A stochastic solution is the minimal one only if the crossings of a strip, E (I - Ψ H)⁻¹, die out.
    # From a wide first strip, E may still have negative entries.
    E = abs(E)
    missing = E.sum(axis=1)
    crossings = E @ (missing + psi @ (N @ (H @ missing)))
    return psi if (crossings <= missing * (1 - 1e-9)).all() else False


def double(ar: Arithmetic, D: Array, p: int, kill: Array, escape: bool = False, pace: float | None = None) -> Return:
    """The doubling iteration. With `escape`, it runs until `lost` has converged as well as Ψ."""
    P, done = _first_strip(ar, D, p, kill, pace)
    m = len(D) - p
    up, down = P[:p], P[p:]
    reach: Any = None
    hopeful = ar is FLOAT64 and not escape and D.dtype == float and not kill.any()

    def found(psi: Array, lost: Array) -> Return:
        return Return(psi, lost, step, float(abs(visits).sum(axis=1).max()) if ar is FLOAT64 else 1)

    def settled() -> bool:
        if not reach * reach < ar.eps * 2**20:
            return False
        # The next gain is about this one times the fall in `reach`.
        slack = 1 if escape or before is None or not reach < before / 2**8 else reach / before * 2**8
        # A tiny entry that needs a long excursion lags behind the rest, so its own gain must have become small too.
        sizes, gained = abs(up[:, p:-1]), abs(gain)
        return bool((gained * slack <= sizes * ar.eps).all() and (gained <= sizes * ar.eps**0.5).all())

    across = ar.size(down[:, p:-1])
    for step in range(done, 3 * ar.bits + 2200 * (ar is FLOAT64)):
        up, gain, onward, visits = _rising_rows(ar, up, down, p)
        # F only shrinks, so the last one often shows that the falling rows need not be doubled again.
        before, rising = reach, ar.size(up[:, :p]) * (p * m)
        reach = rising * across
        if step and settled():
            break
        down = _falling_rows(ar, down, onward, p)
        if hopeful and step > 1 and (psi := _completed(up[:, :p], up[:, p:-1], down[:, :p], down[:, p:-1])) is not None:
            if psi is not False:
                return found(psi, ar.zeros(p))
            hopeful = False
        across = ar.size(down[:, p:-1])
        reach = rising * across
        if settled():
            break
        if not reach >= 0:
            raise np.linalg.LinAlgError("the doubling iteration does not converge")
    else:
        raise np.linalg.LinAlgError("the doubling iteration does not converge")
    return found(up[:, p:-1], up[:, :p].sum(axis=1) + up[:, -1])
