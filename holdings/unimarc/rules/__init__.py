"""The copy rules: `data/` states them, `table` loads them, `checks` applies them."""
