"""Power series in a parameter."""
