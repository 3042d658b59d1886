"""workbench expand MODEL"""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from typing import Any

from ..errors import ModelError, UnstableError
from ..files import models
from ..inputs.keys import resolve
from . import common


def arguments(parser: ArgumentParser) -> None:
    common.model_arguments(parser)
    variable = parser.add_mutually_exclusive_group(required=True)
    variable.add_argument("--in", dest="name", metavar="NAME", help="a parameter of a queue or a QBD")
    variable.add_argument("--flip-flop", action="store_true", help="1/sqrt(lambda), for a Brownian queue")
    parser.add_argument("--order", type=int, required=True, metavar="K", help="the highest power")
    parser.add_argument("--q", metavar="Q", help="with --flip-flop: the rate of the regeneration clock")
    parser.add_argument("--at", action="append", default=[], metavar="X", help="with --in: a level for the density")
    parser.add_argument("--psi-only", action="store_true", help="only Psi, which needs no stationary law")
    common.digits_argument(parser)


def _in_parameter(args: Namespace) -> dict[str, Any]:
    import sympy

    settings = common.settings(args)
    values = models.parameters_of(args.model, settings)
    name = resolve(args.name, values)
    model = models.load(args.model, **{**settings, name: sympy.Symbol(name, real=True)})
    if models.kind_of(model) not in ("fluid", "brownian", "qbd") or args.q is not None:
        raise ModelError("--in expands a fluid or Brownian queue or a QBD, and takes no --q")
    expansion = model.expand(name, args.order, args.digits, around=values[name])
    if models.kind_of(model) == "qbd":
        if args.at or args.psi_only:
            raise ModelError("--at and --psi-only do not apply to a qbd model")
        return {key: getattr(expansion, key) for key in ("G", "R", "atom", "mean")}
    found = {key: getattr(expansion, key) for key in (["psi"] if args.psi_only else ["atom", "mean"])}
    if model.upper is not None and not args.psi_only:
        found |= {"atom_top": expansion.atom_top, "loss_rate": expansion.loss_rate}
    if models.kind_of(model) == "fluid" and not args.psi_only and not model.jump:
        with suppress(UnstableError):  # at zero drift a buffer has a series, and Ψ has none
            found = {"psi": expansion.psi, "K": expansion.K} | found
    return found | {f"pdf at {x}": expansion.pdf(x) for x in args.at}


def _in_flip_flop_rate(args: Namespace) -> dict[str, Any]:
    model = common.load(args)
    if models.kind_of(model) != "brownian" or args.q is None or args.at:
        raise ModelError("--flip-flop expands a Brownian queue, needs --q, and takes no --at")
    expansion = model.expand_flip_flop(args.q, args.order, args.digits)
    return {key: getattr(expansion, key) for key in (["psi"] if args.psi_only else ["psi", "phi"])}


def run(args: Namespace) -> None:
    found = _in_flip_flop_rate(args) if args.flip_flop else _in_parameter(args)
    report = {key: series.coefficients for key, series in found.items() if " " not in key}
    report["radius"] = {key: found[key].radius() for key in list(report)}
    if "K" in found:
        report["K_lowest_power"] = found["K"].lowest
    if args.at:
        report["pdf"] = [found[f"pdf at {x}"].coefficients for x in args.at]

    def draw() -> Any:
        ax = None
        for key, series in found.items():
            ax = series.plot(ax, key)
        return ax

    def titled(key: str, series: Any) -> str:
        pole = f", with a pole of order {-series.lowest}" * (series.lowest < 0)
        return f"{key}{pole}{f' (radius about {series.radius():.3g})' * (series.order >= 4)}\n{series}"

    common.finish(args, report, lambda: [titled(*item) for item in found.items()], draw)
