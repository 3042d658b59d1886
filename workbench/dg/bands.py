"""The rates of the second fluid, band by band of the first."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..errors import ModelError
from ..inputs.keys import located, table, tables
from ..inputs.numbers import on_grid, scalar, show, vector
from .features import Sampled, crossings, simplest


def varies(entry: Any) -> bool:
    return not isinstance(entry, float | Fraction) and not hasattr(entry, "evalf")


@dataclass(frozen=True, eq=False)
class Band:
    """Rates for floor ≤ x < ceiling, where the ceiling may be None."""

    floor: Any
    ceiling: Any
    rates: Array
    name: str
    _samples: dict[Any, list[tuple[int, Sampled]]] = field(default_factory=dict, init=False, repr=False)
    _edges: dict[tuple[Any, float, int], list[Fraction]] = field(default_factory=dict, init=False, repr=False)

    def rate(self, ar: Arithmetic, phase: Any, x: Array) -> Array:
        key = f"{self.name}: rates, entry {phase + 1}"
        values = on_grid(key, self.rates[phase], ar, x=x.ravel())
        if varies(self.rates[phase]) and not (finite := np.isfinite(ar.floats(values))).all():
            raise ModelError(f"{key}: is not a finite number at x = {float(x.ravel()[finite.argmin()]):g}")
        return values.reshape(x.shape)

    def _sampled(self, top: Any) -> list[tuple[int, Sampled]]:
        """Each rate that varies, up to `top`."""
        if top not in self._samples:
            phases = [phase for phase, entry in enumerate(self.rates) if varies(entry)]
            self._samples[top] = [
                (phase, Sampled(partial(self.rate, FLOAT64, phase), self.rates[phase], float(self.floor), float(top)))
                for phase in phases
            ]
        return self._samples[top]

    def sign_changes(self, top: Any) -> list[Fraction]:
        """Where a rate changes sign under `top`, as found among its samples and then by bisection."""
        roots = (root for _, rate in self._sampled(top) for root in crossings(rate.f, rate.places))
        return sorted(set(map(simplest, roots)))

    def features(self, top: Any, tol: float) -> list[Fraction]:
        """The edges under `top` that a mesh needs, to see every rate to this tolerance."""
        for phase, rate in self._sampled(top):
            if (top, tol, phase) not in self._edges:
                with located(f"{self.name}: rates, entry {phase + 1}"):
                    self._edges[top, tol, phase] = rate.edges(tol)
        return [edge for key, edges in self._edges.items() if key[:2] == (top, tol) for edge in edges]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_samples": {}}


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
