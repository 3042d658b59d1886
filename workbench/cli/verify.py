"""workbench verify PATH..."""

import json
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ..errors import ModelError
from ..files import output
from ..files.results import Result
from ..inputs.keys import located
from ..verifier import proof


def arguments(parser: ArgumentParser) -> None:
    kinds = "files from prove --out or from solve --out, or folders of them"
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=kinds)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _read(path: Path) -> Result | dict[str, proof.Json]:
    """A file that calls itself a proof is one, or is refused as one."""
    is_proof = False
    with suppress(OSError, ValueError, RecursionError, AttributeError):
        small = path.is_file() and path.stat().st_size <= proof.LARGEST
        is_proof = small and json.loads(path.read_bytes()).get("kind") == "proof"
    try:
        return proof.load(path) if is_proof else Result.load(path)
    except proof.NoProof as error:
        raise ModelError(f"{path}: not a proof file: {error}") from None


def run(args: Namespace) -> int:
    files = [file for path in args.paths for file in (sorted(path.glob("*.json")) if path.is_dir() else [path])]
    if not files:
        raise ModelError("no proofs or stored results were found: their names end in .json")
    faults, theorems, lines = dict[str, list[str]](), dict[str, str](), list[str]()
    for name, content in [(str(file), _read(file)) for file in files]:
        if isinstance(content, Result):
            with located(name):
                faults[name], holds = content.verify(), "every digit holds"
        else:
            faults[name], holds, shown = [], "the proof holds", list[str]()
            try:
                proof.verify(content, shown.append)
            except proof.Rejected as error:
                faults[name] = [f"rejected: {error}"]
            theorems[name] = "".join(shown)
            lines += shown
        lines += [f"{name}: {fault}" for fault in faults[name] or [holds]]
    found = {"faults": faults} | ({"theorems": theorems} if theorems else {})
    print(output.to_json(found) if args.json else "\n".join(lines))
    return int(any(faults.values()))
