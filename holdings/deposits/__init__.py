"""Copies lent to another library for a time."""
