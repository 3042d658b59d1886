"""The law of a queue at time t, by inverting its Laplace transform."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..arithmetic import Arithmetic, Array
from ..laws.inversion import invert
from ..laws.measure import Measure, Question
from .layout import Layout
from .network import Network


@dataclass(frozen=True)
class Inverting:
    """What the sources that invert a transform share."""

    digits: int | None
    tol: float
    strict: bool = field(default=True, kw_only=True)
    plot_points = 80

    @property
    def error(self) -> float:
        return self.tol if self.digits is None else 10.0 ** -min(self.digits, 300)

    def sharper(self, extra: int) -> Any:
        return self if self.digits is None else replace(self, digits=self.digits + extra)

    def for_plot(self) -> Any:
        """A curve crosses every kink, where no tolerance can be met."""
        return replace(self, digits=None, tol=1e-5, strict=False)


@dataclass(frozen=True)
class Transient(Inverting):
    layout: Layout
    time: Any
    level: Any
    phases: Array
    transforms: dict[Any, Measure] = field(default_factory=dict)

    def _transform(self, ar: Arithmetic, s: Any) -> Measure:
        key = ar.bits, complex(s)
        if key not in self.transforms:
            network = Network(ar, self.layout, s, [self.level])
            self.transforms[key] = network.discounted(self.level, ar.array(self.phases))
        return self.transforms[key]

    def get(self, question: Question) -> Array:
        return invert(lambda ar, s: question(self._transform(ar, s)), self.time, self.digits, self.tol, self.strict)
