"""Boundaries that switch, priorities, phase-type forms, and series of any queue."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from oracles import Q3, close
from scipy.integrate import quad
from scipy.linalg import expm

import workbench as wb

ON_OFF, eps = ([[-2, 2], [1, -1]], [1, -1]), sp.Symbol("eps")
SLOW, BOUNCE = np.array(Q3) / 4, [[1, 0, 0], [0.5, 0.25, 0.25], [0.2, 0, 0.8]]
BOUNDED = {
    "upper": 2,
    "lower_switch": BOUNCE,
    "upper_switch": [[0.5, 0.5, 0], [0, 1, 0], [0, 0, 1]],
    "upper_generator": SLOW,
}
PRIORITY = wb.PriorityQueue(Q3, [[3, 0, 1], [1, 2, 0], [0, 0.5, 1]], 3.2)


def agrees(simulated, name, wanted):
    return (abs(simulated.estimates[name] - wanted) <= 4 * simulated.estimates[name + "_se"] + 1e-12).all()


def test_a_level_that_bounces():
    queue = wb.FluidQueue(*ON_OFF, lower_switch=[[1, 0], ["1/2", "1/2"]])
    law = queue.stationary(30)
    assert close([law.atom * 5, law.sf(0) / law.atom], [1, 4], 1e-14) and close(queue.busy_period().mean(), 2, 1e-13)
    assert queue.stationary(exact=True).atom == sp.Rational(1, 5)
    assert close(queue.transient(2, start=1, phase=1).pmf(1), np.exp(-3) / 2, 1e-13)


@pytest.mark.parametrize(
    "queue",
    [
        wb.FluidQueue(Q3, [1, -1, -0.5], **BOUNDED),
        wb.FluidQueue(Q3, [1, -1, -0.5], 2, regime=[{"below": 1, "rates": [1, 1, -1], "boundary_generator": SLOW}]),
        wb.BrownianQueue(Q3, [1, -1, -0.5], [0, 1, 0], **BOUNDED, lower_boundary="hold"),
    ],
)
def test_boundaries_against_simulation(queue):
    for time, law in ((30, queue.stationary()), (1.7, queue.transient(1.7, tol=1e-4))):
        simulated = queue.simulate(time, step=0.05, paths=40_000)
        assert agrees(simulated, "mean", law.mean()) and agrees(simulated, "atom_top", law.pmf(2))


def test_a_passage_bounces_on_its_way():
    """From 1 in the falling phase, with no change of phase but the bounce, the top is reached at time 3."""
    law = wb.FluidQueue(*ON_OFF, 2, lower_switch=[[1, 0], [1, 0]]).passage(1, 2, phase=1)
    assert close(law.pmf(3), np.exp(-5), 1e-13) and close(law.probability, 1, 1e-13)


def test_a_reflecting_phase_cannot_switch():
    with pytest.raises(wb.ModelError, match="lower_switch, row 2"):
        wb.BrownianQueue(Q3, [1, -1, -1], [1, 1, 0], lower_switch=BOUNCE)


@pytest.mark.parametrize("name", ["on-off", "sticky-brownian", "split-phases"])
def test_phase_type_forms(name):
    start, T = (law := wb.load(name).stationary()).phase_type()
    assert start.min() >= 0 and (T - np.diag(T.diagonal())).min() >= 0 and T.sum(axis=1).max() < 1e-14
    assert close(start @ expm(1.5 * T).sum(axis=1), law.sf(1.5), 1e-12)
    with pytest.raises(wb.ModelError, match="no phase-type form"):
        wb.load("finite-buffer").stationary().phase_type()


def test_priorities_against_simulation_and_littles_law():
    laws, simulated = [PRIORITY.stationary(k) for k in range(3)], PRIORITY.simulate(150, paths=10_000)
    assert agrees(simulated, "mean", [law.mean() for law in laws]) and agrees(
        simulated, "atom", [law.atom for law in laws]
    )
    for k, law in enumerate(laws):
        assert close(PRIORITY.sojourn(k).mean() * (law.moment_by_phase(0) @ PRIORITY.inputs[k]), law.mean(), 1e-12)
    assert close(quad(PRIORITY.sojourn(1).sf, 0, 6, epsrel=1e-5)[0], PRIORITY.sojourn(1).mean(), 1e-3)
    with mp.workdps(40):
        total = sum(PRIORITY.stationary(k, 25).mean() for k in range(3))
    assert close(total, wb.FluidQueue(Q3, ["0.8", "-0.7", "-1.2"]).stationary(30).mean(), 1e-24)


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ('kind = "qbd"\ndown = [[0.5]]\nlocal = [[0.25]]\nup = [[0.25]]\ndiscrete = true', 1),
        ('kind = "priority"\ngenerator = [[-2, 2], [1, -1]]\ninputs = [[2, 0], [0, 0]]\ncapacity = 1', [2 / 3, 0]),
    ],
)
def test_from_a_file_to_a_stored_result(text, mean, cli, tmp_path):
    (tmp_path / "m.toml").write_text(text)
    assert cli("solve", tmp_path / "m.toml", "--at", 1, "--out", tmp_path / "r.json")[0] == 0
    assert close(wb.Result.load(tmp_path / "r.json").values["mean"], mean, 1e-13) and cli("verify", tmp_path)[0] == 0


def terms(formula, order):
    return [float(formula.diff(eps, k).subs(eps, 0) / sp.factorial(k)) for k in range(order + 1)]


def test_series_in_the_top_at_zero_drift_and_at_a_sticky_floor():
    assert close(
        wb.FluidQueue(*ON_OFF, 3 + eps).expand(eps, 3).atom.coefficients,
        terms(1 / (3 - sp.exp(-3 - eps) * 3 / 2), 3),
        1e-13,
    )
    found = wb.BrownianQueue([[0]], [eps], [1], 2).expand(eps, 3).mean
    assert close(found.coefficients, [1, 2 / 3, 0, -8 / 45], 1e-13)
    assert close(wb.BrownianQueue([[0]], [-1 - eps], [2], stickiness=[3]).expand(eps, 4, 20).atom[4], -3 / 4**5, 1e-19)


def test_series_in_a_threshold_and_refusals():
    def queue(level):
        return wb.FluidQueue(*ON_OFF, regime=[{"below": level, "rates": [2, -1]}])

    assert close(queue(1 + eps).expand(eps, 6).mean(0.01), queue(1.01).stationary().mean(), 1e-13)
    with pytest.raises(wb.ModelError, match="drift is 0"):
        wb.BrownianQueue([[0]], [-eps], [1]).expand(eps, 1).mean  # noqa: B018
