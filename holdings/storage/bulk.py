"""Many rows at once, without the models, which would take most of an import's time."""

import json
from collections.abc import Iterable, Sequence
from itertools import islice
from operator import attrgetter
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import F, Lookup, Model

# SQLite's text index writes a segment for each statement, and each size of statement stays compiled in memory.
_ROWS_IN_A_STATEMENT = (256, 64, 16, 4, 1)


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
    named = [*columns, *same]
    others = [field for field in model._meta.fields if not field.primary_key and field.attname not in named]
    names = ", ".join(map(connection.ops.quote_name, [*named, *(field.attname for field in others)]))
    target, defaults = f"{connection.ops.quote_name(model._meta.db_table)} ({names})", [f.get_default() for f in others]
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row((*row, *same.values(), *defaults))
            return
        values, remaining = f"({', '.join(['?'] * len(named) + [*map(_literal, defaults)])})", iter(rows)
        while left := list(islice(remaining, _ROWS_IN_A_STATEMENT[0])):
            while size := next((size for size in _ROWS_IN_A_STATEMENT if size <= len(left)), 0):
                parameters: list[Any] = []
                for row in left[:size]:
                    parameters += row
                    parameters += same.values()
                connection.connection.execute(f"INSERT INTO {target} VALUES {', '.join([values] * size)}", parameters)
                del left[:size]


def _literal(default: int | str | None) -> str:
    """SQLite takes longer to bind a value than to store it."""
    if isinstance(default, int):
        return str(int(default))
    return {None: "NULL", "": "''"}[default]


def update(model: type[Model], columns: Sequence[str], targets: Iterable[Model]) -> None:
    quote = connection.ops.quote_name
    statement = f"UPDATE {quote(model._meta.db_table)} SET {', '.join(f'{quote(name)} = %s' for name in columns)}"
    execute_each(f"{statement} WHERE id = %s", map(attrgetter(*columns, "pk"), targets))


def execute_each(statement: str, rows: Iterable[Sequence[Any]]) -> None:
    if rows := list(rows):
        with connection.cursor() as cursor:
            cursor.executemany(statement, rows)
