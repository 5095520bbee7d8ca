"""Imports of copy lists. `scratch` holds the rows, `matching` and `copies` attach them, and `storing` writes them."""
