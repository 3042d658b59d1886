"""workbench referee PAPER.tex"""

import os
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path

from .. import limits
from ..display import Table
from ..files import output
from ..inputs.numbers import scalar
from ..paths import workers
from ..refereeing import report
from ..refereeing.judging import judge
from ..refereeing.source import Source, place
from ..refereeing.steps import Paper
from .prove import prepare

_SAMPLE = Path(__file__).parents[1] / "examples" / "sample.tex"
_STEPS_FOR_A_WORKER = 6
"""Fewer take less time than starting it."""


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paper", type=Path, metavar="PAPER.tex", help="a paper with %%wb comments, or 'sample' for ours"
    )
    parser.add_argument("--out", type=Path, metavar="REPORT.html", help="write the report")
    parser.add_argument("--proofs", type=Path, metavar="FOLDER", help="write a proof file for each proved step")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--seconds", type=float, default=5, metavar="S", help="for each step; by default 5")
    parser.add_argument("--workers", type=int, metavar="N", help="use N processes; by default, every core")


def _printable(text: str) -> str:
    """A paper's text must not steer the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def run(args: Namespace) -> int:
    seconds = float(scalar("--seconds", args.seconds, positive=True))
    path = _SAMPLE if str(args.paper) == "sample" and not args.paper.is_file() else args.paper
    paper = Paper.of(source := Source(path))
    paper.notes += source.notes
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(cores, sum(step.relation is not None for step in paper.steps) // _STEPS_FOR_A_WORKER)
    count = count if args.workers is None else limits.whole("--workers", args.workers, 1, limits.WORKERS)
    if args.proofs:
        prepare(args.proofs)
    if args.out:
        output.require_writable(args.out)
    with workers.processes(count) if count > 1 else nullcontext() as executor:
        findings = judge(paper.steps, executor, seconds)
    pairs = list(zip(paper.steps, findings, strict=True))
    proofs = [
        f"step-{k}-line-{step.sign.line}.json" if args.proofs and found.proof else None
        for k, (step, found) in enumerate(pairs, 1)
    ]
    for name, found in zip(proofs, findings, strict=True):
        if name and found.proof:
            output.write(args.proofs / name, found.proof)
    if args.out:
        output.write(args.out, report.page(path.name, paper, findings, proofs))
    notes, starter = [f"{place(token)}: {why}" for token, why in dict.fromkeys(paper.notes)], paper.starter.lines()
    if args.json:
        steps = [
            {"line": step.sign.line, "file": step.sign.file or path.name, "label": step.label}
            | {key: getattr(found, key) for key in ("status", "reason", "read", "suggestion", "missing")}
            | {"remarks": step.relation.remarks if step.relation else (), "proof": proof}
            for (step, found), proof in zip(pairs, proofs, strict=True)
        ]
        print(output.to_json({"steps": steps, "notes": notes, "starter": starter}))
    else:
        rows = []
        for step, found in pairs:
            said = (
                f"after changing {found.repair}, this is proved: {found.suggestion}"
                if found.suggestion
                else found.reason
            )
            line = f"{step.sign.file}:{step.sign.line}".lstrip(":")
            cells = (line, step.label or "", found.status, "" if found.status == "proved" else said)
            rows.append(list(map(_printable, cells)))
        advice = ["Some letters are not declared. Here is a guess, to mend and to put in the paper:", *starter]
        blocks = ["\n".join(map(_printable, lines)) for lines in (notes, advice if starter else []) if lines]
        print(
            *[Table(["line", "label", "status", ""], rows)] * bool(rows), *blocks, report.summary(findings), sep="\n\n"
        )
    return int(any(found.status == "refuted" for found in findings))
