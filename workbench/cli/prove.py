"""workbench prove [PATH]..."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections import Counter
from contextlib import redirect_stdout
from typing import Any

from .. import progress
from ..checking import library
from ..display import Table
from ..errors import ModelError
from ..files import output
from ..inputs.keys import located


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="files or folders of claims; by default, ours")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> int:
    from ..checking.claims import Claim

    rows: list[dict[str, Any]] = []
    surprises = []
    with redirect_stdout(sys.stderr):  # a user's file may print
        claims = [
            (path, claim) for path in library.files(args.paths) for claim in library.declared(library.run(path), Claim)
        ]
        if not claims:
            raise ModelError("no claims were found: a file names them at its top level, as workbench.Claim objects")
        with progress.bar("prove", len(claims), "claim") as bar:
            for path, claim in claims:
                with located(f"{path}, {claim.name}"):
                    start, verdict = time.perf_counter(), claim.check()
                found = {
                    "status": verdict.status,
                    "expected": claim.expect,
                    "seconds": round(time.perf_counter() - start, 2),
                }
                rows.append({"file": path.stem, "claim": claim.name, **found})
                surprises += [f"Surprise in {path.stem}, {claim.name}\n{verdict}"] * (not claim.expects(verdict))
                bar.update()
    if args.json:
        print(output.to_json({"claims": rows, "surprises": len(surprises)}))
    else:
        counts = ", ".join(f"{number} {status}" for status, number in Counter(row["status"] for row in rows).items())
        table = Table(list(rows[0]), [list(row.values()) for row in rows])
        print(table, *surprises, f"{counts}; {len(surprises)} unexpected", sep="\n\n")
    return int(bool(surprises))
