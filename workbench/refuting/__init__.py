"""Instances of hypotheses, and counterexamples."""
