"""Verdicts: `check` asks the prover, the verifier and the refuter."""
