"""Quantiles of a law with atoms: bracketing in floats, then Newton's method for the remaining digits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

from ..arithmetic import Array
from ..errors import ModelError
from ..inputs.numbers import exact, fractions
from .measure import Question, Source


def _ask(source: Source, kind: str, of: Any, phase: int | None) -> Array:
    values = source.get(Question(kind, of, phase is not None))
    return values if phase is None else values[:, phase]


def quantiles(source: Source, shares: Array, cuts: Sequence[Any], upper: Any, phase: int | None) -> Array:
    """With `phase`, the quantiles given that phase. The upper half is found on sf, which keeps the far tail."""
    if ((shares < 0) | (shares > 1)).any():
        raise ModelError("q must lie between 0 and 1")
    shares = fractions(shares)
    mass = 1.0 if phase is None else float(_ask(source, "moment", 0, phase)[0])
    if not mass:
        return np.full(len(shares), np.nan)
    high = shares > 0.5
    targets = np.where(high, 1 - shares, shares).astype(float) * mass

    def excess(x: Array, target: Array, on_sf: Array) -> Array:
        """Rises with x, through 0 at the quantile, and is nearly linear in an exponential tail."""
        values, on_sf = np.empty(len(x)), on_sf.astype(bool)
        for kind, chosen in (("cdf", ~on_sf), ("sf", on_sf)):
            if chosen.any():
                values[chosen] = _ask(source, kind, x[chosen], phase)
        with np.errstate(all="ignore"):
            return np.where(on_sf, np.log((target + 1e-305) / (abs(values) + 1e-305)), values - target)

    result = np.full(len(shares), np.inf if upper is None else upper, object)
    searching = np.ones(len(shares), bool)
    left, right = np.zeros(len(shares)), np.full(len(shares), np.inf)
    for cut in cuts:
        here, jump = np.full(len(shares), cut, object), float(_ask(source, "atom", cut, phase)[0])
        reached = searching & np.isinf(right) & (excess(here, targets, high) >= 0)
        on_atom = reached & (
            (cut == 0) | (excess(here, np.where(high, np.maximum(targets - jump, 0), targets + jump), high) <= 0)
        )
        result[on_atom], right[reached] = cut, float(cut)
        searching &= ~on_atom
        left[np.isinf(right)] = float(cut)
    searching &= shares < 1
    step = abs(float(_ask(source, "moment", 1, phase)[0]) / mass) if searching.any() else 1.0
    step = step if 0 < step < np.inf else 1.0
    for _ in range(200):
        if not (open_ := np.flatnonzero(searching & np.isinf(right))).size:
            break
        trial = left[open_] + step
        reached = excess(trial, targets[open_], high[open_]) >= 0
        right[open_[reached]], left[open_[~reached]], step = trial[reached], trial[~reached], step * 2
    searching &= np.isfinite(right)
    if searching.any():
        noise = getattr(source, "error", None) if source.digits is None else None
        tolerance = {"xrtol": max(4e-16, noise or 0)}
        bracket, args = (left[searching], right[searching]), (targets[searching], high[searching])
        result[searching] = find_root(excess, bracket, args=args, tolerances=tolerance).x
    if source.digits is None:
        return result.astype(float)
    return _polished(source, result, shares, searching, phase)


def _polished(source: Source, rough: Array, shares: Array, inexact: Array, phase: int | None) -> Array:
    import mpmath

    from ..arithmetic.numbers import to_mpmath, working

    digits = source.digits or 0

    def number(value: Any) -> Any:
        return mpmath.inf if value == np.inf else mpmath.mpmathify(exact(value))

    with working(digits + 40):
        result, sharp = list(map(number, rough)), source.sharper(25)
        mass = 1 if phase is None else _ask(sharp, "moment", 0, phase)[0]
        for k in np.flatnonzero(inexact):
            kind, sign, share = ("sf", -1, 1 - shares[k]) if shares[k] > 0.5 else ("cdf", 1, shares[k])
            for _ in range(20):
                x = np.array([exact(result[k])])
                gap, slope = _ask(sharp, kind, x, phase)[0] - number(share) * mass, _ask(sharp, "pdf", x, phase)[0]
                step = sign * gap / slope if slope else mpmath.inf
                if not abs(step) < result[k]:
                    break
                result[k] -= step
                if abs(step) < result[k] / 10 ** (digits + 2):
                    break
            if not abs(step) < result[k] / 10 ** (digits + 2):
                raise ModelError(f"{digits} digits are out of reach at q = {float(shares[k])}")
        return to_mpmath(np.array(result, object), digits)
