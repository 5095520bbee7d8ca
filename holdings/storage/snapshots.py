"""Lets a long reading, such as an export or a backup, see the database as it was at one moment."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection


@contextmanager
def snapshot() -> Iterator[None]:
    """Makes every query in the block see the same moment. No writer waits for it.

    `atomic` will not do: on SQLite it takes the write lock, and on PostgreSQL it sees others' commits.
    """
    if connection.in_atomic_block:
        yield
        return

    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("BEGIN DEFERRED")
        else:
            cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
