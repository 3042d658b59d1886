"""Paths of a queue."""
