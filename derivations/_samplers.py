"""Instances for claims about limits: values from the solvers, to more digits than the checker asks for."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

import workbench as wb
from workbench.arithmetic.digits import Digits
from workbench.arithmetic.numbers import to_mpmath
from workbench.equations.exponential import expm
from workbench.equations.stationary import stationary_vector
from workbench.inputs.generator import in_arithmetic
from workbench.queues.blocks.half_line import HalfLine
from workbench.queues.stationary.law import measure

ROOT = 10**80
"""√λ. A flip-flop queue is then within about 1e-80 of its limit."""
CLOCK, LEVEL = 2, Fraction(7, 10)


def _generator(rng: np.random.Generator, n: int) -> Any:
    rates = rng.integers(1, 5, (n, n)) * (1 - np.eye(n, dtype=int))
    return rates - np.diag(rates.sum(axis=1))


def named(values: Any, module: dict[str, Any]) -> Any:
    """A sampler that gives the symbols of a module the values that `values(size)` has under their names."""

    def sampler(size: int, _: Any) -> dict[Any, Any]:
        found = values(size)
        return {symbol: found[name] for name, symbol in module.items() if name in found}

    return sampler


def _cycle(ar: Any, queue: Any) -> dict[str, Any]:
    """Φ_λ by (16), M_λ(x) by (36), and the stationary law, of the flip-flop queue, with its two copies added up."""
    fluid, n = queue.flip_flop(ROOT**2), len(queue.drift)
    layout, I = fluid._layout, ar.eye(n)
    rows = in_arithmetic(fluid.generator if fluid.boundary_generator is None else fluid.boundary_generator, ar)[n:]
    half, timed = HalfLine(ar, layout.regimes[0]), HalfLine(ar, layout.regimes[0], ar.number(CLOCK))
    wait = ar.inverse(I * CLOCK - rows[:, n:])
    P1, fold = wait @ rows[:, :n], np.concatenate([I, I])
    visits = ar.inverse(I - P1 @ timed.psi)
    Phi = I - visits @ (I - wait * CLOCK - P1 @ half.psi)
    excursion = ar.inverse(-half.K) @ (I - expm(ar, half.K * ar.number(LEVEL))) @ half.closing @ fold
    law = measure(layout, ar)
    return {
        "Phi": Phi,
        "rho": stationary_vector(ar, Phi)[None],
        "M": visits @ (wait + P1 @ excursion),
        "G": law.at("cdf", np.array([LEVEL])) @ fold,
        "marginal": law.moment(0)[None] @ fold,
        "ell": -(law.atom(0) * ar.array(fluid.rates))[None, n:],
        "V": (timed.psi - I) * ROOT,
    }


@cache
def brownian(n: int) -> dict[str, Any]:
    """A Brownian motion with n phases under each boundary. Names end in 0 (regulated), 1 (sticky) or 2 (resampled)."""
    rng = np.random.default_rng(n)
    Q, sigma, a = _generator(rng, n), rng.integers(1, 4, n), rng.integers(1, 4, n)
    drift, leave = np.where(np.arange(n) == 1, 0.125, -rng.integers(1, 3, n)), rng.integers(1, 4, (n, n))
    stay = _generator(rng, n) - np.diag(leave.sum(axis=1))
    floors: list[dict[str, Any]] = [{}, {"stickiness": a * sigma}, {"resample": {"leave": leave, "stay": stay}}]
    queues = [wb.BrownianQueue(Q, drift, sigma, **floor) for floor in floors]
    with Digits(300) as ar:
        found = {f"{name}{k}": value for k, queue in enumerate(queues) for name, value in _cycle(ar, queue).items()}
        U = HalfLine(ar, queues[0]._layout.regimes[0]).U
        found |= {"U": U, "Uq": HalfLine(ar, queues[0]._layout.regimes[0], ar.number(CLOCK), True).U}
        found["nu"] = stationary_vector(ar, U * ar.array(sigma)[:, None])[None]
        found["beta"] = stationary_vector(ar, ar.inverse(-ar.array(stay)) @ ar.array(leave))[None]
    exact = {"Q": Q, "Theta": sigma, "D": drift, "A": a, "leave": leave, "stay": stay, "q": CLOCK, "x": LEVEL}
    return {name: to_mpmath(value, 100) for name, value in found.items()} | exact


@cache
def passages(n: int) -> dict[str, Any]:
    """Transforms of the times to fall and to rise by x, from a network of slabs far above the floor."""
    found = brownian(n)
    queue = wb.BrownianQueue(found["Q"], found["D"], found["Theta"])
    rows = {
        name: [queue.passage(10**4, 10**4 + step, phase=i, digits=80).transform_by_phase(CLOCK) for i in range(n)]
        for name, step in (("downward", -LEVEL), ("upward", LEVEL))
    }
    return found | rows


@cache
def split(n: int) -> dict[str, Any]:
    """A fluid queue with n phases in each of the groups +, ⊕, ⊖ and -, and the series of its Ψ, by symbol name."""
    n, rng, eps = (n + 1) // 2 + 1, np.random.default_rng(n), sp.Symbol("eps")
    A, groups = _generator(rng, 4 * n), {name: slice(k * n, (k + 1) * n) for k, name in enumerate("pudm")}
    speeds, slopes = rng.integers(1, 3, 4 * n) * np.repeat([1, 0, 0, -6], n), rng.integers(1, 4, 4 * n)
    rates = speeds + slopes * np.repeat([1, 1, -1, 1], n) * eps
    psi = wb.FluidQueue(A, rates).expand(eps, 2, 80).psi.coefficients
    found = {f"A_{i}{j}": A[groups[i], groups[j]] for i in groups for j in groups}
    found |= {f"C_{i}": abs(speeds[part]) for i, part in groups.items()}
    found |= {f"Ctilde_{i}": slopes[part] for i, part in groups.items()}
    columns = {"d": groups["p"], "m": groups["u"]}
    return found | {f"Psi_{i}{j}^{k}": psi[k][groups[i], columns[j]] for i in "pu" for j in "dm" for k in range(3)}


@cache
def remainder(case: int, slope: str, eps: str) -> Any:
    """The row sums of |Ψ(ε) - Ψ(0⁺) - εΨ⁽¹⁾| in a case of §5."""
    name, symbol = f"birth-death-{case}", sp.Symbol("eps")
    series = wb.load(name, slope=slope, eps=symbol).expand(symbol, 1, 30).psi
    return abs(wb.load(name, slope=slope, eps=eps).psi(digits=30) - series(eps)).sum(axis=1).astype(float)
