"""Simulation. numba is loaded only by the modules named `_loop`, when a path is first advanced."""
