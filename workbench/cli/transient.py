"""workbench transient MODEL"""

from argparse import ArgumentParser, Namespace

from . import times


def arguments(parser: ArgumentParser) -> None:
    times.law_arguments(parser)
    parser.add_argument("--time", required=True, metavar="T", help="the time at which the level is observed")
    times.start_arguments(parser)


def run(args: Namespace) -> None:
    model = times.load(args, "transient")
    law = model.transient(args.time, start=times.start(args, model), **times.options(args))
    times.finish(args, law, f"Level at time {args.time}")
