"""The scalar functions that can be lowered: how each is spelled for NumPy and SciPy, and how Arb computes it."""

import sympy as sp

FUNCTIONS: dict[type, tuple[str, str]] = {
    **{getattr(sp, name): (f"np.{name}({{}})", name) for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{
        getattr(sp, name): (f"_finite(scipy.special.{name}({{}}))", name)
        for name in ("erf", "erfc", "erfi", "gamma")
    },
    # Adding 0.0 turns -0.0 into 0.0, which would put a negative number on the other side of the cut.
    sp.log: ("np.emath.log({} + 0.0)", "log"),
    sp.atan: ("np.arctan({})", "atan"),
    sp.asin: ("np.arcsin({})", "asin"),
    sp.acos: ("np.arccos({})", "acos"),
    sp.asinh: ("np.arcsinh({})", "asinh"),
    sp.Abs: ("np.abs({})", "abs"),
    sp.re: ("np.real({})", "re"),
    sp.im: ("np.imag({})", "im"),
    sp.conjugate: ("np.conj({})", "conjugate"),
    sp.arg: ("np.angle({} + 0.0)", "arg"),
    sp.Max: ("np.maximum({}, {})", "max"),
    sp.Min: ("np.minimum({}, {})", "min"),
    sp.factorial: ("_finite(scipy.special.gamma({} + 1))", "factorial"),
    sp.polygamma: ("_finite(scipy.special.polygamma({}, {}))[()]", "polygamma"),
    sp.binomial: ("_finite(scipy.special.binom({}, {}))", "binomial"),
}  # fmt: skip
ORDERED = sp.Max, sp.Min, sp.binomial, sp.polygamma, sp.atan, sp.asin, sp.acos, sp.asinh
"""These take real arguments only: they compare them, or libraries differ on their cuts."""
