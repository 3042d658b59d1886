"""Reading and validating what users give: numbers, formulas, matrices and tables of keys. Inputs stay exact."""
