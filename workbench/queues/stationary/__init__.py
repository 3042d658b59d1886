"""The long-run law of a queue."""
