"""An earlier home of these names, which programs import them from."""

from ..checking.verdict import Chain, Verdict

__all__ = ["Chain", "Verdict"]
