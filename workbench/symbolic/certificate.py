"""An earlier home of these names, which programs import them from."""

from ..proving.certificate import Certificate

__all__ = ["Certificate"]
