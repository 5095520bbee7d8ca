"""What SQLite is told of the two large tables, so that it picks the same index in a village and in a university.

With no statistics, it may look for a barcode among all of a library's copies. With measured ones, it takes a column
that is mostly empty, as barcodes can be, for a useless one. PostgreSQL knows better.
"""

from typing import Any

from django.db import connections

_ROWS = 1_000_000
# How many rows share a value. For any other column, very few.
_SHARING = {"library_id": 100_000, "tally_id": 1000, "created_in_id": 100, "changed_in_id": 100}
_FEW = 2


def install_statistics(using: str, **kwargs: Any) -> None:
    """Runs after every `migrate`."""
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
