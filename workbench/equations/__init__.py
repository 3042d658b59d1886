"""Matrix equations, one algorithm per file. Each takes an arithmetic and trusts its input."""
