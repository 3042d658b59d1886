"""workbench prove [PATH]..."""

import re
import sys
import time
from argparse import ArgumentParser, Namespace
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path

from .. import progress
from ..checking import library
from ..display import Table
from ..errors import ModelError
from ..files import output
from ..inputs.keys import located


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="files or folders of claims; by default, ours")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="write a proof file for each proved claim")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def prepare(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else getattr(error, "strerror", error)
        raise ModelError(f"cannot make the folder {str(folder)[:200]}: {cause}") from None
    output.require_writable(folder / "proof.json")


def _file_name(stem: str, title: str, taken: set[str]) -> str:
    """A name of letters, digits and dashes, that no other claim has."""
    name = "-".join(re.findall(r"[a-z0-9_]+", f"{stem} {title}".lower()))[:100]
    name = next(text for k in range(1, len(taken) + 2) if (text := f"{name}{f'-{k}' * (k > 1)}") not in taken)
    taken.add(name)
    return f"{name}.json"


def run(args: Namespace) -> int:
    from ..checking.claims import Claim
    from ..forms.statement import Statement

    rows: list[dict[str, str | float]] = []
    surprises, taken = list[str](), set[str]()
    with redirect_stdout(sys.stderr):  # a user's file may print
        claims = [
            (path, claim) for path in library.files(args.paths) for claim in library.declared(library.run(path), Claim)
        ]
        if not claims:
            raise ModelError("no claims were found: a file names them at its top level, as workbench.Claim objects")
        if args.out:
            prepare(args.out)
        with progress.bar("prove", len(claims), "claim") as bar:
            for path, claim in claims:
                with located(f"{path}, {claim.name}"):
                    start, verdict = time.perf_counter(), claim.check()
                found: dict[str, str | float] = {
                    "status": verdict.status,
                    "expected": claim.expect,
                    "seconds": round(time.perf_counter() - start, 2),
                    "trivial": Statement(verdict.claim, Statement.read(0, 0, claim.given).given).trivial,
                }
                if args.out:
                    found["proof"] = _file_name(path.stem, str(claim.name), taken) if verdict.certificate else ""
                    if verdict.certificate:
                        verdict.certificate.save(args.out / str(found["proof"]))
                rows.append({"file": path.stem, "claim": claim.name, **found})
                surprises += [f"Surprise in {path.stem}, {claim.name}\n{verdict}"] * (not claim.expects(verdict))
                bar.update()
    if args.json:
        print(output.to_json({"claims": rows, "surprises": len(surprises)}))
    else:
        counts = ", ".join(f"{number} {status}" for status, number in Counter(row["status"] for row in rows).items())
        header = [key for key in rows[0] if key not in ("trivial", "proof")]
        table = Table(header, [[row[key] for key in header] for row in rows])
        why = "its sides are identical, or it is one of its hypotheses"
        empty = [f"Says nothing, as {why}: {row['file']}, {row['claim']}" for row in rows if row["trivial"]]
        notes = ["\n".join(empty)] * bool(empty)
        print(table, *notes, *surprises, f"{counts}; {len(surprises)} unexpected", sep="\n\n")
    return int(bool(surprises))
