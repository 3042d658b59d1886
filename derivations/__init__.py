"""One file per result: its symbols, its hypotheses, its claims, and the formulas to lower."""
