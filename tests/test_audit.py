"""A seeded sample of the audit, and a check that its judge can fail."""

from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest

from benchmarks import audit
from benchmarks.audit.questions import judged

QUICK = ("stationary", "homogeneous", "walk", "bouncing", "busy_period", "walk_passage")


def sample(family, seed):
    marks = () if family.__name__ in QUICK and not seed else pytest.mark.slow
    return pytest.param(family, seed, marks=marks, id=f"{family.__name__}-{seed}")


@pytest.mark.parametrize(("family", "seed"), [sample(family, seed) for family in audit.FAMILIES for seed in (0, 1)])
def test_a_model_of_each_family(family, seed):
    outcomes = list(audit.outcomes(family, seed))
    assert outcomes and [account for verdict, account in outcomes if verdict != "right"] == []


def test_an_answer_that_is_off_by_more_than_its_claim_is_wrong():
    with mp.workdps(130):
        questions = [asked for asked in audit.chains.homogeneous(np.random.default_rng(0)) if abs(asked.truth) > 1e-90]
        assert {
            judged(replace(asked, truth=asked.truth * (1 + mp.mpf(3) * asked.claim)))[0] for asked in questions
        } == {"wrong"}


def test_rounding_in_an_inversion_is_given_a_margin():
    family = next(family for family in audit.FAMILIES if family.__name__ == "brownian_at_a_time")
    assert [verdict for verdict, _ in audit.outcomes(family, 27)] == ["right"]
