"""Writers take turns, as SQLite already makes them."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_WRITE_LOCK = 930


@contextmanager
def write_lock() -> Iterator[None]:
    """A transaction. What is read in it stays true until it ends, and revisions commit in their order."""
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITE_LOCK])
        yield
