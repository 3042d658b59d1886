"""The search for a proof. None of it is trusted."""
