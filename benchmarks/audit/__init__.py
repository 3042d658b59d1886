"""Seeded random questions, each against another route: right to what was claimed, or refused.

A family is a function that draws one model from a random generator, and yields `Asked` questions about it. To add one,
list it in `FAMILIES` with the number of models to draw.
`python -m benchmarks.audit [FAMILY[:SEED]...]` lists each fault.
"""

from collections import Counter
from zlib import crc32

import mpmath as mp
import numpy as np

from ..timing import at_least, at_most
from . import chains, closed_forms, embeddings, fluids, queues, times
from .questions import judged

FAMILIES = {
    queues.stationary: 90, queues.passage: 45, queues.formulas: 6, queues.priorities: 8, queues.matrices: 20,
    chains.homogeneous: 30, chains.level_dependent: 24, chains.walk: 16, chains.walk_at_a_time: 6,
    times.bouncing: 12, times.stepping: 12, times.diffusing: 10, fluids.features: 14, **closed_forms.FAMILIES,
    **embeddings.FAMILIES,
}  # fmt: skip


def outcomes(family, seed):
    """For each question about one model: "right", "refused" or "wrong", and what was asked and found."""
    with mp.workdps(130):
        for asked in family(np.random.default_rng([seed, crc32(family.__name__.encode())])):
            yield judged(asked)


def run():
    total = Counter()
    for family, models in FAMILIES.items():
        counts = Counter(verdict for seed in range(models) for verdict, _ in outcomes(family, seed))
        total += counts
        yield at_most(f"wrong of {counts.total()}, {family.__name__.replace('_', ' ')}", counts["wrong"], 0)
    yield at_least(f"thousands of questions: {total.total():,}", total.total() / 1000, 10)
    yield at_most(f"refused, per cent: {total['refused']}", 100 * total["refused"] / total.total(), 1)
