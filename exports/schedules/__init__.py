"""Exports that are set up once: when they run, and who hears of a failure."""
