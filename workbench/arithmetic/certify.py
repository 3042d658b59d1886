"""`digits=D` means D correct digits: the precision rises until two runs agree, or an enclosure is narrow enough."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from .. import limits
from ..errors import ModelError
from .base import Arithmetic, Array, Turns
from .float64 import FLOAT64
from .trust import Magnified

P = ParamSpec("P")
T = TypeVar("T")

GUARDS = (10, 24, 60, 140, 300, 620, 1260)
"""The digits carried beyond those asked for, in successive runs."""
ZERO_GUARD = 140
"""From here on, an entry that keeps falling with the rounding level is reported as zero."""
FLOAT_DIGITS = 16


def check_digits(digits: int | None) -> int | None:
    return None if digits is None else limits.whole("digits", digits, 1, limits.DIGITS)


def uncertified(method: Callable[P, T]) -> Callable[P, T]:
    """For a method whose answers have no proved bounds: it refuses `certify=True`, and says so."""

    @wraps(method)
    def refusing(*args: P.args, **options: P.kwargs) -> T:
        if options.pop("certify", False):
            raise ModelError(f"certify: {type(args[0]).__name__}.{method.__name__} cannot be certified")
        return method(*args, **options)

    return refusing


@dataclass(frozen=True)
class Solved(Generic[T]):
    """A solution that can be built in any arithmetic, and that answers queries to the accuracy asked for.

    With `digits=None` the answers are floats. They come from float64 unless the problem is `delicate` or float64
    overflows, in which case they are many-digit answers, rounded. With `certify` they come from balls, with `bounds`.
    """

    build: Callable[[Arithmetic], T]
    digits: int | None = None
    delicate: bool = False
    runs: dict[int, T] = field(default_factory=dict, repr=False, compare=False)
    turns: Turns = field(default_factory=Turns, repr=False, compare=False)
    certify: bool = False
    measured: bool = False
    """Whether a `Magnified` accounts for all that the solve can lose, so that one many-digit run is enough."""
    lost: int = 0
    """The digits that the solve is known to lose. Runs without them could agree on a wrong value."""

    def __post_init__(self) -> None:
        if check_digits(self.digits) is None and self.certify:
            raise ModelError("certify: needs digits, as in digits=50")

    def __getstate__(self) -> dict[str, Any]:
        """Runs hold Arb numbers and LAPACK's factors, and are made again when needed."""
        return vars(self) | {"runs": {}}

    def run(self, ar: Arithmetic) -> T:
        if ar.bits not in self.runs:
            self.runs[ar.bits] = self.build(ar)
        return self.runs[ar.bits]

    @property
    def first(self) -> T:
        """The earliest run, which is in float64 if that was tried."""
        if not self.runs:
            self.get(lambda _: np.zeros(0))
        return next(iter(self.runs.values()))

    def sharper(self, extra: int) -> "Solved[T]":
        """The same solution with more digits, for a caller that is about to lose some."""
        return replace(self, digits=min(limits.DIGITS, (self.digits or FLOAT_DIGITS) + extra))

    def get(self, query: Callable[[T], Array]) -> Array:
        """The array that `query` takes from the solution, as floats or as mpmath numbers."""
        if self.certify:
            return self._enclosed(query, self.digits or 0)
        factor = np.inf
        if self.digits is None and not self.delicate:
            try:
                with self.turns, np.errstate(all="ignore"):
                    values = np.asarray(query(self.run(FLOAT64)))
                if np.isfinite(values).all():
                    return values
            except Magnified as error:
                factor = error.factor if self.measured else np.inf
            except (ArithmeticError, np.linalg.LinAlgError):
                pass
        from .digits import Digits
        from .numbers import to_mpmath

        if factor < np.inf:
            with Digits(FLOAT_DIGITS + 3 + int(np.log10(factor))) as ar:
                return ar.floats(query(self.run(ar)))
        values = self._agreed(query, self.digits or FLOAT_DIGITS)
        return Digits(FLOAT_DIGITS).floats(values) if self.digits is None else to_mpmath(values, self.digits)

    def _enclosed(self, query: Callable[[T], Array], digits: int) -> Array:
        from .balls import Balls
        from .numbers import enclosed

        for guard in GUARDS[1:]:
            with (
                Balls(digits + guard) as ar,
                np.errstate(all="ignore"),
                suppress(ArithmeticError, np.linalg.LinAlgError),
            ):
                balls = ar.array(query(self.run(ar)))
                if all(
                    ball.is_exact() and ball.is_finite() or ball.rad() * 10 ** (digits + 2) < abs(ball)
                    for ball in balls.flat
                ):
                    return np.fromiter((enclosed(ball, digits) for ball in balls.flat), object).reshape(balls.shape)
        raise ModelError(
            f"certify: no enclosure has {digits} digits, even at {digits + GUARDS[-1]} working digits. "
            "A value may be exactly 0 by cancellation, or the model may be degenerate"
        )

    def _agreed(self, query: Callable[[T], Array], digits: int) -> Array:
        from .digits import Digits

        before, last_guard = None, 0
        for guard in GUARDS:
            with Digits(digits + guard + self.lost) as ar, np.errstate(all="ignore"):
                try:
                    values = ar.array(query(self.run(ar)))
                except (ArithmeticError, np.linalg.LinAlgError):
                    before = None
                    continue
                if before is not None:
                    new, old, tenth = values.reshape(-1), before.reshape(-1), 1 / ar.number(10)
                    agree = abs(ar.array(new - old)) <= abs(new) * tenth ** (digits + 2)
                    if agree.all():
                        return values
                    vanish = abs(new) <= abs(old) * tenth ** ((guard - last_guard) * 3 // 4)
                    if guard >= ZERO_GUARD and (agree | vanish).all():
                        return np.where(agree, new, ar.zeros(len(new))).reshape(values.shape)
            before, last_guard = values, guard
        raise ModelError(
            f"{digits} digits are out of reach: runs with up to {digits + GUARDS[-1]} working digits disagree, "
            "so the quantity is infinite or the model is degenerate"
        )
