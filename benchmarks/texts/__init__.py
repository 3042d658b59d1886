"""Consecutive steps of public texts, in our terms. Each counts, whether or not the forms can state it."""

import warnings
from collections import Counter

import workbench as wb

from ..timing import at_least, at_most, noted
from . import chains, control, phase_type, qbd

TEXTS = {"phase-type laws": phase_type, "Markov chains": chains, "Riccati equations": control, "QBDs": qbd}


def status(claim, given, seconds=30):
    with warnings.catch_warnings(action="ignore"):
        sides = claim if isinstance(claim, tuple) else [claim]
        return "not stated" if claim is None else wb.check(*sides, given=given, seconds=seconds).status


def run():
    steps, twins = Counter(), Counter()
    for name, text in TEXTS.items():
        found = Counter(status(step.claim, step.given) for step in text.STEPS)
        yield noted(f"proved, of {len(text.STEPS)} steps on {name}", found["proved"])
        steps += found
        twins.update(status(step.twin, step.given, 10) for step in text.STEPS)
    yield from (noted(f"of {steps.total()} steps: {name}", count) for name, count in steps.items())
    yield at_least("per cent proved", 100 * steps["proved"] / steps.total(), 85)
    yield noted("twins refuted", twins["refuted"])
    yield at_most("twins endorsed", twins["proved"] + twins["checked"], 0)
