"""A question with its true answer, and the verdict on what the workbench says."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import mpmath as mp
import numpy as np

import workbench as wb

ARITHMETICS = ({}, {"digits": 16}, {"digits": 20, "certify": True})
RESOLVED = 1e-100
"""The routes by modes cannot tell a smaller value from 0."""


@dataclass(frozen=True)
class Asked:
    """`claim` is the relative error that the answer promises. A truth under `floor` is only known to be small."""

    what: str
    ask: Callable
    truth: object
    claim: float
    floor: float = 0
    certified: bool = False


class Asker:
    """Makes questions for one law, which is solved when the first is asked, so that a refusal counts for each."""

    def __init__(self, solve, options, claim, floor=RESOLVED):
        self.law, self.options, self.floor = cache(lambda: solve(**options)), options, floor
        self.claim = 10.0 ** -options["digits"] if "digits" in options else claim

    def __call__(self, truth, name, *arguments, entry=None, times=1):
        def ask():
            found = getattr(self.law(), name)
            found = found(*arguments) if callable(found) else found
            return found if entry is None else found[entry]

        what = f"{name}{arguments} {'' if entry is None else [entry]} {self.options}"
        return Asked(what, ask, truth, self.claim * times, self.floor, self.options.get("certify", False))


def decimal(rng, low, high):
    """Log-uniform, with three digits."""
    return Fraction(f"{10 ** rng.uniform(np.log10(float(low)), np.log10(float(high))):.3g}")


def _holds(asked, found):
    truth = mp.mpmathify(asked.truth)
    if mp.isinf(truth):
        return found == truth
    value = mp.mpmathify(found)
    if abs(truth) <= asked.floor:
        return abs(value) <= 2 * asked.floor
    if asked.certified:
        (lower, upper), slack = map(mp.mpmathify, found.bounds), abs(truth) / 10**35
        if not lower - slack <= truth <= upper + slack:
            return False
    return abs(value - truth) <= asked.claim * abs(truth) + (1e-300 if isinstance(found, float) else 0)


def judged(asked):
    """An answer that is off, but came with a warning, counts as refused. A traceback counts as wrong."""
    with warnings.catch_warnings(record=True, action="always") as warned:
        try:
            found = asked.ask()
        except wb.ModelError as error:
            return "refused", f"{asked.what}: {error}"
        except Exception as error:
            return "wrong", f"{asked.what}: {error!r}"
    if _holds(asked, found):
        return "right", asked.what
    account = f"{asked.what}: is {found}, for {mp.nstr(mp.mpmathify(asked.truth), 22)}"
    return "refused" if any(warning.category is UserWarning for warning in warned) else "wrong", account
