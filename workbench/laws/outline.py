"""A function of time as an inversion sees it: its transform, and what the model says of its shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

from ..arithmetic import Arithmetic, Array

Transform = Callable[[Arithmetic, Any], Array]


@dataclass(frozen=True)
class Outline:
    """What is known of a function of time beforehand. The transform is that of the function from `delay` on."""

    frequency: Callable[[Any, float], float] = lambda time, digits: 0
    """What still oscillates at this time, in these digits, is no faster, or is an overtone of something that is not."""
    kinks: Callable[[Any], Sequence[Any] | None] = lambda horizon: None
    """Up to the horizon it is analytic between these times, and continuous from the right. None if not known."""
    rate: float = inf
    """Beside a kink, nothing in it dies away at a higher rate."""
    delay: Any = 0
    roots: bool = False
    """Whether it is analytic only in the square root of the distance to a kink, as where something diffuses."""
    size: int | None = None
    """The number of phases, if the transform can be taken in the arithmetic of a batch."""
    decay: Callable[[float], float] = lambda step: 0
    """A rate at which it surely dies away, as close to the true one as this step allows. The transform holds for
    Re s down to minus that."""

    def piece(self, time: Any, kinks: Sequence[Any]) -> tuple[Any, Any]:
        """The ends of the smooth piece that holds the time, counted from the delay."""
        low = max([self.delay, *(kink for kink in kinks if kink <= time)])
        high = min((kink - self.delay for kink in kinks if kink > time), default=inf)
        return low - self.delay, high
