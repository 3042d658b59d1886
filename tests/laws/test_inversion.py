import mpmath as mp
import numpy as np
import pytest
from oracles import close

from workbench.arithmetic.numbers import to_mpmath
from workbench.laws.fourier import quickly
from workbench.laws.inversion import invert
from workbench.laws.outline import Outline


def inverted(transform, t, digits, kinks=None):
    return to_mpmath(invert(transform, t, digits, Outline(kinks=lambda horizon: kinks, rate=3)), digits)


def test_against_mpmath_and_a_rational_transform():
    found = inverted(lambda ar, s: ar.array([(-s.sqrt()).exp() / (s + 1), 1 / (s + 2), s * 0]), 2, 30)
    with mp.workdps(50):
        wanted = [mp.invertlaplace(lambda s: mp.exp(-mp.sqrt(s)) / (s + 1), 2, method="talbot"), mp.exp(-4), 0]
    assert close(found, wanted, 1e-29)


@pytest.mark.parametrize("t", [1, 1.001, 1.5])
def test_at_and_after_a_jump(t):
    found = inverted(lambda ar, s: ar.array([(-s).exp() / (s + 1) + 1 / (s + 3)]), t, 10, [1])
    assert close(found, np.exp(1 - t) + np.exp(-3 * t), 1e-10)


def test_floats_do_not_vouch_for_a_jump_or_a_small_value():
    def transform(ar, s):
        return np.array([1 / (s + 1), np.exp(-2 * s) / s + 1 / s, 1 / (s + 20)])

    (values,), (good,) = quickly(transform, [2], 1e-9, Outline())
    assert good.tolist() == [True, False, False] and close(values[0], np.exp(-2), 1e-9)


def test_floats_continue_to_a_jump_that_they_are_told_of():
    def transform(ar, s):
        return ar.array([np.exp(-2 * s) / (s + 1) + 1 / (s + 0.5)])

    times = np.array([1, 1.999, 2, 2.001, 3])
    values, good = quickly(transform, times, 1e-8, Outline(kinks=lambda horizon: [2], rate=1, size=1))
    assert good.all() and close(values[:, 0], np.exp(-times / 2) + np.exp(2 - times) * (times >= 2), 1e-8)


def test_both_methods_reach_an_oscillation_that_they_are_told_of():
    def transform(ar, s):
        return ar.array([1 / s + s / (s * s + 900) / 2])

    outline, wanted = Outline(lambda time, digits: 30), 1 + np.cos(150) / 2
    assert close(quickly(transform, [5], 1e-9, outline)[0], wanted, 1e-9)
    assert close(to_mpmath(invert(transform, 5, 10, outline), 10), wanted, 1e-9)
