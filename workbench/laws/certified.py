"""A law whose every answer is an enclosure. What `Law` computes from answers is done here in balls instead."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..arithmetic.certify import Solved
from ..errors import ModelError
from ..inputs.numbers import exact
from .law import Law, points
from .measure import Measure, Question


def _variance(by_phase: bool, measure: Measure) -> Array:
    mass, first, second = (Question("moment", k, by_phase)(measure).ravel() for k in range(3))
    return second / mass - (first / mass) ** 2


class CertifiedLaw(Law):
    _source: Solved[Measure]

    def _variance(self, by_phase: bool) -> Array:
        return self._source.get(partial(_variance, by_phase))

    def logsf(self, x: Any) -> Any:
        levels = points("x", x)
        return self._source.get(lambda m: np.log(Question("sf", levels.ravel())(m))).reshape(levels.shape)[()]

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return self._plain().rvs(size, random_state)

    def _plain(self, extra: int = 0) -> Law:
        law = Law(replace(self._source.sharper(extra), certify=False, runs={}), "", upper=self._upper)
        law._cuts = self._cuts
        return law

    def _quantiles(self, q: Any, phase: int | None, upper_tail: bool = False) -> Any:
        """A quantile is found without proof. The cdf is then shown to pass q between two levels around it."""
        shares, guesses = points("q", q), self._plain(8)._quantiles(q, phase, upper_tail)
        pairs = zip(np.ravel(shares).tolist(), np.ravel(guesses), strict=True)
        found = [self._bracketed(1 - exact(share) if upper_tail else exact(share), x, phase) for share, x in pairs]
        return np.array(found, object).reshape(shares.shape)[()]

    def _bracketed(self, share: Any, guess: Any, phase: int | None) -> Any:
        if guess == np.inf:
            raise ModelError("certify: that quantile is infinite")
        _, mantissa, exponent, _ = guess._mpf_
        x = int(mantissa) * Fraction(2) ** exponent
        width = x / 10 ** ((self.digits or 0) + 3)
        cut = next((cut for cut in self._cuts if abs(cut - x) <= width), None)

        def enclose(measure: Measure) -> Array:
            def ask(kind: str, of: Any) -> Any:
                values = Question(kind, of if kind in ("atom", "moment") else np.array([of], object), True)(measure)[0]
                return values.sum() if phase is None else values[phase]

            def excess(level: Any) -> Any:
                mass, number = 1 if phase is None else ask("moment", 0), measure.ar.number
                return (
                    number(1 - share) * mass - ask("sf", level)
                    if share > 0.5
                    else ask("cdf", level) - number(share) * mass
                )

            if cut is not None and excess(cut) >= 0 and (cut == 0 or excess(cut) < ask("atom", cut)):
                return measure.ar.array([cut])
            if excess(x - width) < 0 and excess(x + width) >= 0:
                return measure.ar.blurred(measure.ar.array([x]), measure.ar.number(width))
            raise ArithmeticError("q is not separated from the cdf at this precision")

        return self._source.get(enclose)[0]
