"""Matrix algebra, proof checking, series and code generation. Importing this loads SymPy."""
