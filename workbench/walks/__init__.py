"""Quadrant walks, and two-dimensional fluid queues."""
