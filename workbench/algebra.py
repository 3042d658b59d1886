"""Matrix calculus for `check`, `chain`, `perturb` and `lower`. The project's own derivations are written with it."""

from .forms.operators import Exp, Linear, Power, Sylvester, add, diff, integral, mul, ones, summation
from .forms.solving import solve

__all__ = ["Exp", "Linear", "Power", "Sylvester", "add", "diff", "integral", "mul", "ones", "solve", "summation"]
