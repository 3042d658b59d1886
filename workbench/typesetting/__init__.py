"""Mathematics written as a paper would. It knows the forms by their names, so every layer may use it."""
