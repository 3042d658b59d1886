"""Correlated Brownian motion in N dimensions, between half-space barriers."""

from dataclasses import KW_ONLY, dataclass
from math import ceil
from typing import Any

import numpy as np

from .. import limits
from ..errors import ModelError
from ..inputs.generator import read_generator
from ..inputs.keys import choice, located, table, tables
from ..inputs.numbers import fractions, matrix, scalar, vector
from ..inputs.start import read_tolerance
from .corners import require_corners
from .diffusion_sampler import DiffusionSampler, in_floats
from .estimates import Simulation
from .long_run import long_run
from .model import Model


def _depth(value: Any) -> int:
    depth = 0
    while isinstance(value, list | tuple) and value and depth < limits.NESTING:
        depth, value = depth + 1, value[0]
    return depth + (len(value.shape) if hasattr(value, "shape") else 2 * hasattr(value, "reference"))


def _read_barrier(value: Any, size: int) -> dict[str, Any]:
    given = table(value, ["normal", "type"], ["offset", "direction"])
    normal, kind = (
        vector("normal", given["normal"], size, "coordinate"),
        choice("type", given["type"], ["reflect", "absorb"]),
    )
    if not np.linalg.norm(in_floats("normal", normal)):
        raise ModelError("normal: must not be zero")
    direction = given.get("direction")
    if direction is not None:
        if kind == "absorb":
            raise ModelError("direction: an absorbing barrier does not push")
        direction = vector("direction", direction, size, "coordinate")
        if not np.linalg.norm(in_floats("direction", direction)) or not fractions(normal) @ fractions(direction) > 0:
            raise ModelError("direction: the push must point inward, so normal · direction must be positive")
    return {"normal": normal, "offset": scalar("offset", given.get("offset", 0)), "type": kind, "direction": direction}


@dataclass(frozen=True, eq=False, repr=False)
class Diffusion(Model):
    """Correlated Brownian motion in N dimensions, between half-space barriers.

    Parameters
    ----------
    start : (N,) array_like
    drift : (N,) array_like, or one per phase
    covariance : (N, N) array_like, or one per phase
        It holds variances, σ². It may be singular.
    barrier : list of dict
        Each keeps `normal` · x ≥ `offset`, by `type` "reflect" (along `direction`, or else the normal) or "absorb".
    generator : (n, n) array_like, optional
        Entry (i, j) is the rate from phase i to phase j.
    absorption : "stop" or "stick"
        An absorbed path stops, or moves on within that face.

    Examples
    --------
    >>> model = wb.Diffusion([0], [-1], [[1]], [{"normal": [1], "type": "reflect"}])
    >>> model.simulate(20, step=20, paths=100_000).mean.round(1)
    array([0.5])
    """

    start: Any
    drift: Any
    covariance: Any
    barrier: Any = ()
    _: KW_ONLY
    generator: Any = None
    absorption: Any = "stop"

    def __post_init__(self) -> None:
        start = vector("start", self.start, 1 if _depth(self.start) == 0 else None, "coordinate")
        generator = None if self.generator is None else read_generator("generator", self.generator, ergodic=False)
        size, phases = len(start), 1 if generator is None else len(generator)
        if generator is not None and _depth(self.drift) == 2:
            drift = matrix("drift", self.drift, (phases, size))
        else:
            drift = vector("drift", self.drift, size, "coordinate")
        if _depth(self.covariance) < 3:
            covariance = matrix(
                "covariance", self.covariance if _depth(self.covariance) else [[self.covariance]], (size, size)
            )
        elif len(self.covariance) != phases:
            raise ModelError(
                f"covariance: has {len(self.covariance)} matrices, but needs one, or one per phase of `generator`"
            )
        else:
            covariance = np.stack(
                [matrix(f"covariance {k}", one, (size, size)) for k, one in enumerate(self.covariance, 1)]
            )
        barriers = []
        for k, entry in enumerate(tables("barrier", self.barrier), 1):
            with located(f"barrier {k}"):
                barriers.append(_read_barrier(entry, size))
        self._set(start=start, drift=drift, covariance=covariance, barrier=tuple(barriers), generator=generator)
        self._set(absorption=choice("absorption", self.absorption, ["stop", "stick"]))
        require_corners(self._sampler(None, 0, 1, 1))

    def stationary(self, *, tol: Any = 0.01, seed: int = 0) -> Simulation:
        """The long-run `mean` of a reflected diffusion, with its standard error `mean_se`.

        Parameters
        ----------
        tol : float
            The largest standard error, relative to the mean.
        seed : int

        Examples
        --------
        >>> model = wb.Diffusion([0], [-1], [[1]], [{"normal": [1], "type": "reflect"}])
        >>> model.stationary(tol=0.02).mean.round(1)
        array([0.5])
        """
        tol = read_tolerance(tol)
        return long_run(
            self._sampler(None, 0, np.inf, ceil(min(tol**-2, 1e12))), tol, limits.whole("seed", seed, 0, 2**128)
        )

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> DiffusionSampler:
        return DiffusionSampler(
            self,
            self.start if start is None else vector("start", start, len(self.start), "coordinate"),
            phase,
            time,
            paths,
        )
