import time

import pytest

from benchmarks.texts import TEXTS, status
from workbench.checking.decision import Attempt
from workbench.forms.statement import Statement

STATED = {step.name: step for text in TEXTS.values() for step in text.STEPS if step.claim is not None}
SAMPLE = ["the diagonal", "the rates in that clock", "three states", "a contraction", "and so does the generator"]
SAMPLE += ["Kalman's gain is best", "(8.26)", "the rest contracts"]


def test_a_bound_that_fails_only_near_a_boundary_is_refuted():
    step = STATED["a strict one"]
    assert status(step.twin, step.given) == "refuted"


@pytest.mark.parametrize("name", SAMPLE)
def test_a_step_of_a_text_is_proved_and_its_twin_is_refuted(name):
    step = STATED[name]
    assert Attempt(Statement.read(step.claim, None, step.given)).prove(time.monotonic() + 60)
    assert status(step.twin, step.given) == "refuted"
