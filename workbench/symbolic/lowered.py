"""An earlier home of these names, which programs import them from."""

from ..lowering.lowered import Lowered

__all__ = ["Lowered"]
