"""workbench passage MODEL"""

from argparse import ArgumentParser, Namespace

from ..errors import ModelError
from ..files import models
from ..inputs.numbers import scalar
from . import times


def arguments(parser: ArgumentParser) -> None:
    times.law_arguments(parser)
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--to", metavar="X", help="the level to reach")
    goal.add_argument("--busy-period", action="store_true", help="for a fluid: from leaving 0 to returning")
    parser.add_argument("--before", metavar="X", help="for a queue: a level that must not be reached first")
    times.start_arguments(parser)


def run(args: Namespace) -> None:
    if args.busy_period:
        if args.before is not None or args.start != "0":
            raise ModelError("--busy-period starts at 0, and takes no --start or --before")
        law = times.load(args, "--busy-period", ("fluid",)).busy_period(**times.options(args))
        return times.finish(args, law, "Busy period")
    model, before = times.load(args, "passage"), {} if args.before is None else {"before": args.before}
    if before and models.kind_of(model) == "qbd":
        raise ModelError("--before does not apply to a qbd model")
    law = model.passage(times.start(args, model), scalar("--to", args.to), **before, **times.options(args))
    times.finish(args, law, "Passage time")
