from importlib import import_module

import pytest


@pytest.mark.parametrize(
    "path",
    [
        "stationary.QueueLaw",
        "passage.PassageLaw",
        "exact.ExactLaw",
        "perturbation.Expansion",
        "differenced.Differenced",
        "flip_flop.FlipFlopExpansion",
        "series.Series",
    ],
)
def test_a_class_stays_where_the_released_manual_showed_it(path):
    module, name = path.split(".")
    assert getattr(import_module(f"workbench.queues.{module}"), name).__name__ == name
