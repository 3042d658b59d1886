import pytest

from benchmarks.families import hard_queue, worst_errors


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_float64_holds_every_entry_on_stiff_and_near_critical_models(first):
    for seed in range(first, first + 50):
        assert max(worst_errors(hard_queue(seed)).values()) <= 1e-13, seed
