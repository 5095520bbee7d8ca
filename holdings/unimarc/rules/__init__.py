"""The rules: `data/` states them, `table` loads them, and the other modules apply them."""
