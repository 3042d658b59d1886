from collections import Counter

import pytest

from benchmarks.soundness import files, statements


@pytest.mark.parametrize(
    "seeds", [range(30), pytest.param(range(30, 300), marks=pytest.mark.slow)], ids=["few", "more"]
)
@pytest.mark.parametrize("attack", [statements, files], ids=["statements", "files"])
def test_what_is_accepted_holds_on_instances(attack, seeds):
    found = list(attack.outcomes(seeds))
    assert [case for outcome, case in found if outcome == "false"] == []
    counts = Counter(outcome.startswith("accepted") for outcome, _ in found)
    assert counts[True] and counts[False]
