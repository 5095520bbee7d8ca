"""Gives the databases statistics and settings for the two large tables, so that they pick the right index."""

from typing import Any

from django.db import connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper

from holdings.models import Copy, Record

# What SQLite is told, whatever the real size of the catalogue.
_ROWS_IN_A_TABLE = 1_000_000
_ROWS_IN_A_PARTIAL_INDEX = 1000
_ROWS_PER_VALUE = {"library_id": 100_000, "tally_id": 1000, "created_in_id": 100, "changed_in_id": 100}
_ROWS_PER_VALUE_OF_OTHER_COLUMNS = 2

# PostgreSQL is not asked for new statistics until an import has added this many rows.
_FEWEST_ROWS_TO_ANALYZE = 500


def install_statistics(using: str, **kwargs: Any) -> None:
    """Gives SQLite fixed statistics after every `migrate`, so that a village and a university get the same plans.

    With none, it may look for a barcode among all of a library's copies. With measured ones, it takes a column that
    is mostly empty, as barcodes can be, for a useless one.
    """
    if connections[using].vendor != "sqlite":
        return

    with connections[using].cursor() as cursor:
        cursor.execute("ANALYZE sqlite_master")  # This creates the table sqlite_stat1.
        for table in ("holdings_record", "holdings_copy"):
            cursor.execute("DELETE FROM sqlite_stat1 WHERE tbl = %s", [table])
            cursor.execute("SELECT name, partial FROM pragma_index_list(%s)", [table])
            for index, is_partial in cursor.fetchall():
                statistics = _index_statistics(cursor, index, is_partial)
                cursor.execute("INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", [table, index, statistics])
        cursor.execute("ANALYZE sqlite_master")  # This makes SQLite read it.


def _index_statistics(cursor: CursorWrapper, index: str, is_partial: bool) -> str:
    """Returns the number of rows in the index, then how many share its first column, its first two, and so on."""
    rows = _ROWS_IN_A_PARTIAL_INDEX if is_partial else _ROWS_IN_A_TABLE
    figures = [str(rows)]

    cursor.execute("SELECT name FROM pragma_index_info(%s)", [index])
    for (column,) in cursor.fetchall():
        rows = min(rows, _ROWS_PER_VALUE.get(column, _ROWS_PER_VALUE_OF_OTHER_COLUMNS))
        figures.append(str(rows))
    return " ".join(figures)


class StatisticsRefresher:
    """Has PostgreSQL analyze a sample of the tables each time an import has doubled what it added.

    Its autovacuum comes a minute or more later. Until then, each chunk would be planned for the tables as they were.
    """

    def __init__(self) -> None:
        self._added = 0
        self._added_at_last_analysis = 0

    def note(self, added: int, is_last: bool = False) -> None:
        """Counts the rows that a chunk has added. Call it outside any transaction, so that no writer waits."""
        self._added += added
        if connection.vendor != "postgresql" or self._added < _FEWEST_ROWS_TO_ANALYZE:
            return

        threshold = self._added_at_last_analysis if is_last else 2 * self._added_at_last_analysis
        if self._added > threshold:
            self._added_at_last_analysis = self._added
            _analyze_a_sample()


def _analyze_a_sample() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL default_statistics_target = 10")
        for model in (Record, Copy):
            columns = [str(field.column) for field in model._meta.fields if field.get_internal_type() != "TextField"]
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {model._meta.db_table} ({', '.join(columns)})")


def prefer_indexes(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    """Tunes each new connection to PostgreSQL.

    Its default costs are for spinning disks, and compiling a query (JIT) suits only long ones.
    """
    if connection.vendor == "postgresql":
        connection.connection.execute("SET random_page_cost = 1.1; SET jit = off")
