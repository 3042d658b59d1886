"""The Markov-modulated Brownian motion, with a reflecting, holding, sticky or resampling floor."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arithmetic import Array
from ...equations.classes import closed_classes, reachable
from ...errors import ModelError
from ...inputs.generator import off_diagonal, read_generator, require_zero_sums
from ...inputs.keys import choice, located, table, tables
from ...inputs.numbers import fractions, matrix, require_sign, signs, vector
from ..blocks.return_matrices import half_line_matrix
from ..structure.boundary import Boundary, read_resting, read_switch
from ..structure.jumps import read_jumps, with_jumps
from ..structure.layout import Layout, read_regimes, read_upper, regime_tables, require_top
from ..structure.regime import DIFFUSIVE, Regime
from .queue import Queue

if TYPE_CHECKING:
    from .flip_flop import FlipFlopExpansion, Regeneration
    from .fluid import FluidQueue


def _read_regime(given: Mapping[str, Any], n: int | None = None, below: Any = None, ergodic: bool = False) -> Regime:
    generator = read_generator("generator", given["generator"], n, ergodic=ergodic)
    drift, sigma = (vector(key, given[key], len(generator)) for key in ("drift", "sigma"))
    require_sign("sigma", sigma)
    return Regime(generator, drift, sigma, below)


def _read_holds(key: str, value: Any, n: int) -> Array:
    words = value if isinstance(value, list | tuple | np.ndarray) else ["reflect" if value is None else value] * n
    if len(words) != n:
        raise ModelError(f"{key}: has {len(words)} entries, but needs one word, or one per phase ({n})")
    return np.array([choice(key, word, ["reflect", "hold"]) == "hold" for word in words])


def _read_resample(value: Any, n: int) -> dict[str, Array]:
    with located("resample"):
        given = table(value, ["leave", "stay"], ["generator"])
        leave, stay = (matrix(key, given[key], (n, n)) for key in ("leave", "stay"))
        require_sign("leave", leave)
        require_sign("stay", off_diagonal(stay))
        require_zero_sums("leave + stay", np.hstack([fractions(leave), fractions(stay)]))
        leaves, stays = signs(leave) != 0, signs(stay) != 0
        if not (able := reachable(stays.T, leaves.any(axis=1))).all():
            raise ModelError(f"leave, row {able.argmin() + 1}: from this phase the level never leaves 0")
        if len(closed_classes(leaves | stays)) > 1:
            raise ModelError("leave + stay has more than one closed class of phases")
        if "generator" not in given:
            return {"leave": leave, "stay": stay}
        slow = matrix("generator", given["generator"], (n, n))
        require_sign("generator", np.where(stays, 0, off_diagonal(slow)))
        require_zero_sums("generator", slow)
    return {"leave": leave, "stay": stay, "generator": slow}


def _require_no_reflection(key: str, switch: Array, reflecting: Array) -> None:
    """A reflecting diffusion hits the boundary infinitely often at once, so it has no one hit to switch on."""
    for i in np.flatnonzero(reflecting & (signs(off_diagonal(switch)) != 0).any(axis=1)):
        raise ModelError(f'{key}, row {i + 1}: a phase that reflects cannot switch. Let it "hold", or give it sigma 0')


@dataclass(frozen=True, eq=False, repr=False)
class BrownianQueue(Queue):
    """A Brownian motion whose drift and variance follow a Markov chain, between 0 and `upper`.

    Parameters
    ----------
    generator : (n, n) array_like
        Entry (i, j) is the rate from phase i to phase j. Each row sums to 0.
    drift : (n,) array_like
        Positive where the level tends to rise.
    sigma : (n,) array_like
        The standard deviation σ, not the variance. It may be 0.
    upper : number, optional
        The top of the buffer. Without one, a stationary law needs a negative mean drift.
    stickiness : (n,) array_like, optional
        A unit of local time at 0 in phase i lasts 1/ωᵢ. Without it, level 0 reflects.
    resample : dict, optional
        At 0 the phase moves by the rates `stay`, and is drawn afresh on leaving by the rates `leave`.
        A `generator` is Q̃ of the flip-flop queue: moves at 0 that are slower by the factor λ, and vanish in the limit.
    lower_boundary : "reflect" or "hold", once or per phase
        A held level stays until the phase changes.
    upper_boundary : "reflect" or "hold", once or per phase
    boundary_generator : (n, n) array_like, optional
        The generator while the level rests at 0.
    regime : list of dict
        Each has `below`, and another `generator`, `drift` or `sigma` for the levels under that.
    upper_generator : (n, n) array_like, optional
        The generator while the level rests at the top.
    lower_switch : (n, n) array_like, optional
        Row i has the probabilities of the new phase, on hitting 0 in phase i.
    upper_switch : (n, n) array_like, optional
        The same at the top.
    jump : list of dict
        Each has `rates`, a matrix, and `up` or `down`, a phase-type law (start, T). At the rate rates[i][j] the phase
        goes from i to j and the level jumps by that amount, in no time. A jump stops at 0 and at the top.

    Examples
    --------
    >>> queue = wb.BrownianQueue([[-3, 3], [1, -1]], drift=[1, -2], sigma=[1, 2], stickiness=[1, "3/2"])
    >>> queue.stationary(digits=5).atom
    0.45812
    """

    generator: Any
    drift: Any
    sigma: Any
    upper: Any = None
    _: KW_ONLY
    stickiness: Any = None
    resample: Any = None
    lower_boundary: Any = None
    upper_boundary: Any = None
    boundary_generator: Any = None
    regime: Any = ()
    upper_generator: Any = None
    lower_switch: Any = None
    upper_switch: Any = None
    jump: Any = ()

    def __post_init__(self) -> None:
        top = _read_regime(vars(self), below=read_upper(self.upper), ergodic=not tables("jump", self.jump))
        n, own = len(top.drift), {"generator": top.generator, "drift": top.drift, "sigma": top.sigma}
        regimes, thresholds = read_regimes(self.regime, top, list(own), lambda given: _read_regime({**own, **given}, n))
        holds = (
            _read_holds("lower_boundary", self.lower_boundary, n),
            _read_holds("upper_boundary", self.upper_boundary, n),
        )
        self._set(**own, upper=top.below)
        require_top(self, "upper_boundary", "upper_generator", "upper_switch")
        special = [key for key in ("stickiness", "resample") if getattr(self, key) is not None]
        rivals = special + ["lower_boundary"] * bool(holds[0].any())
        rivals += [key for key in ("boundary_generator", "lower_switch") if getattr(self, key) is not None]
        if special and len(rivals) > 1:
            raise ModelError(f"{' and '.join(rivals)} each say what happens at level 0: give one of them")
        if special and (flat := regimes[0].kinds != DIFFUSIVE).any():
            raise ModelError(f"sigma, entry {flat.argmax() + 1}: is 0, but {special[0]} needs it positive")
        if self.stickiness is not None:
            self._set(stickiness=vector("stickiness", self.stickiness, n))
            require_sign("stickiness", self.stickiness, positive=True)
        if self.resample is not None:
            self._set(resample=_read_resample(self.resample, n))
        self._set(
            **{key: read_resting(key, getattr(self, key), n) for key in ("boundary_generator", "upper_generator")}
        )
        self._set(**{key: read_switch(key, getattr(self, key), n) for key in ("lower_switch", "upper_switch")})
        for key, regime, held in (("lower_switch", regimes[0], holds[0]), ("upper_switch", top, holds[1])):
            if (switch := getattr(self, key)) is not None:
                _require_no_reflection(key, switch, (regime.kinds == DIFFUSIVE) & ~held)
        for key, mask in zip(("lower_boundary", "upper_boundary"), holds, strict=True):
            if getattr(self, key) is not None:
                self._set(**{key: np.where(mask, "hold", "reflect")})
        bottom = Boundary(self.boundary_generator, self.lower_switch, holds[0], self.stickiness, self.resample)
        layout = Layout(regimes, [bottom, *thresholds, Boundary(self.upper_generator, self.upper_switch, holds[1])])
        self._set(regime=regime_tables(layout, {key: key for key in own}))
        self._set(jump=(jumps := read_jumps(self.jump, n)), _layout=with_jumps(layout, jumps))

    def K(self, s: Any = 0, digits: int | None = None, *, exact: bool = False, certify: bool = False) -> Array:
        """K(s) = ΘU(s)Θ⁻¹ + 2Θ⁻²D. The stationary density is a row times e^{Kx}Θ⁻¹, whatever the floor.

        Where some σ are 0, its rows and columns are the phases that diffuse or rise. Like U, it is that of the last
        regime with no ceiling.

        Parameters
        ----------
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        exact : bool
            Give SymPy formulas. The input may then hold symbols.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> wb.BrownianQueue([[0]], drift=[-1], sigma=[2]).K(digits=5)
        array([[-0.50000]], dtype=object)
        """
        return half_line_matrix(self._layout, "K", s, digits, exact, certify)

    def flip_flop(self, rate: Any) -> "FluidQueue":
        """The fluid queue that converges to this one. Its phases: all rising, then all falling.

        Parameters
        ----------
        rate : number or sympy.Symbol
            λ. The rates are drift ± σ√λ, and their sign flips at the rate λ.

        Examples
        --------
        >>> queue = wb.BrownianQueue([[-3, 3], [1, -1]], drift=[1, -2], sigma=[1, 2], stickiness=[1, "3/2"])
        >>> queue.flip_flop(100).rates
        array([Fraction(11, 1), Fraction(18, 1), Fraction(-9, 1),
               Fraction(-22, 1)], dtype=object)
        """
        from .flip_flop import flip_flop

        return flip_flop(self._layout.without_jumps("flip_flop"), rate)

    def expand_flip_flop(
        self, q: Any, order: int, digits: int | None = None, *, exact: bool = False, certify: bool = False
    ) -> "FlipFlopExpansion":
        """Ψ_λ(q), Φ_λ, ρ_λ, M_λ(x) and m_λ of the flip-flop queue, in powers of 1/√λ.

        Parameters
        ----------
        q : number
            The rate of the exponential clock that regenerates the process.
        order : int
            The highest power.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        exact : bool
            Give SymPy formulas. The input and q may then hold symbols.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> queue = wb.BrownianQueue([[-3, 3], [1, -1]], drift=[1, -2], sigma=[1, 2], stickiness=[1, "3/2"])
        >>> queue.expand_flip_flop(q=2, order=1, digits=5).psi[1][0, 0]
        -4.2920
        """
        from .flip_flop import FlipFlopExpansion

        return FlipFlopExpansion(self._layout.without_jumps("expand_flip_flop"), q, order, digits, certify, exact)

    def regeneration(
        self, q: Any, digits: int | None = None, *, exact: bool = False, certify: bool = False
    ) -> "Regeneration":
        """Φ, ρ, M(x) and m of a cycle, which ends at the first visit to 0 after an exponential clock has rung.

        Parameters
        ----------
        q : number
            The rate of the clock.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        exact : bool
            Give SymPy formulas. The input and q may then hold symbols.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> cycle = wb.load("sticky-brownian").regeneration(q=2)
        >>> print(f"{(cycle.rho @ cycle.M(0)).sum() / (cycle.rho @ cycle.m):.5f}")
        0.46474
        """
        from .flip_flop import Regeneration

        self._layout.without_jumps("regeneration")
        return Regeneration(self.expand_flip_flop(q, 0, digits, exact=exact, certify=certify))
