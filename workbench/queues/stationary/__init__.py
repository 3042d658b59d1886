"""The long-run law of a queue."""

from .law import QueueLaw

__all__ = ["QueueLaw"]
