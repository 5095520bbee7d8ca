"""Backups: one archive of the database and the data folder. docs/backups.md describes its format."""
