"""The routes to a stationary law in formulas: through Ψ where that is explicit, and otherwise by modes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ... import limits
from ...arithmetic import Array
from ...arithmetic.exact import EXACT
from ...equations.riccati import quarters
from ...equations.stationary import stationary_vector
from ...errors import ModelError, unstable
from ...kernels import fluid
from ..blocks.exact_modes import no_formula, rate_conditions, tidy_one, with_signs
from ..structure.censored_regime import motion
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE, FALLING, RISING, Regime
from .exact import ExactLaw, ModalLaw, tidy
from .named import NamedLaw, from_modes, from_representation
from .sum_of_modes import Modes, spectral


def _negative_root(D: Array) -> sp.Expr:
    """K, when one phase rises: the one negative root of det(D - z diag(1, -1, ..., -1))."""
    z = sp.Dummy("z")
    signed = sp.Matrix(np.concatenate([D[:1], -D[1:]]))
    polynomial = sp.Poly(sp.numer(sp.cancel(signed.charpoly().as_expr(z) / z)), z).monic()
    if polynomial.degree() == 1:
        return tidy_one(-polynomial.TC())
    if polynomial.degree() == 2:
        _, b, c = polynomial.all_coeffs()
        return -sp.factor(b) / 2 - sp.sqrt(sp.factor(b**2 - 4 * c)) / 2
    if polynomial.domain not in (sp.QQ, sp.ZZ):
        raise no_formula(f"the decay rate is a root of a polynomial of degree {polynomial.degree()}")
    return polynomial.real_roots()[0]


def _fluid(regime: Regime, names: dict[sp.Symbol, sp.Expr]) -> tuple[Array, ...]:
    """An irrational K stays a symbol, entered in `names`, so that all the algebra is rational."""
    m = motion(EXACT, regime)
    p, pace = int((m.kinds == RISING).sum()), m.kinds.astype(int) / m.drift
    D = tidy(m.Q * pace[:, None])
    blocks, falling = quarters(D, p), len(D) - p
    if p == 0:
        return regime.phases(EXACT), EXACT.zeros(0), EXACT.zeros(0, 0), EXACT.zeros(0, len(regime.drift))
    if falling == 1:
        psi, ell = EXACT.ones(p, 1), EXACT.ones(1, 1)
        K = tidy(fluid.decay(EXACT, *blocks, psi)[0])
    elif p == 1:
        z = sp.Dummy("K", negative=True)
        names[z], K = _negative_root(D).xreplace(names), np.array([[z]], object)
        psi = tidy(-blocks[1] @ EXACT.inverse(blocks[3] + EXACT.eye(falling) * z))
        # The flux into level 0 is what falls freely, less what comes back from above.
        xi = tidy(regime.phases(EXACT)[m.moving] / pace)
        ell = xi[None, 1:] - xi[0] * psi
    else:
        raise no_formula(f"{p} phases rise and {falling} fall, and one of the two numbers must be 1")
    atom, start = fluid.boundary(EXACT, ell, blocks[2], pace[p:], m.stay[p:])
    closing = fluid.closing(EXACT, psi, pace[:p], pace[p:], m.stay[:p], m.stay[p:])
    return m.in_file_order(np.concatenate([EXACT.zeros(p), atom[0]])), start[0], K, m.in_file_order(closing)


def _in_names(
    layout: Layout, modes: Callable[[], Modes], names: dict[Any, Any], rising: bool, law: ExactLaw
) -> NamedLaw:
    try:
        if rising:
            return from_modes(modes(), layout, names, law.conditions)
    except (ModelError, np.linalg.LinAlgError) as error:
        if len(law._K) > 1:
            raise error if isinstance(error, ModelError) else no_formula(str(error)) from None
    return from_representation(law.representation(), layout, names, law.conditions)


def exact_law(layout: Layout) -> ExactLaw:
    """A symbol whose sign SymPy does not know is taken to be positive, except in the drift of one Brownian phase."""
    if len(layout.regimes) > 1:
        raise no_formula("formulas exist for queues with one regime")
    limits.whole("the number of phases of an exact solve", layout.size, 1, 40)
    single = layout.size == 1 and layout.regimes[0].kinds[0] == DIFFUSIVE
    layout, names = with_signs(layout, EXACT.array(layout.regimes[0].drift)[0].free_symbols if single else ())
    regime, conditions = layout.regimes[0], [symbol > 0 for symbol in names.values()]
    regime = replace(regime, generator=EXACT.array(regime.generator), drift=EXACT.array(regime.drift))
    drift = tidy_one(stationary_vector(EXACT, regime.generator) @ regime.drift)
    if layout.upper is None and drift.is_nonnegative:
        raise unstable(drift.xreplace(names))
    needed = [*rate_conditions(regime), drift < 0 if layout.upper is None else sp.Ne(drift, 0) | sp.S(drift == 0)]
    conditions += [sp.S(condition).xreplace(names) for condition in needed]
    rising, falling, spread = (int((regime.kinds == kind).sum()) for kind in (RISING, FALLING, DIFFUSIVE))
    modes, law = partial(Modes.of, layout, drift, needed), None
    if layout.plain and not spread and (rising < 2 or falling == 1):
        with suppress(ModelError):  # the modes may still reach what this route does not
            law = ExactLaw(_fluid(regime, own := dict(names)), conditions, own)
    if law is None:
        if not spread and not (rising and falling):
            raise no_formula("the level only ever moves one way")
        try:
            law = ModalLaw(spectral(modes(), layout.upper, own := dict(names)), conditions, own, layout)
        except np.linalg.LinAlgError as error:
            raise no_formula(str(error)) from None
    law._naming = partial(_in_names, layout, modes, names, bool(rising or spread))
    return law
