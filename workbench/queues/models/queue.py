"""What fluid and Brownian queues have in common."""

from typing import TYPE_CHECKING, Any

from ... import limits
from ...arithmetic import Array
from ...arithmetic.certify import check_digits, uncertified
from ...errors import ModelError
from ...inputs.numbers import scalar, show
from ...inputs.start import read_tolerance
from ...laws.law import Law
from ...paths.model import Model
from ..blocks.return_matrices import half_line_matrix
from ..simulation.sampler import QueueSampler
from ..stationary import law as stationary
from ..structure.jumps import first_phases
from ..structure.layout import Layout
from ..times.jumps_and_kinks import Fronts

if TYPE_CHECKING:
    from ..times.passage import PassageLaw


class Queue(Model):
    _layout: Layout

    def stationary(self, digits: int | None = None, *, exact: bool = False, certify: bool = False) -> Any:
        """The stationary law: in floats, to `digits` correct digits, or as SymPy formulas where they exist.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        exact : bool
            Give SymPy formulas. The input may then hold symbols.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Returns
        -------
        law
            With the methods of `scipy.stats`, and `atom`.

        Examples
        --------
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.stationary(digits=20).mean()
        0.66666666666666666667
        >>> queue.stationary(exact=True).mean()
        2/3
        """
        if not exact:
            return stationary.stationary(self._layout, digits, certify)
        if digits is not None or certify:
            raise ModelError("ask for either digits or exact=True")
        from ..stationary.exact_solver import exact_law

        return exact_law(self._layout.without_jumps("exact=True"))

    def mean_drift(self, digits: int | None = None, *, certify: bool = False) -> Any:
        """The long-run slope of the free level, in the last regime. It is negative if the queue is stable.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.mean_drift(digits=5)
        -0.33333
        """
        return stationary.mean_drift(self._layout.numeric().regimes[-1], digits, certify)

    def U(self, s: Any = 0, digits: int | None = None, *, exact: bool = False, certify: bool = False) -> Array:
        """The generator of the phase at successive minima, over the phases that can fall, with killing at rate s.

        Rows are the phase at a minimum and columns the next one, in the order of the model.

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
        >>> queue.U(s=1, digits=5)
        array([[-1.5616]], dtype=object)
        """
        return half_line_matrix(self._layout, "U", s, digits, exact, certify)

    @uncertified
    def transient(
        self, time: Any, *, start: Any = 0, phase: Any = 0, digits: int | None = None, tol: float = 1e-9
    ) -> Law:
        """The law of the level and the phase at a time.

        Parameters
        ----------
        time : number
        start : number or law
            The level at time 0. It may be drawn from a frozen `scipy.stats` law, or from a queue's stationary law,
            which brings its phases.
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.transient(1, start=2, digits=5).cdf(1.5)
        0.21979
        """
        from ..times.mixtures import transient_from
        from ..times.starts import read_start
        from ..times.transient import Transient

        layout, time = self._layout.numeric(), scalar("time", time, positive=True)
        digits, tol = check_digits(digits), read_tolerance(tol)
        if (drawn := read_start(layout, start, phase, digits)) is not None:
            return transient_from(drawn, layout, time, digits, tol)
        fronts = Fronts(layout, layout.level("start", start), first_phases(layout, phase))
        source, top = Transient(digits, tol, fronts, time), fronts.highest(time)
        cuts = [cut for cut in source.cuts if top is None or cut < top]
        return Law(source, f"Law at time {show(time)}", cuts=cuts, upper=top)

    def passage(
        self,
        start: Any,
        to: Any,
        *,
        phase: Any = 0,
        before: Any = None,
        digits: int | None = None,
        tol: float = 1e-9,
        certify: bool = False,
    ) -> "PassageLaw":
        """The law of the time from one level to another.

        Parameters
        ----------
        start : number or law
            The level at time 0. It may be drawn from a frozen `scipy.stats` law, or from a queue's stationary law,
            which brings its phases.
        to : number
            The passage ends when it is reached or crossed. If it is `start`, this is the first return.
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        before : number, optional
            A level on the other side of `start`. A path that reaches it first never arrives.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.
        certify : bool
            With `digits`: give the probability, the moments and the transform `bounds` that provably enclose them.

        Examples
        --------
        >>> queue = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1])
        >>> queue.passage(1, 2, before=0, digits=5).probability
        0.32200
        """
        from ..times.certified_passage import passage_law
        from ..times.mixtures import passage_from
        from ..times.passage import Passage
        from ..times.starts import read_start

        layout, digits, tol = self._layout.numeric(), check_digits(digits), read_tolerance(tol)
        ends = (layout.level("to", to), *([] if before is None else [layout.level("before", before)]))
        if (drawn := read_start(layout, start, phase, digits)) is not None:
            if certify:
                raise ModelError("certify: a passage from a start that is drawn from a law cannot be certified")
            return passage_from(drawn, layout, ends, digits, tol)
        start = layout.level("start", start)
        if before is not None and (start == ends[1] or not min(ends) <= start <= max(ends)):
            raise ModelError("before: must lie on the other side of start from `to`")
        source = Passage(digits, tol, layout, start, first_phases(layout, phase), ends)
        return passage_law(source, "Passage time", certify)

    def expand(
        self, symbol: Any, order: int, digits: int | None = None, *, around: Any = 0, certify: bool = False
    ) -> Any:
        """Series in a SymPy symbol of the model, as it falls to `around` from above.

        Parameters
        ----------
        symbol : sympy.Symbol or str
            It may stand in any rate, in the top or in a threshold.
        order : int
            The highest power.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        around : number
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Returns
        -------
        expansion
            With the series `atom`, `mean` and `pdf(x)`, and for a fluid `psi` and `K`.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 2, digits=5).mean.coefficients
        array([0.66667, 1.6667, 2.0000], dtype=object)
        """
        import sympy as sp

        from ..series.divided_differences import Differenced
        from ..series.perturbation import Expansion

        layout = self._layout
        symbol = next((s for s in layout.symbols() if symbol in (s, s.name)), symbol)
        if others := layout.symbols() - {symbol}:
            raise ModelError(f"give values to the other symbols: {', '.join(sorted(map(str, others)))}")
        order, around = limits.whole("order", order, 0, limits.ORDER), scalar("around", around)
        if layout.plain and layout.regimes[0].sigma is None:
            return Expansion(layout, symbol, order, digits, sp.S(around), certify)
        if certify:
            raise ModelError("certify: series are certified for a fluid queue with one regime and a plain floor only")
        return Differenced(layout, symbol, order, digits, around)

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> Any:
        return QueueSampler(self._layout, start, phase)
