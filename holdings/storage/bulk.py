"""Inserts, updates and filters many rows at once in plain SQL. Model instances would take most of an import's time."""

import json
from collections.abc import Iterable, Sequence
from itertools import islice
from operator import attrgetter
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import F, Lookup, Model

# How many rows one INSERT may have on SQLite. Statements are large, because the text index writes a segment for
# each. They come in few sizes, because each size stays compiled in memory.
_STATEMENT_SIZES = (256, 64, 16, 4, 1)
_SQLITE_LITERALS = {None: "NULL", "": "''"}


class Among(Lookup[Any]):
    """A filter like `__in` for thousands of texts or integers, which Django would prepare one by one."""

    prepare_rhs = False

    def __init__(self, column: str, values: Iterable[str] | Iterable[int]) -> None:
        super().__init__(F(column), list(values))

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, _parameters = self.process_lhs(compiler, connection)
        if not self.rhs:
            raise EmptyResultSet
        if connection.vendor == "sqlite":
            return f"{column} IN (SELECT value FROM json_each(%s))", [json.dumps(self.rhs)]
        return f"{column} = ANY(%s)", [self.rhs]


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]], **constants: Any) -> None:
    """Inserts the rows, in order. Each has one value for each of `columns`.

    Any other column has the same value in every row: the one in `constants`, or else its default.
    """
    named = [*columns, *constants]
    other_fields = [field for field in model._meta.fields if not field.primary_key and field.attname not in named]
    defaults = [field.get_default() for field in other_fields]

    quote = connection.ops.quote_name
    all_columns = named + [field.attname for field in other_fields]
    column_list = ", ".join(quote(column) for column in all_columns)
    target = f"{quote(model._meta.db_table)} ({column_list})"

    constant_values = list(constants.values())
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as stream:
                for row in rows:
                    stream.write_row((*row, *constant_values, *defaults))
        else:
            placeholders = ["?"] * len(named)
            literals = [_sqlite_literal(default) for default in defaults]
            row_sql = "(" + ", ".join(placeholders + literals) + ")"
            _insert_on_sqlite(target, row_sql, rows, constant_values)


def _insert_on_sqlite(target: str, row_sql: str, rows: Iterable[Sequence[Any]], constant_values: list[Any]) -> None:
    """Sends the rows in the largest statements that they fill. `row_sql` is what follows VALUES for one row."""
    remaining = iter(rows)
    while chunk := list(islice(remaining, _STATEMENT_SIZES[0])):
        for size in _STATEMENT_SIZES:
            while len(chunk) >= size:
                parameters: list[Any] = []
                for row in chunk[:size]:
                    parameters += row
                    parameters += constant_values
                del chunk[:size]

                rows_sql = ", ".join([row_sql] * size)
                connection.connection.execute(f"INSERT INTO {target} VALUES {rows_sql}", parameters)


def _sqlite_literal(default: int | str | None) -> str:
    """Writes a default as SQL, because SQLite takes longer to bind a value than to store it.

    It knows only integers, booleans, None and the empty text.
    """
    if isinstance(default, int):
        return str(int(default))
    return _SQLITE_LITERALS[default]


def update(model: type[Model], columns: Sequence[str], instances: Iterable[Model]) -> None:
    """Saves these columns of each instance."""
    quote = connection.ops.quote_name
    assignments = ", ".join(f"{quote(column)} = %s" for column in columns)
    statement = f"UPDATE {quote(model._meta.db_table)} SET {assignments} WHERE id = %s"

    parameters_of = attrgetter(*columns, "pk")
    execute_each(statement, [parameters_of(instance) for instance in instances])


def execute_each(statement: str, rows: Sequence[Sequence[Any]]) -> None:
    """Runs the statement once with each row of parameters."""
    if rows:
        with connection.cursor() as cursor:
            cursor.executemany(statement, rows)
