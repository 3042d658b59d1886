"""What every model family shares: validation once, display, and `simulate`."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from .display import equations, text

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .paths.estimates import Simulation
    from .paths.run import Sampler


class Displayed:
    """A frozen dataclass that shows its validated fields."""

    def _set(self, **values: Any) -> None:
        """Store validated input, from `__post_init__`."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _parts(self) -> dict[str, Any]:
        parts: dict[str, Any] = {}
        for name in (field.name for field in fields(self) if field.init):  # type: ignore[arg-type]
            value = getattr(self, name)
            if isinstance(value, dict):
                parts |= {f"{name} {key}": entry for key, entry in value.items()}
            elif isinstance(value, tuple) and all(isinstance(entry, dict) for entry in value):
                parts |= {f"{name} {k} {key}": entry for k, one in enumerate(value, 1) for key, entry in one.items()}
            else:
                parts[name] = value
        return {name: value for name, value in parts.items() if value is not None}

    def __repr__(self) -> str:
        def brief(value: Any) -> str:
            return f"<array {value.shape}>" if getattr(value, "size", 0) > 64 else text(value)

        return f"{type(self).__name__}({', '.join(f'{name}={brief(v)}' for name, v in self._parts().items())})"

    def _repr_latex_(self) -> str:
        return equations(type(self).__name__, {rf"\text{{{k.replace('_', ' ')}}}": v for k, v in self._parts().items()})


class Model(Displayed):
    def _sampler(self, start: Any, phase: Any, time: float) -> "Sampler":
        raise NotImplementedError

    def simulate(
        self,
        time: Any,
        *,
        step: Any = None,
        paths: int = 10_000,
        seed: int = 0,
        start: Any = None,
        phase: Any = 0,
        traces: int = 0,
        keep: bool = False,
        executor: "Executor | None" = None,
    ) -> "Simulation":
        """Estimates at `time` from independent paths, each with its standard error.

        `step` is needed only where there is a Brownian part. `traces` paths are recorded at every step, and `keep`
        keeps every path's final state. The answer depends on `seed`, and not on the executor.
        """
        from .paths.run import read_time, simulate

        time = read_time(time)
        return simulate(self._sampler(start, phase, time), time, step, paths, seed, traces, keep, executor)
