"""An earlier home of these names, which programs import them from."""

from ..forms.operators import Diagonal, ones
from ..lowering.declare import Kernel, sizes

__all__ = ["Diagonal", "Kernel", "ones", "sizes"]
