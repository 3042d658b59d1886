"""Matrix calculus for `check`, `chain`, `perturb` and `lower`. The project's own derivations are written with it."""

from .forms.limiting import iterate, limit
from .forms.operators import Exp, Linear, Power, Sylvester, add, diff, integral, mul, ones, summation
from .forms.order import absolute, le, lt, norm, radius
from .forms.solving import solve

__all__ = [
    "Exp", "Linear", "Power", "Sylvester", "absolute", "add", "diff", "integral", "iterate", "le", "limit", "lt", "mul",
    "norm", "ones", "radius", "solve", "summation",
]  # fmt: skip
