"""Quadrant walks, quasi-birth-and-death processes, and two-dimensional fluid queues."""
