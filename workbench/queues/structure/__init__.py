"""What a queue is made of: regimes, boundaries, and their layout."""
