"""The rates of the second fluid, band by band of the first."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..errors import ModelError
from ..inputs.keys import located, table, tables
from ..inputs.numbers import on_grid, scalar, show, vector

_SAMPLES = 2000


def varies(entry: Any) -> bool:
    return not isinstance(entry, float | Fraction) and not hasattr(entry, "evalf")


@dataclass(frozen=True, eq=False)
class Band:
    """Rates for floor ≤ x < ceiling, where the ceiling may be None."""

    floor: Any
    ceiling: Any
    rates: Array
    name: str

    def rate(self, ar: Arithmetic, phase: Any, x: Array) -> Array:
        key = f"{self.name}: rates, entry {phase + 1}"
        values = on_grid(key, self.rates[phase], ar, x=x.ravel())
        if varies(self.rates[phase]) and not (finite := np.isfinite(ar.floats(values))).all():
            raise ModelError(f"{key}: is not a finite number at x = {float(x.ravel()[finite.argmin()]):g}")
        return values.reshape(x.shape)

    def sign_changes(self, top: Any) -> list[Fraction]:
        """Where a rate changes sign under `top`, as found on a fine grid and then by bisection."""
        found, low, high = set(), float(self.floor), float(top)
        near = np.geomspace(1e-9, 1 / _SAMPLES, 40, endpoint=False)
        x = low + (high - low) * np.concatenate(
            [near, (np.arange(1, _SAMPLES) + 0.01 * np.e) / _SAMPLES, 1 - near[::-1]]
        )
        for phase in np.flatnonzero([varies(entry) for entry in self.rates]):
            signs = np.sign(self.rate(FLOAT64, phase, x))
            at = np.flatnonzero(np.diff(signs))
            left, right = x[at], x[at + 1]
            for _ in range(60 * bool(len(at))):
                middle = (left + right) / 2
                same = np.sign(self.rate(FLOAT64, phase, middle)) == signs[at]
                left, right = np.where(same, middle, left), np.where(same, right, middle)
            for root in map(Fraction, right):
                simple = root.limit_denominator(10**5)
                found.add(simple if abs(simple - root) < 1e-14 * root else Fraction(f"{float(root):.15g}"))
        return sorted(found)


def read_bands(value: Any, n: int) -> tuple[Band, list[Band], tuple[dict[str, Any], ...]]:
    """The band of X's atom at 0, the others in rising order, and the tables as validated."""
    atom, bands, given = None, list[Band](), []
    for k, entry in enumerate(tables("second", value), 1):
        with located(name := f"second {k}"):
            keys = table(entry, ["rates"], ["at", "below"])
            keys["rates"] = rates = vector("rates", keys["rates"], n, variables=("x",))
            if "at" in keys:
                if "below" in keys or scalar("at", keys["at"]) != 0 or atom is not None:
                    raise ModelError("at: one band may have `at = 0`, for the atom of X, and it has no `below`")
                atom, keys["at"] = Band(0, 0, rates, name), 0
            else:
                if bands and bands[-1].ceiling is None:
                    raise ModelError("the band with neither `at` nor `below` covers the rest, so it comes last")
                floor = bands[-1].ceiling if bands else Fraction(0)
                keys["below"] = ceiling = scalar("below", keys["below"]) if keys.get("below") is not None else None
                if ceiling is not None and ceiling <= floor:
                    raise ModelError(f"below: is {show(ceiling)}, but must exceed {show(floor)}")
                bands.append(Band(floor, ceiling, rates, name))
            given.append(keys)
    if not bands or bands[-1].ceiling is not None:
        raise ModelError("second: a last band with neither `at` nor `below` must give the rates for the rest")
    return atom or bands[0], bands, tuple(given)
