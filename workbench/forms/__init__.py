"""What a claim is written in: operations, hypotheses, derivatives and series. Importing this loads SymPy."""
