"""Simulation against every solver."""

import numpy as np
import pytest
from oracles import Q3

import workbench as wb


def agree(found, **wanted):
    for name, value in wanted.items():
        assert (abs(getattr(found, name) - value) <= 4 * getattr(found, name + "_se") + 1e-9).all(), name


LAYERS = [{"below": 0.5, "drift": [2, 1, -1], "sigma": [0, 1, 1]}, {"below": 1, "drift": [1, 0, 1], "sigma": [2, 0, 0]}]
QUEUES = {
    **{
        name: wb.load(name) for name in ("sticky-brownian", "resampled-brownian", "regulated-brownian", "finite-buffer")
    },
    "own generator at 0": wb.FluidQueue(Q3, [1, -2, 0], boundary_generator=np.array(Q3) * 5),
    "holding ends": wb.BrownianQueue(
        Q3, [1, -2, 0], [1, 2, 1], 2, lower_boundary=["hold", "reflect", "hold"], upper_boundary="hold"
    ),
    "thresholds": wb.BrownianQueue(Q3, [1, -2, -0.5], [1, 0, 0.5], regime=LAYERS),
}


@pytest.mark.parametrize("name", QUEUES)
def test_queues_in_the_long_run(name):
    law, found = QUEUES[name].stationary(), QUEUES[name].simulate(40, step=0.05, paths=20_000, seed=1)
    agree(found, mean=law.mean(), atom=law.atom)


@pytest.mark.parametrize("name", ["sticky-brownian", "resampled-brownian", "thresholds"])
def test_queues_at_time_t(name):
    law = QUEUES[name].transient(0.7, start=0.2, phase=1, tol=1e-4)
    agree(QUEUES[name].simulate(0.7, step=0.005, paths=100_000, start=0.2, phase=1), mean=law.mean(), atom=law.atom)


def test_fluid_fluid_with_rates_that_vary():
    model = wb.FluidFluid(
        Q3, [1, -1, 0], [{"at": 0, "rates": [0, -3, 1]}, {"rates": ["x - 1", "-1 - x^2", "exp(-x)"]}], 2
    )
    law, first = model.stationary(tol=1e-3), model.first.stationary()
    agree(model.simulate(30, paths=100_000), mean=[first.mean(), law.mean()], atom=[first.atom, law.atom])
    wanted = model.discretise(0.05, 3).first_return(1.5, 0).cdf_by_phase([1.4, 1.8])
    found = model.simulate_first_return(1.5, 0, at=[1.4, 1.8], paths=100_000)
    # One event is too rare to be seen, so the standard errors are those that the solver's probabilities imply.
    assert (abs(found.cdf_by_phase - wanted) <= 4 * np.sqrt(wanted * (1 - wanted) / found.paths)).all()


def test_the_first_return_experiment():
    model, at = wb.load("bandwidth"), np.arange(6) * 0.4
    found = model.simulate_first_return(5, 2, at=at, paths=100_000)
    agree(found, cdf_by_phase=model.discretise(0.2, 4).first_return(5, 2).cdf_by_phase(at))
    assert abs(model.discretise(0.4, 1).first_return(5, 2).cdf_by_phase(at) - found.cdf_by_phase).max() > 0.01


def test_walks():
    walk = wb.load("shortest-queue")
    law = walk.transient(3, start=(2, 0), phase=1)
    agree(walk.simulate(3, start=(2, 0), phase=1, paths=50_000), mean=law.mean(), origin=law.origin)


def test_two_dimensional_fluids():
    model = wb.load("two-buffers")
    law, found = model.stationary(), model.simulate(25, paths=50_000, keep=True)
    agree(found, mean=law.mean())
    products = found.final["position"].prod(axis=1)
    assert products.mean() == pytest.approx(law.moment(1, 1), abs=4 * products.std() / 50_000**0.5)
    assert found.origin == pytest.approx(law.origin, rel=law.error)


@pytest.mark.parametrize("start", [0, 1, 2])
def test_fluid_fluid_from_each_kind_of_start(start):
    """Y's rates do not depend on X, so each fluid is a plain queue."""
    model = wb.FluidFluid(Q3, [1, -1, 0], [{"below": 1, "rates": [1, -2, 0]}, {"rates": [1, -2, 0]}], 2)
    laws = model.first.transient(0.7, start=start, tol=1e-4), wb.FluidQueue(Q3, [1, -2, 0]).transient(0.7, tol=1e-4)
    agree(model.simulate(0.7, start=[start, 0], paths=100_000), mean=[law.mean() for law in laws])
