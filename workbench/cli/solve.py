"""workbench solve MODEL"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..display import Table
from ..errors import ModelError
from ..files import models, output, reports
from ..files.results import Result, with_bounds
from . import common

OPTIONS = ("at", "digits", "h", "basis", "tol", "certify")
_LABELS = {
    "atom": "P[level = 0]", "atom_top": "P[level = upper]", "origin": "P[origin]", "mean": "mean",
    "mean_se": "standard error", "sojourn": "mean sojourn time",
    "drift": "mean drift", "loss_rate": "loss rate", "level": "truncation level", "h": "h", "basis": "basis functions",
    "unknowns": "unknowns", "upper": "X is cut at", "order": "observed order", "error": "error", "residual": "residual",
}  # fmt: skip


def solver_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--at", action="append", default=[], metavar="X", help="a level for the cdf; may be repeated")
    common.digits_argument(parser)
    parser.add_argument("--certify", action="store_true", help="with --digits: prove bounds for every number")
    parser.add_argument("--h", metavar="H", help="fluid-fluid and fluid-2d: the largest cell width")
    parser.add_argument("--basis", type=int, metavar="N", help="fluid-fluid: basis functions per cell")
    parser.add_argument("--tol", metavar="T", help="the relative tolerance, where the method has one")


def arguments(parser: ArgumentParser) -> None:
    common.model_arguments(parser)
    solver_arguments(parser)
    parser.add_argument("--seed", type=int, metavar="S", help="diffusion: the seed (default 0)")
    parser.add_argument("--out", type=Path, metavar="FILE", help="store the result, with its model, in a .json file")


def _tables(args: Namespace, report: dict[str, Any]) -> Iterator[Table]:
    rounded = {key: f"{report[key]:.2g}" for key in ("residual", "error", "order") if report.get(key) is not None}
    if "X" in report:
        yield common.matrix_table(f"The minimal solution X of {args.model}", report["X"])
    else:
        yield common.summary(report | rounded, _LABELS, f"Stationary law of {args.model}")
    if args.certify:
        promise = "But for the residual, each number is proved to be off by less than one unit of its last digit."
        yield Table([""], [[promise]])
    if args.at:
        cdf, sf = (np.array(report[key], object).T for key in ("cdf", "sf"))
        yield Table(["x", "P[level <= x]", "P[level > x]"], list(zip(args.at, cdf, sf, strict=True)))
    if "cdf_by_phase" in report:
        columns = enumerate(zip(report["atom_by_phase"], *report["cdf_by_phase"], strict=True), 1)
        header = ["phase", "P[level = 0]", *(f"P[level <= {x}]" for x in args.at)]
        yield Table(header, [[phase, *values] for phase, values in columns])
    if "psi" in report and report["psi"].size:
        yield common.matrix_table("Psi", report["psi"])


def run(args: Namespace) -> None:
    if args.out:
        if args.out.suffix.lower() != ".json":
            raise ModelError("--out: the name must end in .json")
        output.require_writable(args.out)
    model, question = common.load(args), {name: getattr(args, name) for name in (*OPTIONS, "seed")}
    if args.plot and models.kind_of(model) == "riccati":
        raise ModelError("--plot does not apply to a riccati model")
    report, law = reports.solve(model, question)
    if args.out:
        Result._of(model, question, report).save(args.out)
    common.finish(
        args, with_bounds(report, args.certify) if args.json else {}, lambda: _tables(args, report), lambda: law.plot()
    )
