"""Laws in time, in multiples of one solve of the transform that they invert."""

from time import process_time

import numpy as np

import workbench as wb

from .families import dense_arrays
from .timing import at_most, noted, side_by_side

TWO = wb.FluidQueue([[-1.1, 1.1], [1, -1]], [1, -1], 10)
THREE = wb.FluidQueue([[-3, 2, 1], [1, -2, 1], [0.5, 1.5, -2]], [1, -2, 0.7], 4)
MOTION = wb.BrownianQueue([[0]], [-1], [1])
BOUNCING = wb.FluidQueue(
    [[-0.01, 0.01], [0.01, -0.01]], [1, -1], 1, lower_switch=[[1, 0], [1, 0]], upper_switch=[[0, 1], [0, 1]]
)
TIMES = np.linspace(0, 3, 31)


def cost(what, task, unit, target=None):
    seconds, hundred = side_by_side(task, lambda: [unit() for _ in range(100)], rounds=3, clock=process_time)
    what, solves = f"{what}: {seconds:.2g} s", round(100 * seconds / hundred)
    return noted(what, solves) if target is None else at_most(what, solves, target)


def run():
    def exit_time(queue):
        return queue.passage(1.5, 2, before=1)

    def in_solves(what, task, target=None):
        return cost(what, task, lambda: TWO.psi(1), target)

    yield in_solves("an exit time's cdf at one time, 2 phases", lambda: exit_time(TWO).cdf(2.9), 1000)
    yield in_solves("at 31 times, through its kinks", lambda: exit_time(TWO).cdf(TIMES), 1000)
    yield in_solves("its density there", lambda: exit_time(TWO).pdf(TIMES))
    yield in_solves("the cdf with 3 phases", lambda: exit_time(THREE).cdf(TIMES), 1000)
    yield in_solves("the density with 3 phases", lambda: exit_time(THREE).pdf(TIMES))
    wide = wb.FluidQueue(*dense_arrays(10), 3)
    yield in_solves("the cdf with 10 phases, each with a rate of its own", lambda: exit_time(wide).cdf(TIMES))
    shares = [0.1, 0.25, 0.5, 0.75, 0.85]
    yield in_solves("five quantiles of a Brownian exit time", lambda: MOTION.passage(1, 0, before=2).ppf(shares), 1000)
    yield in_solves("the mean of a bouncing level at time 60.25", lambda: BOUNCING.transient(60.25).mean())

    queue, levels = wb.FluidQueue(*dense_arrays(50)), np.linspace(0.01, 2, 100)
    for time in (2, 10):
        what = f"a cdf at time {time}, 50 phases and 100 levels, in its own complex solves"
        yield cost(what, lambda time=time: queue.transient(time).cdf(levels), lambda: queue.psi(1 + 2j), 200)
