"""Many rows at once, without the models, which would take most of an import's time."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

from django.db import connection
from django.db.models import Model


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]], **same: Any) -> None:
    """In order. A column that is not named has its value in `same`, or its default, in every row."""
    fields = [field for field in model._meta.fields if not field.primary_key and field.attname not in columns]
    constants = [_literal(same.get(field.attname, field.get_default())) for field in fields]
    names = ", ".join(map(connection.ops.quote_name, [*columns, *(field.attname for field in fields)]))
    target = f"{connection.ops.quote_name(model._meta.db_table)} ({names})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "sqlite":
            cursor.executemany(
                f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns) + constants)})", list(rows)
            )
            return
        tail = tuple(same.get(field.attname, field.get_default()) for field in fields)
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row((*row, *tail))


def _literal(value: object) -> str:
    """For a constant of the program. SQLite takes longer to bind a value than to store it."""
    if value is None or value == "":
        return "NULL" if value is None else "''"
    assert isinstance(value, int)
    return str(int(value))


def update(model: type[Model], columns: Sequence[str], targets: Iterable[Model]) -> None:
    quote = connection.ops.quote_name
    statement = f"UPDATE {quote(model._meta.db_table)} SET {', '.join(f'{quote(name)} = %s' for name in columns)}"
    execute_each(f"{statement} WHERE id = %s", map(attrgetter(*columns, "pk"), targets))


def execute_each(statement: str, rows: Iterable[Sequence[Any]]) -> None:
    if rows := list(rows):
        with connection.cursor() as cursor:
            cursor.executemany(statement, rows)


def refresh_statistics() -> None:
    """Without them, SQLite may look for a barcode among all of a library's copies. PostgreSQL keeps its own."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for table in ("holdings_record", "holdings_copy"):
                cursor.execute(f"ANALYZE {table}")
