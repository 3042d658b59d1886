"""Seeded families of models."""

from functools import reduce

import numpy as np

import workbench as wb


def _generator(rates):
    np.fill_diagonal(rates, 0)
    return rates - np.diag(rates.sum(axis=1))


def _with_drift(generator, rates, gap):
    """Scale the falling rates so that the mean drift is -gap times the mean upward speed."""
    pi = wb.FluidQueue(generator, -np.ones(len(rates))).stationary().atom_by_phase
    up, down = pi @ np.maximum(rates, 0), pi @ np.maximum(-rates, 0)
    return np.where(rates < 0, rates * up / down * (1 + gap), rates)


def dense_arrays(n, seed=0):
    """Uniform rates, half of the phases rising, and a drift of a fifth of the upward speed."""
    rng = np.random.default_rng(seed)
    generator = _generator(rng.random((n, n)))
    return generator, _with_drift(generator, (0.5 + rng.random(n)) * np.where(np.arange(n) < n // 2, 1, -1), 0.2)


def _served(generator, inputs, load):
    """The net rates, behind a server with this load."""
    balance = np.vstack([generator.T[1:], np.ones(len(inputs))])
    return generator, inputs - np.linalg.solve(balance, np.eye(len(inputs))[-1]) @ inputs / load


def dense(n, load):
    """Uniform rates of transition and of input, so some net rates are near 0."""
    rng = np.random.default_rng(1)
    return _served(_generator(rng.random((n, n))), rng.uniform(0, 2, n), load)


def on_off(sources, load=0.9):
    """The phase is the number of sources that are on."""
    on = np.arange(sources + 1.0)
    return _served(_generator(np.diag(0.7 * on[:0:-1], 1) + np.diag(on[1:], -1)), on, load)


def independent(sources, phases, load=0.85):
    """A Kronecker sum of dense chains."""
    rng = np.random.default_rng(2)
    chains = [_generator(rng.random((phases, phases))) for _ in range(sources)]
    generator = reduce(lambda A, B: np.kron(A, np.eye(len(B))) + np.kron(np.eye(len(A)), B), chains)
    return _served(generator, reduce(np.add.outer, rng.uniform(0, 2, (sources, phases))).ravel(), load)


def erlang(n, load=0.8):
    """A source that is on for the first half of a cycle of n stages."""
    return _served(_generator(n * np.roll(np.eye(n), 1, axis=1)), 1.0 * (np.arange(n) < n // 2), load)


MODELLED = {
    "dense, 600 phases, load 0.8": lambda: dense(600, 0.8),
    "dense, 600 phases, load 0.99": lambda: dense(600, 0.99),
    "100 on-off sources": lambda: on_off(100),
    "600 on-off sources": lambda: on_off(600),
    "four independent sources of 5 phases": lambda: independent(4, 5),
    "an Erlang cycle of 600 phases": lambda: erlang(600),
}


def hard_queue(seed):
    """3 to 12 phases, transition rates from 1e-8 to 1e8, speeds over six decades, relative drift down to 1e-12."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 13))
    links = (rng.random((n, n)) < 0.4) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    generator = _generator(links * 10 ** rng.uniform(-8, 8, (n, n)))
    signs = rng.permutation([1, -1, *rng.choice([1, 1, -1, -1, 0], n - 2)])
    return wb.FluidQueue(generator, _with_drift(generator, signs * 10 ** rng.uniform(-3, 3, n), 10.0 ** -(seed % 13)))


def relative_error(found, wanted):
    found, wanted = np.ravel(found), np.ravel(wanted)
    return max(float(abs(b - a) / abs(b)) if b else abs(a) for a, b in zip(found.tolist(), wanted, strict=True))


def worst_errors(queue):
    """float64 against 50 digits, entry by entry."""
    rough, sharp = queue.stationary(), queue.stationary(50)
    return {
        "psi": relative_error(queue.psi(), queue.psi(digits=50)),
        "atoms": relative_error(rough.atom_by_phase, sharp.atom_by_phase),
        "mean": relative_error(rough.mean(), sharp.mean()),
    }
