"""What `solve` and `simulate` report for each kind of model. The keys are those of the JSON output."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from ..errors import ModelError
from ..inputs.numbers import scalar
from .models import kind_of

_OPTIONS = {
    "fluid": {"at", "digits", "certify"},
    "brownian": {"at", "digits", "certify"},
    "priority": {"at", "digits", "tol"},
    "qbd": {"at", "digits", "certify"},
    "levels": {"at", "digits", "certify"},
    "riccati": {"digits", "certify"},
    "diffusion": {"tol", "seed"},
    "fluid-fluid": {"at", "digits", "h", "basis", "tol"},
    "walk": {"digits", "tol"},
    "fluid-2d": {"h", "tol"},
}
QUALITY = {"residual", "error", "order", "level", "h", "basis", "unknowns", "upper"}
"""These keys tell how an answer was found. They are not answers, and may change from one release to the next."""


def _levels(law: Any, at: Sequence[Any]) -> dict[str, Any]:
    found = {"atom": law.atom, "atom_by_phase": law.atom_by_phase, "mean": law.mean()}
    for name in ("cdf", "cdf_by_phase", "sf"):
        found[name] = getattr(law, name)(at) if at else []
    return found


def _whole_levels(law: Any, at: Sequence[Any]) -> dict[str, Any]:
    if any(x < 0 for x in at):
        raise ModelError("--at: the levels of a QBD start at 0")
    found = {"atom": law.pmf(0), "atom_by_phase": law.pmf_by_phase(0), "mean": law.mean()}
    return found | {name: getattr(law, name)(at) if at else [] for name in ("cdf", "sf")}


def _classes(model: Any, at: Sequence[Any], options: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """Each key has an entry for each class. The law is that of the lowest."""
    laws = [model.stationary(k, **options) for k in range(len(model.inputs))]
    reports = [_levels(law, at) for law in laws]
    times = [model.sojourn(k, **options).mean() if (row != 0).any() else None for k, row in enumerate(model.inputs)]
    found = {key: [report[key] for report in reports] for key in ("atom", "mean", "cdf", "sf")}
    return found | {"sojourn": times, "drift": model.mean_drift(None, options.get("digits"))}, laws[-1]


def solve(model: Any, options: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """The report, and the law. Options that are None are not given."""
    kind, given = (
        kind_of(model),
        {name: value for name, value in options.items() if value is not None and value is not False and np.size(value)},
    )
    for name in sorted(set(given) - _OPTIONS[kind]):
        raise ModelError(f"--{name} does not apply to a {kind} model")
    at, digits = [scalar("--at", x) for x in given.pop("at", [])], given.get("digits")
    if kind == "priority":
        return _classes(model, at, given)
    if kind == "riccati":
        return {"X": model.solve(**given)}, None
    law, certify = model.stationary(**given), {key: True for key in given if key == "certify"}
    if kind == "diffusion":
        return dict(law.estimates), law
    if kind in ("qbd", "levels"):
        return _whole_levels(law, at) | {"drift": model.mean_drift(digits, **certify)}, law
    if kind in ("walk", "fluid-2d"):
        report = {"mean": law.mean(), "origin": law.origin}
        report |= {"level": law.level} if kind == "walk" else {"drift": model.mean_drift(), "h": law.h}
        return report | {"error": law.error}, law
    report = _levels(law, at)
    if kind == "fluid-fluid":
        return report | law.report(), law
    report["drift"] = model.mean_drift(digits, **certify)
    if model.upper is not None:
        report |= {"atom_top": law.atom_top, "loss_rate": law.loss_rate}
    if kind == "fluid" and not model.jump:
        report["psi"] = (
            model.psi(digits=digits, **certify) if model.upper is not None else law._source.get(attrgetter("psi"))
        )
    return report | {"residual": law.residual}, law


def simulate(model: Any, options: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """The report, and the simulation."""
    if not hasattr(model, "simulate"):
        raise ModelError(f"a {kind_of(model)} model has no paths to simulate")
    found = model.simulate(**{name: value for name, value in options.items() if value is not None})
    return {**found.estimates, "paths": found.paths}, found
