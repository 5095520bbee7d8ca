"""What the databases are told of the two large tables, so that they pick the right index."""

from typing import Any

from django.db import connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from holdings.models import Copy, Record

_WORTH_A_LOOK = 500
_ROWS = 1_000_000
# How many rows share a value. For any other column, very few.
_SHARING = {"library_id": 100_000, "tally_id": 1000, "created_in_id": 100, "changed_in_id": 100}
_FEW = 2


def install_statistics(using: str, **kwargs: Any) -> None:
    """Fixed ones for SQLite, after every `migrate`, so that a village and a university get the same plans.

    With none, it may look for a barcode among all of a library's copies. With measured ones, it takes a column that
    is mostly empty, as barcodes can be, for a useless one.
    """
    if connections[using].vendor != "sqlite":
        return
    with connections[using].cursor() as cursor:
        cursor.execute("ANALYZE sqlite_master")  # It creates the table, and later has it read.
        for table in ("holdings_record", "holdings_copy"):
            cursor.execute("DELETE FROM sqlite_stat1 WHERE tbl = %s", [table])
            cursor.execute("SELECT name, partial FROM pragma_index_list(%s)", [table])
            for index, is_partial in cursor.fetchall():
                cursor.execute("SELECT name FROM pragma_index_info(%s)", [index])
                figures = [_ROWS // 1000 if is_partial else _ROWS]
                for (column,) in cursor.fetchall():
                    figures.append(min(figures[-1], _SHARING.get(column, _FEW)))
                cursor.execute(
                    "INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", [table, index, " ".join(map(str, figures))]
                )
        cursor.execute("ANALYZE sqlite_master")


class StatisticsRefresher:
    """Has PostgreSQL look at a sample each time an import has doubled what it added.

    Its autovacuum comes a minute or more later. Until then, each batch would be planned for the tables as they were.
    """

    def __init__(self) -> None:
        self._added = self._known = 0

    def note(self, added: int, is_last: bool = False) -> None:
        """Outside any transaction, so that no writer waits."""
        self._added += added
        is_due = self._added > self._known if is_last else self._added > 2 * self._known
        if connection.vendor == "postgresql" and is_due and self._added >= _WORTH_A_LOOK:
            self._known = self._added
            with transaction.atomic(), connection.cursor() as cursor:
                cursor.execute("SET LOCAL default_statistics_target = 10")
                for model in (Record, Copy):
                    columns = (field.column for field in model._meta.fields if field.get_internal_type() != "TextField")
                    cursor.execute(f"ANALYZE (SKIP_LOCKED) {model._meta.db_table} ({', '.join(map(str, columns))})")


def prefer_indexes(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    """For each connection. PostgreSQL's defaults are for spinning disks, and compiling suits only long queries."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET random_page_cost = 1.1; SET jit = off")
