"""The Markov-modulated fluid queue."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from ...arithmetic import Array
from ...arithmetic.certify import check_digits, uncertified
from ...inputs.generator import read_generator
from ...inputs.keys import tables
from ...inputs.numbers import vector
from ...inputs.start import read_tolerance
from ..blocks.return_matrices import half_line_matrix
from ..stationary.law import QueueLaw, require_moving
from ..structure.boundary import Boundary, read_resting, read_switch
from ..structure.jumps import read_jumps, with_jumps
from ..structure.layout import Layout, read_regimes, read_upper, regime_tables, require_top
from ..structure.regime import Regime
from ..times.sojourn import sojourn
from .queue import Queue

if TYPE_CHECKING:
    from ..times.passage import PassageLaw


@dataclass(frozen=True, eq=False, repr=False)
class FluidQueue(Queue):
    """A level that moves at `rates[i]` while a Markov chain is in phase i, and stays between 0 and `upper`.

    Parameters
    ----------
    generator : (n, n) array_like
        Entry (i, j) is the rate from phase i to phase j. Each row sums to 0.
    rates : (n,) array_like
        The net rates: positive where the level rises. A diagonal matrix is read as its diagonal.
    upper : number, optional
        The top of the buffer. Without one, a stationary law needs a negative mean drift.
    boundary_generator : (n, n) array_like, optional
        The generator while the level rests at 0.
    regime : list of dict
        Each has `below`, and another `generator` or other `rates` for the levels under that. Its `boundary_generator`
        applies to mass that rests on that threshold.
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
    >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
    >>> queue.stationary(digits=5).atom
    0.33333
    """

    generator: Any
    rates: Any
    upper: Any = None
    _: KW_ONLY
    boundary_generator: Any = None
    regime: Any = ()
    upper_generator: Any = None
    lower_switch: Any = None
    upper_switch: Any = None
    jump: Any = ()

    def __post_init__(self) -> None:
        generator = read_generator("generator", self.generator, ergodic=not tables("jump", self.jump))
        n = len(generator)
        top = Regime(generator, vector("rates", self.rates, n), below=read_upper(self.upper))

        def read(given: Mapping[str, Any]) -> Regime:
            own = read_generator("generator", given.get("generator", generator), n, ergodic=False)
            return Regime(own, vector("rates", given.get("rates", top.drift), n))

        regimes, thresholds = read_regimes(self.regime, top, ["generator", "rates"], read)
        self._set(generator=generator, rates=top.drift, upper=top.below)
        require_top(self, "upper_generator", "upper_switch")
        self._set(
            **{key: read_resting(key, getattr(self, key), n) for key in ("boundary_generator", "upper_generator")}
        )
        self._set(**{key: read_switch(key, getattr(self, key), n) for key in ("lower_switch", "upper_switch")})
        ends = Boundary(self.boundary_generator, self.lower_switch), Boundary(self.upper_generator, self.upper_switch)
        layout = Layout(regimes, [ends[0], *thresholds, ends[1]])
        self._set(regime=regime_tables(layout, {"generator": "generator", "rates": "drift"}))
        self._set(jump=(jumps := read_jumps(self.jump, n)), _layout=with_jumps(layout, jumps))

    def psi(self, s: Any = 0, digits: int | None = None, *, exact: bool = False, certify: bool = False) -> Array:
        """Ψ(s): E[e^{-sT}] for the first return to the starting level.

        It has a row for each rising phase and a column for each falling one, in the order of the model. Like K and U,
        it is that of the last regime with no ceiling.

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
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.psi(s=1, digits=5)
        array([[0.43845]], dtype=object)
        """
        return half_line_matrix(self._layout, "psi", s, digits, exact, certify)

    def psi_hat(self, s: Any = 0, digits: int | None = None, *, exact: bool = False, certify: bool = False) -> Array:
        """Ψ̂(s): E[e^{-sT}] for the first return to the starting level from below, with no floor in the way.

        It has a row for each falling phase and a column for each rising one, in the order of the model.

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
        >>> wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).psi_hat(digits=5)
        array([[0.50000]], dtype=object)
        """
        return half_line_matrix(self._layout.upside_down(), "psi", s, digits, exact, certify)

    def K(self, s: Any = 0, digits: int | None = None, *, exact: bool = False, certify: bool = False) -> Array:
        """e^{Kx} holds the mean numbers of upward crossings of x before the level returns to 0.

        Its rows and columns are the rising phases.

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
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.K(digits=5)
        array([[-1.0000]], dtype=object)
        """
        return half_line_matrix(self._layout, "K", s, digits, exact, certify)

    def busy_period(
        self, *, phase: Any = None, digits: int | None = None, tol: float = 1e-9, certify: bool = False
    ) -> "PassageLaw":
        """The law of the time from leaving 0 to returning.

        Parameters
        ----------
        phase : int or array_like, optional
            A phase that rises or jumps up, or probabilities. By default, those in which busy periods begin in the long
            run, where one that never ends is begun again.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.
        certify : bool
            With `digits`: give the probability, the moments and the transform `bounds` that provably enclose them.

        Examples
        --------
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.busy_period(digits=5).mean()
        2.0000
        """
        from ..times.certified_passage import passage_law
        from ..times.passage import Passage, busy_phases

        layout = self._layout.numeric()
        if phase is None:
            require_moving(layout)
        else:
            phase = busy_phases(layout, phase)
        source = Passage(check_digits(digits), read_tolerance(tol), layout, 0, phase, (0,))
        return passage_law(source, "Busy period", certify)

    @uncertified
    def sojourn(self, output: Any, digits: int | None = None) -> QueueLaw:
        """The law of the time that a drop spends in the buffer, by its phase on arrival.

        Parameters
        ----------
        output : (n,) array_like
            The rate of service in each phase. The input rates are `rates` + `output`.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.sojourn([1, 1], digits=5).mean()
        1.0000
        """
        return sojourn(self._layout, output, digits)
