"""Generated from derivations/slab.py by `workbench generate`. Do not edit."""

from ..arithmetic import Arithmetic, Array


def double(ar: Arithmetic, L_00: Array, L_01: Array, L_10: Array, L_11: Array, kill_0: Array, kill_1: Array) -> tuple[Array, Array, Array]:
    """Two copies of a slab, stacked: the generator, the killing, and the weights in the middle per weight at the ends."""
    t1 = ar.factor(-L_00 - L_11)
    t2 = t1.rsolve(L_01)
    t3 = t1.rsolve(L_10)
    L = ar.block([[L_00 + t2 @ L_10, t2 @ L_01], [t3 @ L_10, t3 @ L_01 + L_11]])
    t4 = t1.solve(kill_0 + kill_1)
    kill = ar.block([[L_01 @ t4 + kill_0], [L_10 @ t4 + kill_1]])
    middle = ar.block([[t2], [t3]])
    return L, kill, middle
