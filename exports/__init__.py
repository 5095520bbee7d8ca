"""Exports: profiles, the writing of a file, and the runs that Celery carries."""
