"""Imports of files of UNIMARC records."""
