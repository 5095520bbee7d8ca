"""The lock that lets only one writer work at a time.

SQLite takes such a lock for every `atomic` block. PostgreSQL is asked for one, so that both behave alike.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

# Any number would do, provided that every process uses the same.
_ADVISORY_LOCK_KEY = 930


@contextmanager
def write_lock() -> Iterator[None]:
    """Opens a transaction that holds the write lock.

    What is read in it stays true until it ends, and revisions commit in the order of their numbers.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ADVISORY_LOCK_KEY])
        yield
