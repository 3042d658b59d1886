"""Seeded families of models."""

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
