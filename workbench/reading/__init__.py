"""LaTeX read as mathematics: `tokens`, `macros`, `chains`, `items`, `grammar`, and then `meaning` in a `scope`."""
