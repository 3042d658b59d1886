"""workbench sojourn MODEL"""

from argparse import ArgumentParser, Namespace

from ..errors import ModelError
from ..files import models
from . import times


def arguments(parser: ArgumentParser) -> None:
    times.law_arguments(parser)
    parser.add_argument("--output", nargs="+", metavar="R", help="for a fluid: the rate of service in each phase")


def run(args: Namespace) -> None:
    model = times.load(args, "sojourn", ("fluid", "qbd"))
    if (models.kind_of(model) == "fluid") != bool(args.output):
        raise ModelError("--output is needed for a fluid model, and only there")
    times.finish(args, model.sojourn(*[args.output] * bool(args.output), digits=args.digits), "Sojourn time")
