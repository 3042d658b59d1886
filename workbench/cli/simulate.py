"""workbench simulate MODEL"""

from argparse import ArgumentParser, Namespace
from typing import Any

from .. import limits
from ..files import models, reports
from ..inputs.numbers import scalar
from . import common

_DRAWN = 20_000


def simulation_arguments(parser: ArgumentParser, required: bool) -> None:
    parser.add_argument("--time", required=required, metavar="T", help="the time at which paths are observed")
    parser.add_argument("--step", metavar="H", help="the time step, for a model with a Brownian part")
    parser.add_argument("--paths", type=int, metavar="P", help="the number of paths (default 10000)")
    parser.add_argument("--seed", type=int, metavar="S", help="the seed (default 0)")
    parser.add_argument("--start", nargs="+", metavar="X", help="the starting position, one number per coordinate")
    parser.add_argument("--phase", type=int, metavar="I", help="the starting phase, counted from 1")


def options(args: Namespace) -> dict[str, Any]:
    found = {name: getattr(args, name) for name in ("time", "step", "paths", "seed", "start", "phase")}
    if args.phase is not None:
        found["phase"] = limits.whole("--phase", args.phase, 1, limits.PHASES) - 1
    if args.start:
        start = [int(x) if getattr(x, "denominator", 0) == 1 else x for x in (scalar("--start", x) for x in args.start)]
        found["start"] = start if len(start) > 1 else start[0]
    return {name: value for name, value in found.items() if value is not None}


def arguments(parser: ArgumentParser) -> None:
    common.model_arguments(parser)
    simulation_arguments(parser, True)
    common.worker_arguments(parser)


def run(args: Namespace) -> None:
    model = common.load(args)
    with common.executor(args) as executor:
        report, found = reports.simulate(model, options(args) | {"executor": executor})

    def draw() -> Any:
        import matplotlib.pyplot as plt

        sample = model.simulate(**options(args) | {"paths": min(found.paths, _DRAWN)}, keep=True, traces=4)
        left, right = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")[1]
        left.set_title(f"Traces of the {models.kind_of(model)} model")
        right.set_title(f"At time {args.time}")
        sample.plot_traces(left)
        return sample.plot(right)

    common.finish(args, report, lambda: [found], draw)
