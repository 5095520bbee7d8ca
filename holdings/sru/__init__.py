"""Cataloguing by ISBN, from the national catalogues."""
