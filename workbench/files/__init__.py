"""Model files in, JSON and CSV out."""
