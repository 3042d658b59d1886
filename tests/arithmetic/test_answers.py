"""A certificate survives its way in, arithmetic, and its way out."""

import operator
import pickle
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from workbench.arithmetic.outward import decimal

QUEUE = wb.FluidQueue([[-5, 5], [2, -2]], [1, -1])
ATOM, MEAN = Fraction(3, 7), Fraction(4, 21)
OPERATORS = st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv])
OTHERS = st.fractions(-50, 50, max_denominator=99).filter(bool) | st.integers(1, 10**30)


def holds(number, truth):
    """The bounds hold as numbers, as text and as floats, and the digits shown are right to a unit of the last."""
    lower, upper = number.bounds
    assert lower <= truth <= upper
    for show in (str, repr, "{:.3e}".format, "{:.7f}".format, "{:.2g}".format, float, lambda end: repr(float(end))):
        assert Fraction(show(lower)) <= truth <= Fraction(show(upper))
    if number.digits:
        assert abs(Fraction(str(number)) - truth) <= abs(truth) * Fraction(10) ** (1 - number.digits)
    else:
        assert abs(truth) <= Fraction("1" + str(number)[1:])


@given(st.integers(3, 45), st.lists(st.tuples(OPERATORS, OTHERS | st.none(), st.booleans()), max_size=5))
def test_formulas_in_certified_answers_hold_their_exact_values(digits, steps):
    law = QUEUE.stationary(digits, certify=True)
    found, truth = law.mean(), MEAN
    for formula, other, swap in steps:
        pairs = (found, law.atom if other is None else other), (truth, ATOM if other is None else other)
        if truth:
            found, truth = (formula(*pair[:: -1 if swap else 1]) for pair in pairs)
    holds(pickle.loads(pickle.dumps(found)), truth)
    assert mp.mp.dps == 15


@pytest.mark.parametrize("certify", [False, True])
def test_digits_are_kept_and_lost_ones_are_not_shown(certify):
    law = QUEUE.stationary(40, certify=certify)
    assert str(1 - law.atom) == "0." + "571428" * 6 + "5714" and str(law.atom * 0.7) == "0.3" + "0" * 39
    assert str(law.atom_by_phase.sum()) == str(abs(-law.atom)) == str(np.sqrt(law.atom**2)) == str(law.atom)
    assert str(np.exp(np.log(law.atom_by_phase[1:]))[0]) == str(law.atom) == str(mp.mpf(2) * law.atom / 2)
    near = 1 - law.cdf(20)
    assert 13 <= near.digits <= 18 and abs(near / law.sf(20) - 1) < 10.0**-near.digits
    assert str(law.atom - ATOM).startswith("0e-") and str(law.atom - ATOM + 1) == "1." + "0" * 39
    assert hasattr(near, "bounds") == certify and not hasattr(near + QUEUE.stationary(20).atom, "bounds")
    assert (law.atom + QUEUE.stationary(20).atom).digits == 20
    assert law.atom + np.inf == np.inf and (law.atom * np.array([7, 14]))[1] > 5.99
    with pytest.raises(ZeroDivisionError):
        law.atom / 0


def test_complex_answers_keep_their_digits():
    psi, sharper = (QUEUE.psi(1 + 2j, digits)[0, 0] for digits in (30, 60))
    with mp.workdps(70):
        truth = mp.mpc(sharper)
        wanted = [(1 - truth) * 1j, abs(truth), truth.real, mp.conj(truth), mp.sqrt(-truth.real)]
    found = [(1 - psi) * 1j, abs(psi), psi.real, psi.conjugate(), (-psi.real) ** 0.5]
    assert all(abs(a - b) < 1e-30 and a.digits >= 29 for a, b in zip(found, wanted, strict=True))


@given(st.integers(-(2**70), 2**70), st.integers(-200, 200) | st.integers(-90_000, 90_000), st.integers(1, 30))
def test_a_decimal_is_rounded_in_its_direction_by_at_most_a_unit(mantissa, exponent, digits):
    value, raw = mantissa * Fraction(2) ** exponent, mp.libmp.from_man_exp(mantissa, exponent)
    lower, upper = (Fraction(decimal(raw, digits, upward)) for upward in (False, True))
    assert lower <= value <= upper and upper - lower <= 2 * abs(value) * Fraction(10) ** (1 - digits)


def test_bounds_print_at_once_however_deep_the_tail():
    for level in (10**9, 10**30):
        lower, upper = QUEUE.stationary(10, certify=True).sf(level).bounds
        with mp.workdps(90):
            assert mp.mpf(str(lower)) < 4 * mp.exp(-3 * level) / 7 < mp.mpf(str(upper)) < mp.mpf(str(lower)) * 1.000001


@pytest.mark.parametrize(
    ("given", "level"),
    [
        (10**17 + 1, 10**17 + 1),
        ([10**17 + 1, 0.5], 10**17 + 1),
        (np.array([2**63 - 1]), 2**63 - 1),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (1 + mp.mpf(2) ** -30, 1 + Fraction(1, 2**30)),
        (np.array([0.1], np.float32), Fraction(1, 10)),
        ([0.1, np.inf], Fraction(1, 10)),
    ],
)
def test_an_argument_is_taken_whole(given, level):
    lower, upper = np.ravel(QUEUE.stationary(40, certify=True).sf(given))[0].bounds
    with mp.workdps(150):
        assert lower <= 4 * mp.exp(-3 * mp.mpmathify(level)) / 7 <= upper


def test_an_mpmath_rate_is_taken_whole():
    rate = 2 + mp.mpf(2) ** -40
    holds(
        wb.FluidQueue([[-rate, rate], [1, -1]], [1, -1]).mean_drift(40, certify=True), 2 / (3 + Fraction(1, 2**40)) - 1
    )
