"""Quasi-birth-and-death processes, and other chains on levels."""
