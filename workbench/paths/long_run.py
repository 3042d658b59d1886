"""The long run of a reflected diffusion, from time averages of independent paths."""

import numpy as np

from ..arithmetic import FLOAT64, Array
from ..equations.stationary import stationary_vector
from ..errors import ModelError, UnstableError
from .diffusion_sampler import DiffusionSampler
from .estimates import Simulation, Tally
from .run import stream

_PATHS, _SAMPLES = 512, 64
_FACES = 4096
_STEPS = 2e10


def _faces(normals: Array) -> list[list[int]]:
    """For each face of the cone of the directions in which the region has no end: the barriers that it runs along."""
    from scipy.optimize import linprog

    count, dimension = normals.shape

    def closure(touched: frozenset[int]) -> frozenset[int]:
        """Each barrier that some direction along `touched` can leave is left by 1, all at once."""
        found = linprog(
            np.r_[np.zeros(dimension), -np.ones(count)],
            np.hstack([-normals, np.eye(count)]),
            np.zeros(count),
            np.hstack([normals, np.zeros((count, count))])[sorted(touched)],
            np.zeros(len(touched)),
            [(-1e7, 1e7)] * dimension + [(0, 1)] * count,
        )
        return touched | frozenset(np.flatnonzero(found.x[dimension:] < 0.5).tolist() if found.status == 0 else ())

    faces = [closure(frozenset())] if count else [frozenset[int]()]
    known = set(faces)
    for face in faces:
        for touched in {face | {k} for k in range(count)} - known:
            if (closed := closure(touched)) not in known:
                faces.append(closed)
            known |= {touched, closed}
        if len(faces) > _FACES:
            raise ModelError(f"stability is decided for regions with at most {_FACES:,} faces that have no end")
    return list(map(sorted, faces))


def _runs_away(motion: DiffusionSampler, faces: list[list[int]], drift: Array) -> Array | None:
    """A velocity at which the path could leave along some of the faces, if there is one. No noise is in it."""
    from scipy.optimize import linprog

    normals = motion.normals
    for touched in faces:
        pushes, rest = motion.directions[touched].T, np.delete(normals, touched, axis=0)
        # The unknowns are the pushes, and one that is idle so that there is always one.
        effect = np.column_stack([pushes, drift * 0])
        found = linprog(
            -(rest @ effect).sum(axis=0),
            -rest @ effect,
            rest @ drift,
            normals[touched] @ effect,
            -normals[touched] @ drift,
            (0, 1e6),
        )
        if found.status == 0 and np.linalg.norm(velocity := drift + effect @ found.x) > 1e-6:
            return velocity
    return None


def require_recurrent(motion: DiffusionSampler) -> None:
    """The drift, and any slight change of it, must be stopped by the pushes. A drift on the edge of that is null."""
    if motion.absorbs.any():
        raise ModelError("a diffusion with an absorbing barrier has no long run: simulate it")
    try:
        drift = stationary_vector(FLOAT64, np.diff(motion.jumps, prepend=0)) @ motion.drifts
    except np.linalg.LinAlgError:
        raise ModelError("generator: there is more than one closed class of phases") from None
    size = np.linalg.norm(drift) if np.linalg.norm(drift) > 1e-13 * abs(motion.drifts).max() else np.inf
    noise = np.vstack([*motion.factors, motion.drifts - drift])
    slight = [
        way * 1e-4 * row / np.linalg.norm(row) for row in np.unique(noise[noise.any(axis=1)], axis=0) for way in (1, -1)
    ]
    faces = _faces(motion.normals)
    for change in [drift * 0, *slight]:
        if (velocity := _runs_away(motion, faces, drift / size + change)) is not None:
            where = np.round(velocity / np.linalg.norm(velocity), 3) + 0
            raise UnstableError(
                f"no stationary law: the mean drift is {(drift + 0).tolist()}, and "
                f"{'nothing draws the path back' if change.any() else 'the path runs away'} along {where.tolist()}: "
                "simulate it up to a time instead"
            )


def long_run(motion: DiffusionSampler, tol: float, seed: int) -> Simulation:
    """Each round averages over as long a time as all that went before, which is thrown away.

    It ends when the standard error meets the tolerance, and the window is some hundred correlation times long, so that
    nothing of the start is left.
    """
    require_recurrent(motion)
    rng, scale = stream(seed, 2), min(motion.time_scale, 1 / motion.rate if motion.rate else np.inf)
    state, spacing, now = motion.start(rng, _PATHS), scale / 4 if scale < np.inf else 1.0, 0.0
    step, samples = min(spacing, motion.time_scale), _SAMPLES
    while _PATHS * samples * spacing / step < _STEPS:
        sums, squares = np.zeros((2, _PATHS, len(motion.x)))
        for _ in range(samples):
            motion.advance(rng, state, now, spacing, step)
            offsets, now = motion.final(state)["position"] - motion.x, now + spacing
            sums, squares = sums + offsets, squares + offsets**2
        found = Tally.of(sums / samples)
        spread = np.sqrt(np.maximum(squares.mean(axis=0) / samples - found.mean**2, 0))
        mean, noise = found.mean + motion.x, 1e-9 * abs(found.mean + motion.x).max()
        mixed = (found.error**2 * _PATHS <= spread**2 / 40 + noise**2).all()
        if (
            mixed
            and now > 1.5 * samples * spacing
            and (found.error <= tol * np.maximum(abs(mean), spread / 10) + noise).all()
        ):
            return Simulation(_PATHS, {"mean": mean, "mean_se": found.error})
        samples, spacing = (samples * 2, spacing) if mixed or samples < 4 * _SAMPLES else (samples, spacing * 2)
    raise ModelError(f"the tolerance {tol:g} is out of reach: the diffusion settles too slowly")
