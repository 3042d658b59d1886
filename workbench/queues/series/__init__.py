"""Power series in a parameter."""

from .power_series import Series

__all__ = ["Series"]
