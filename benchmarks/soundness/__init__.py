"""Attacks on "proved": random statements for the search alone, and random changes to proofs that were accepted."""

from collections import Counter

from ..timing import at_most, noted
from . import files, statements

COUNT = 10_000


def run():
    for what, outcomes in (("random statements", statements.outcomes), ("changed proof files", files.outcomes)):
        found = Counter(outcome for outcome, _ in outcomes(range(COUNT)))
        yield from (noted(f"of {COUNT} {what}: {name}", count) for name, count in found.items() if name != "false")
        yield at_most(f"of {COUNT} {what}: accepted, and false", found["false"], 0)
