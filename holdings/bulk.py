"""Many rows at once, without the models, which would take most of an import's time."""

import json
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from operator import attrgetter
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import F, Lookup, Model

# SQLite compiles a statement for each number of rows, and its text index writes a segment for each statement.
_ROWS_IN_A_STATEMENT = 250


class Among(Lookup[Any]):
    """A filter like `__in` for thousands of texts or integers, which Django would prepare one by one."""

    prepare_rhs = False

    def __init__(self, column: str, values: Iterable[str] | Iterable[int]) -> None:
        super().__init__(F(column), list(values))

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, _ = self.process_lhs(compiler, connection)
        if not self.rhs:
            raise EmptyResultSet
        if connection.vendor == "sqlite":
            return f"{column} IN (SELECT value FROM json_each(%s))", [json.dumps(self.rhs)]
        return f"{column} = ANY(%s)", [self.rhs]


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]], **same: Any) -> None:
    """In order. A column that is not named has its value in `same`, or its default, in every row."""
    others = (field for field in model._meta.fields if not field.primary_key and field.attname not in columns)
    constants = {field.attname: same.get(field.attname, field.get_default()) for field in others}
    names = ", ".join(map(connection.ops.quote_name, [*columns, *constants]))
    target, tail = f"{connection.ops.quote_name(model._meta.db_table)} ({names})", tuple(constants.values())
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row((*row, *tail))
            return
        values, remaining = f"({', '.join(['?'] * len(columns) + [*map(_literal, tail)])})", iter(rows)
        while batch := list(islice(remaining, _ROWS_IN_A_STATEMENT)):
            statement = f"INSERT INTO {target} VALUES {', '.join([values] * len(batch))}"
            connection.connection.execute(statement, list(chain.from_iterable(batch)))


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
