"""The first doublings of the Riccati equation in float64, where the level can turn in only a few phases.

A birth-death chain, an Erlang cycle or any banded generator enters its falling phases through a few of them, and its
rising ones too. G and H of the first strip then have that low a rank, and each doubling at most doubles it. While they
are kept as products, a doubling costs two large multiplications in place of ten and an inverse. Nothing is
approximated, and the factors are sums of products as the matrices were, so no accuracy is lost.
"""

from dataclasses import dataclass

import numpy as np

from ..arithmetic import FLOAT64, Array
from ..arithmetic.gth import fundamental

_PHASES = 40
"""With fewer rising or falling phases than this, the calls cost more than the arithmetic."""


@dataclass(frozen=True)
class Turns:
    """The blocks of a matrix that lead from rising to falling phases and back: G = Gl Gr and H = Hl Hr."""

    Gl: Array
    Gr: Array
    Hl: Array
    Hr: Array

    def scaled(self, rows: Array, columns: Array) -> "Turns":
        """Those of diag(rows) M diag(columns)."""
        p = len(self.Gl)
        return Turns(self.Gl * rows[:p, None], self.Gr * columns[p:], self.Hl * rows[p:, None], self.Hr * columns[:p])


def resolvent(D: Array, p: int, exits: Array) -> tuple[Array, Turns] | None:
    """`fundamental(D, exits)` and its turns, or None if they are not few."""
    if (side := min(p, len(D) - p)) < _PHASES:
        return None
    falls, rises = np.flatnonzero(D[:p, p:].any(axis=0)), np.flatnonzero(D[p:, :p].any(axis=0))
    if not 0 < min(len(falls), len(rises)) <= max(len(falls), len(rises)) <= side // 4:
        return None
    down, up = D[:p, p + falls], D[p:, rises]
    above = fundamental(FLOAT64, D[:p, :p], exits[:p] + down.sum(axis=1))
    below = fundamental(FLOAT64, D[p:, p:], exits[p:] + up.sum(axis=1))
    # A and B are the probabilities of the next turn, and T counts the visits to each of `falls`.
    A, B = above @ down, below @ up
    T = fundamental(FLOAT64, B[falls] @ A[rises], below[falls] @ exits[p:] + B[falls] @ (above[rises] @ exits[:p]))
    Gr, again = T @ below[falls], T @ (B[falls] @ above[rises])
    Hr = above[rises] + A[rises] @ again
    return np.block([[above + A @ again, A @ Gr], [B @ Hr, below + B @ (A[rises] @ Gr)]]), Turns(A, Gr, B, Hr)


def widened(P: Array, turns: Turns) -> tuple[Array, int]:
    """The strip P = [[E, G, killed], [H, F, killed]] after the doublings that are cheap, and their number."""
    Gl, Gr, Hl, Hr = turns.Gl, turns.Gr, turns.Hl, turns.Hr
    p, m, steps = len(Gl), len(Hl), 0
    E, F, lost_up, lost_down = P[:p, :p], P[p:, p:-1], P[:p, -1], P[p:, -1]
    while 2 * max(len(Gr), len(Hr)) <= min(p, m) and FLOAT64.size(E) * FLOAT64.size(F) * p * m > 1e-4:
        # With rows of Gr that sum to 1, a turn downward is a state of a Markov chain, whose visits T counts.
        weights = Gr.sum(axis=1)
        if not abs(weights).min() > 1e-250:
            break
        Gl, Gr = Gl * weights, Gr / weights[:, None]
        down_up, up_down = Gr @ Hl, Hr @ Gl
        leaving = Gr @ (F.sum(axis=1) + lost_down) + down_up @ (Hr @ (E.sum(axis=1) + lost_up))
        T = fundamental(FLOAT64, down_up @ up_down, leaving)
        # From the middle, going up: (I - G H)⁻¹ = I + Gl T Gr H.
        lost = lost_up + Gl @ (T @ (Gr @ lost_down + down_up @ (Hr @ lost_up)))
        lost_up, lost_down = lost_up + E @ lost, lost_down + F @ (lost_down + Hl @ (Hr @ lost))
        EG, FH, GF, HE = E @ Gl @ T, F @ Hl, Gr @ F, Hr @ E
        FHG = FH @ (up_down @ T)
        E, F = E @ E + EG @ down_up @ HE, F @ F + FHG @ GF
        Gl, Gr = np.hstack([Gl, EG]), np.vstack([Gr, GF])
        Hl, Hr = np.hstack([Hl, FH + FHG @ down_up]), np.vstack([Hr, HE])
        for across, left, right, killed in ((E, Gl, Gr, lost_up), (F, Hl, Hr, lost_down)):
            total = across.sum(axis=1) + left @ right.sum(axis=1) + killed
            across /= total[:, None]
            left /= total[:, None]
            killed /= total
        steps += 1
    return np.block([[E, Gl @ Gr, lost_up[:, None]], [Hl @ Hr, F, lost_down[:, None]]]), steps
