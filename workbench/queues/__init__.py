"""Fluid and Brownian queues: their laws, passage times and series."""
