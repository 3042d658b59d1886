"""Proofs of classical identities."""

import workbench as wb

from .identities import IDENTITIES
from .timing import at_most, side_by_side


def run():
    for name, claim in IDENTITIES.items():
        statuses = []
        (seconds,) = side_by_side(lambda claim=claim, found=statuses: found.append(wb.check(*claim).status), rounds=1)
        assert statuses == ["proved"], name
        yield at_most(f"seconds to prove: {name}", seconds, 5)
