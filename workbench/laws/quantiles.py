"""Quantiles of a law with atoms, to a relative accuracy.

They are found together in floats. One that floats cannot vouch for, because it lies beside an atom or beyond their
range, or that is wanted to many digits, is then found alone, from a source as sharp as its conditioning needs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, log10
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..arithmetic.numbers import context, in_context, to_mpmath
from ..errors import ModelError
from ..inputs.numbers import fractions
from .measure import Question, Source

_TIE = 40
"""A share that agrees with the end of an atom to this many digits beyond those asked for is taken to be that end."""


@dataclass(frozen=True)
class Quantiles:
    """`atoms(x)` lists the levels up to x that may hold an atom. `beyond(source)` is the mass at infinity.

    With `phase`, the law is the one given that phase. The upper half is found on sf, which keeps the far tail.
    """

    source: Source
    atoms: Callable[[Any], Sequence[Any]]
    upper: Any
    beyond: Callable[[Source], Any]
    phase: int | None = None

    def _ask(self, kind: str, of: Any) -> Array:
        values = self.source.get(Question(kind, of, self.phase is not None))
        return values if self.phase is None else values[:, self.phase]

    @property
    def _noise(self) -> float:
        """The relative error of the source."""
        return getattr(self.source, "error", None) or 10.0 ** -min(self.source.digits or 15, 300)

    def _masses(self) -> tuple[Any, Any]:
        """The whole mass, and that at infinity."""
        return (1, self.beyond(self.source)) if self.phase is None else (self._ask("moment", 0)[0], 0)

    def _excess(self, x: Array, target: Array, high: Array) -> Array:
        """Rises with x, through 0 at the quantile, and is nearly linear in an exponential tail."""
        values, high = np.empty(len(x)), high.astype(bool)
        for kind, chosen in (("cdf", ~high), ("sf", high)):
            if chosen.any():
                values[chosen] = self._ask(kind, x[chosen])
        ratios = np.log((abs(values) + 1e-305) / (target + 1e-305))
        return np.where(high, -ratios, ratios)

    def rough(self, tails: Array, high: Array) -> tuple[Array, Array]:
        """In floats, where `tails` are shares of sf or, if not `high`, of cdf. And the factor that magnifies errors."""
        mass, beyond = map(float, self._masses())
        targets, count = tails * mass - beyond * high, len(tails)
        left, right = np.zeros(count), np.full(count, np.inf)
        searching = np.where(high, targets > 0, targets < mass - beyond)
        step = abs(float(self._ask("moment", 1)[0]) / mass) if searching.any() else 1.0
        step = step if 0 < step < np.inf else 1.0
        top = np.inf if self.upper is None else float(self.upper)
        while (open_ := np.flatnonzero(searching & np.isinf(right))).size and step < 1e290:
            reached = np.full(len(open_), step >= top) | (self._at_level(step, targets[open_], high[open_]) >= 0)
            right[open_[reached]], left[open_[~reached]], step = min(step, top), step, step * 2
        searching &= np.isfinite(right)
        found, magnified = np.full(count, top), np.where(searching | (tails == 0), 1.0, np.inf)
        for cut in self.atoms(Fraction(right[searching].max(initial=0))):
            if not (near := np.flatnonzero(searching & (left <= float(cut)) & (float(cut) <= right))).size:
                continue
            jump, target, up = float(self._ask("atom", cut)[0]), targets[near], high[near]
            after = self._at_level(cut, target, up)
            before = self._at_level(cut, np.where(up, np.maximum(target - jump, 0), target + jump), up)
            on = (after >= 0) & ((before <= 0) | (cut == 0))
            close = (abs(after) < 10 * self._noise) | ((abs(before) < 10 * self._noise) & (cut != 0))
            magnified[near[close & (tails[near] > 0)]] = np.inf
            found[near[on]], searching[near[on]] = float(cut), False
            left[near[after < 0]], right[near[after >= 0]] = float(cut), float(cut)
        if searching.any():
            from scipy.optimize.elementwise import find_root

            tolerances = {"xrtol": max(4e-16, self._noise / 10), "fatol": 0}
            bracket, args = (left[searching], right[searching]), (targets[searching], high[searching])
            root = find_root(self._excess, bracket, args=args, tolerances=tolerances)
            found[searching] = np.where(root.success, root.x, bracket[1])
            slope = abs(self._ask("pdf", found[searching]).astype(float)) * found[searching]
            sound = root.success & (targets[searching] > 1e-290) & (slope > 1e-300)
            magnified[searching] *= np.where(
                sound, np.maximum(1, (args[0] + beyond) / np.maximum(slope, 1e-300)), np.inf
            )
        return found, magnified

    def _at_level(self, level: Any, target: Array, high: Array) -> Array:
        """`_excess` at one exact level, which is asked for once."""
        below, above = (
            float(self._ask(kind, np.array([level], object))[0]) if chosen.any() else 1.0
            for kind, chosen in (("cdf", ~high), ("sf", high))
        )
        ratios = np.log((np.where(high, abs(above), abs(below)) + 1e-305) / (target + 1e-305))
        return np.where(high, -ratios, ratios)

    def one(self, share: Any, start: float, digits: int, extra: int) -> Any:
        """The quantile to these digits. `extra` is a guess at the digits that its conditioning costs."""
        while extra <= 1000:
            sharp = replace(self, source=self.source.sharper(extra))
            found, extra = sharp._search(context(digits + extra + 30), share, start, digits, extra)
            if found is not None:
                return found
        raise ModelError(f"{digits} digits are out of reach at q = {float(share):.17g}: the cdf is flat there")

    def _search(self, mp: Any, share: Any, start: float, digits: int, extra: int) -> tuple[Any, int]:
        """The quantile, or None and the extra digits to try with."""
        high, (mass, beyond) = bool(share > 0.5), (in_context(mp, part) for part in self._masses())
        kind, sign, scale = (
            ("sf", -1, in_context(mp, 1 - share) * mass) if high else ("cdf", 1, in_context(mp, share) * mass)
        )
        target, noise = scale - beyond * high, scale * mp.mpf(10) ** -(digits + extra - 1)
        if (target if high else mass - beyond - target) <= noise:
            return (None, _TIE) if extra < _TIE else (mp.inf if self.upper is None else in_context(mp, self.upper), 0)

        def at(name: str, x: Any) -> Any:
            level = _fraction(x) if hasattr(x, "_mpf_") and not hasattr(x, "evalf") else x
            return in_context(mp, self._ask(name, np.array([level], object))[0])

        x = mp.mpf(start) if 0 < start < np.inf else mp.mpf(1)
        left, right = mp.zero, x * (1 + mp.mpf(10) ** -6)
        while (self.upper is None or right < in_context(mp, self.upper)) and (at(kind, right) - target) * sign < 0:
            left, right = right, right * 2
        for cut in self.atoms(_fraction(right)):
            if left <= (level := in_context(mp, cut)) <= right:
                after = (at(kind, cut) - target) * sign
                before = after - in_context(mp, self._ask("atom", cut)[0]) if cut != 0 else -scale
                if min(abs(after), abs(before)) <= noise and extra < _TIE:
                    return None, _TIE
                if after >= -noise and before <= noise:
                    return level, 0
                left, right = (level, right) if after < 0 else (left, level)
        for _ in range(300):
            if not left < x < right:
                x = right / 2**20 if not left else mp.sqrt(left * right)
            value, slope = at(kind, x), at("pdf", x)
            gap = (value - target) * sign
            left, right = (x, right) if gap < 0 else (left, x)
            if not (slope > 0 and value > 0):
                continue
            # Far from the root, a tail is more nearly straight on logarithmic axes.
            far, pull = not target / 2 < value < target * 2, value / slope * mp.log(value / target)
            step = gap / slope if not far else -pull if high else x * -mp.expm1(-pull / x)
            if abs(gap) <= 10 * noise or abs(step) < x / 10 ** (digits + 2):
                needed = int(mp.ceil(mp.log10(scale / (slope * x)))) + 3
                return (x - step, 0) if needed <= extra else (None, max(needed + 2, 2 * extra))
            x -= step
        return None, 3 * extra

    def of(self, shares: Array, upper_tail: bool) -> Array:
        """At these shares of cdf, or with `upper_tail` of sf."""
        if ((shares < 0) | (shares > 1)).any():
            raise ModelError("q must lie between 0 and 1")
        if not self._masses()[0]:
            return np.full(len(shares), np.nan)
        digits, exact = self.source.digits, fractions(shares)
        exact = 1 - exact if upper_tail else exact
        high = (exact > 0.5).astype(bool)
        tails, ends = np.where(high, 1 - exact, exact).astype(float), ((exact == 0) | (exact == 1)).astype(bool)
        starts, magnified = self.rough(tails, high)
        if digits is None:
            sound = (tails > 0) & (magnified * self._noise <= max(3e-13, 3 * self._noise))
            # An inversion in floats may have a few digits to spare, and they are far cheaper than many digits.
            again, tighter = ~sound & ~ends & (magnified < 300), getattr(self.source, "tighter", lambda factor: None)
            if again.any() and (source := tighter(factor := magnified[again].max() / 2)) is not None:
                starts[again], magnified[again] = replace(self, source=source).rough(tails[again], high[again])
                sound[again] = magnified[again] <= 3 * factor
            found, doubtful = starts, ~ends & ~sound & (self.source.sharper(1) is not self.source)
        else:
            edges = np.where(exact == 1, np.inf if self.upper is None else self.upper, 0)
            found, doubtful = in_context(context(digits), edges), ~ends
        goal = digits or ceil(-log10(self._noise))
        for k in np.flatnonzero(doubtful):
            found[k] = self.one(exact[k], starts[k], goal, 5 + ceil(log10(min(magnified[k], 1e15))))
        return found if digits is None else to_mpmath(found, digits)


def _fraction(x: Any) -> Fraction:
    _, mantissa, exponent, _ = x._mpf_
    return int(mantissa) * Fraction(2) ** exponent
