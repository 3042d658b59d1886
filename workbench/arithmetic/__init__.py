"""float64, many digits and exact, behind one protocol. Every arithmetic holds its numbers in NumPy arrays."""

from .base import Arithmetic, Array, Factor, Number
from .float64 import FLOAT64

__all__ = ["FLOAT64", "Arithmetic", "Array", "Factor", "Number"]
