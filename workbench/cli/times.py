"""What `transient`, `passage` and `sojourn` share: the start, and the report of a law."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from .. import limits
from ..display import Table
from ..errors import ModelError
from ..files import models
from ..inputs.keys import choice
from ..inputs.numbers import scalar
from . import common


def law_arguments(parser: ArgumentParser) -> None:
    common.model_arguments(parser)
    parser.add_argument("--at", action="append", default=[], metavar="X", help="a point for the cdf; may be repeated")
    parser.add_argument("--s", action="append", default=[], metavar="S", help="a point for the transform E[exp(-sX)]")
    common.digits_argument(parser)


def start_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--start",
        default="0",
        metavar="X",
        help="a level; for a queue also uniform:A:B, exponential:MEAN or stationary",
    )
    parser.add_argument("--phase", type=int, metavar="I", help="the starting phase, counted from 1")
    parser.add_argument("--tol", metavar="T", help="the relative tolerance (default 1e-9)")


def load(args: Namespace, verb: str, kinds: tuple[str, ...] = ("fluid", "brownian", "qbd")) -> Any:
    if models.kind_of(model := common.load(args)) not in kinds:
        raise ModelError(f"{verb} takes a model of the kind {' or '.join(kinds)}, not {models.kind_of(model)}")
    return model


def start(args: Namespace, model: Any) -> Any:
    name, *given = args.start.split(":")
    if models.kind_of(model) == "qbd" or not (given or name == "stationary"):
        return scalar("--start", args.start)
    name, values = (
        choice("--start", name, ["uniform", "exponential", "stationary"]),
        [scalar("--start", x) for x in given],
    )
    if (
        len(values) != {"uniform": 2, "exponential": 1, "stationary": 0}[name]
        or values
        and not values[-1] > sum(values[:-1])
    ):
        raise ModelError(
            "--start: write uniform:A:B with A under B, exponential:MEAN with a positive mean, or stationary"
        )
    if name == "stationary":
        return model.stationary()
    from scipy import stats

    return stats.uniform(values[0], values[1] - values[0]) if name == "uniform" else stats.expon(0, values[0])


def options(args: Namespace) -> dict[str, Any]:
    phase = None if args.phase is None else limits.whole("--phase", args.phase, 1, limits.PHASES) - 1
    return {
        key: value
        for key, value in {"phase": phase, "digits": args.digits, "tol": args.tol}.items()
        if value is not None
    }


def finish(args: Namespace, law: Any, title: str) -> None:
    at, s = [scalar("--at", x) for x in args.at], [scalar("--s", x) for x in args.s]
    report = {"atom": law.pmf(0), "mean": law.mean()}
    if hasattr(law, "probability"):
        report["probability"] = law.probability
        report["conditional_mean"] = law.conditional_mean() if law.probability else None
    report |= {name: getattr(law, name)(at) if at else [] for name in ("cdf", "sf")}
    report["transform"] = law.transform(s) if s else []
    labels = {"probability": "probability", "atom": "P[X = 0]", "mean": "mean", "conditional_mean": "mean, if finite"}

    def tables() -> Iterator[Table]:
        yield common.summary(report, labels, f"{title} of {args.model}")
        if at:
            yield Table(["x", "P[X <= x]", "P[X > x]"], list(zip(args.at, report["cdf"], report["sf"], strict=True)))
        if s:
            yield Table(["s", "E[exp(-sX)]"], list(zip(args.s, report["transform"], strict=True)))

    common.finish(args, report, tables, law.plot)
