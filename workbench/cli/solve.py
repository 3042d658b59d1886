"""workbench solve MODEL"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from ..display import Table
from ..files import reports
from . import common

OPTIONS = ("at", "digits", "h", "basis", "tol")
_LABELS = {
    "atom": "P[level = 0]", "atom_top": "P[level = upper]", "origin": "P[origin]", "mean": "mean",
    "drift": "mean drift", "loss_rate": "loss rate", "level": "truncation level", "h": "h", "basis": "basis functions",
    "unknowns": "unknowns", "upper": "X is cut at", "order": "observed order", "error": "error", "residual": "residual",
}  # fmt: skip


def solver_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--at", action="append", default=[], metavar="X", help="a level for the cdf; may be repeated")
    common.digits_argument(parser)
    parser.add_argument("--h", metavar="H", help="fluid-fluid and fluid-2d: the largest cell width")
    parser.add_argument("--basis", type=int, metavar="N", help="fluid-fluid: basis functions per cell")
    parser.add_argument("--tol", metavar="T", help="fluid-fluid, walk and fluid-2d: the relative tolerance")


def arguments(parser: ArgumentParser) -> None:
    common.model_arguments(parser)
    solver_arguments(parser)


def _tables(args: Namespace, report: dict[str, Any]) -> Iterator[Table]:
    rounded = {key: f"{report[key]:.2g}" for key in ("residual", "error", "order") if report.get(key) is not None}
    yield common.summary(report | rounded, _LABELS, f"Stationary law of {args.model}")
    if args.at:
        yield Table(
            ["x", "P[level <= x]", "P[level > x]"], list(zip(args.at, report["cdf"], report["sf"], strict=True))
        )
    if "atom_by_phase" in report:
        columns = enumerate(zip(report["atom_by_phase"], *report["cdf_by_phase"], strict=True), 1)
        header = ["phase", "P[level = 0]", *(f"P[level <= {x}]" for x in args.at)]
        yield Table(header, [[phase, *values] for phase, values in columns])
    if "psi" in report and report["psi"].size:
        yield common.matrix_table("Psi", report["psi"])


def run(args: Namespace) -> None:
    report, law = reports.solve(common.load(args), {name: getattr(args, name) for name in OPTIONS})
    common.finish(args, report, lambda: _tables(args, report), law.plot)
