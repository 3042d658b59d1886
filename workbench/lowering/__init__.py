"""Formulas to code."""
