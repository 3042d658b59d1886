import mpmath as mp
import numpy as np
from oracles import close

from workbench.laws.inversion import invert


def test_against_mpmath_and_a_rational_transform():
    found = invert(lambda ar, s: ar.array([(-s.sqrt()).exp() / (s + 1), 1 / (s + 2), s * 0]), 2, 30, 0)
    with mp.workdps(50):
        wanted = [mp.invertlaplace(lambda s: mp.exp(-mp.sqrt(s)) / (s + 1), 2, method="talbot"), mp.exp(-4), 0]
    assert close(found, wanted, 1e-29)


def test_a_jump_before_t_does_no_harm():
    found = invert(lambda ar, s: ar.array([(-s).exp() / (s + 1)]), 1.5, None, 1e-9)
    assert close(found, np.exp(-0.5), 0, 1e-9)
