"""What `solve` and `simulate` report for each kind of model. The keys are those of the JSON output."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import ModelError
from ..inputs.numbers import scalar
from .models import kind_of

_OPTIONS = {
    "fluid": {"at", "digits"},
    "brownian": {"at", "digits"},
    "fluid-fluid": {"at", "digits", "h", "basis", "tol"},
    "walk": {"digits", "tol"},
    "fluid-2d": {"h", "tol"},
}


def _levels(law: Any, at: Sequence[Any]) -> dict[str, Any]:
    found = {"atom": law.atom, "atom_by_phase": law.atom_by_phase, "mean": law.mean()}
    for name in ("cdf", "cdf_by_phase", "sf"):
        found[name] = getattr(law, name)(at) if at else []
    return found


def solve(model: Any, options: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """The report, and the law. Options that are None are not given."""
    kind, given = kind_of(model), {name: value for name, value in options.items() if value not in (None, [])}
    if kind not in _OPTIONS:
        raise ModelError(f"a {kind} model has no solver: simulate it")
    for name in sorted(set(given) - _OPTIONS[kind]):
        raise ModelError(f"--{name} does not apply to a {kind} model")
    at, digits = [scalar("--at", x) for x in given.pop("at", [])], given.get("digits")
    law = model.stationary(**given)
    if kind in ("walk", "fluid-2d"):
        report = {"mean": law.mean(), "origin": law.origin}
        report |= {"level": law.level} if kind == "walk" else {"drift": model.mean_drift(), "h": law.h}
        return report | {"error": law.error}, law
    report = _levels(law, at)
    if kind == "fluid-fluid":
        return report | law.report(), law
    report["drift"] = model.mean_drift(digits)
    if model.upper is not None:
        report |= {"atom_top": law.atom_top, "loss_rate": law.loss_rate}
    if kind == "fluid":
        report["psi"] = model.psi(digits=digits)
    return report | {"residual": law.residual}, law


def simulate(model: Any, options: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """The report, and the simulation."""
    found = model.simulate(**{name: value for name, value in options.items() if value is not None})
    return {**found.estimates, "paths": found.paths}, found
