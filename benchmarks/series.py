"""The cost of a high order."""

import sympy as sp

import workbench as wb

from .families import dense_arrays
from .timing import at_most, side_by_side


def run():
    eps, (Q, rates), (moves, _) = sp.Symbol("eps"), dense_arrays(20), dense_arrays(20, seed=1)
    rates = [rates[0] * eps, *(rates[1:-1] * (1 + eps)), -eps]
    fluid = wb.FluidQueue(sp.Matrix(Q) + eps * sp.Matrix(moves), rates)
    brownian = wb.BrownianQueue(*dense_arrays(20), [1] * 20, stickiness=[2] * 20)

    def in_eps(order):
        found = fluid.expand(eps, order)
        return found.psi, found.mean

    def in_rate(order):
        found = brownian.expand_flip_flop(2, order)
        return found.psi, found.phi

    for name, task in (("in eps", in_eps), ("in the flip-flop rate", in_rate)):
        high, low = side_by_side(lambda task=task: task(20), lambda task=task: task(1))
        yield at_most(f"order 20 over order 1, {name}, 20 phases: {high:.3g} s against {low:.3g} s", high / low, 30)
