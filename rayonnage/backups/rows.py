"""Dumps and loads the rows of a table, as lines of JSON that suit either database, and its counter of primary keys."""

import base64
import json
from collections.abc import Callable, Generator, Iterable, Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from django.db import connection
from django.db.models import JSONField, Max, Model, TextField
from django.db.models.functions import Cast
from django.utils.duration import duration_iso_string

from holdings.storage import bulk
from rayonnage.backups.archive import ArchivedTable
from rayonnage.backups.schema import stored_fields

_CHUNK_SIZE = 200
# The database takes the values of these fields as JSON gives them. They are endings: BigIntegerField is one too.
_UNCONVERTED_TYPES = ("AutoField", "IntegerField", "BooleanField", "CharField", "TextField", "JSONField")

# Turns a value from the JSON into one for the database.
_Converter = Callable[[Any], Any]


def dump(model: type[Model], table: ArchivedTable) -> Generator[bytes, None, None]:
    """Yields the model's rows, one JSON list on each line, and counts them in `table`."""
    columns: list[str | Cast] = []
    for field in stored_fields(model).values():
        if isinstance(field, JSONField):
            # It is kept as its text, which tells JSON's null from SQL's.
            columns.append(Cast(field.attname, TextField()))
        else:
            columns.append(field.attname)

    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_as_text).encode
    rows = model._base_manager.order_by("pk").values_list(*columns).iterator(_CHUNK_SIZE)
    try:
        while chunk := list(islice(rows, _CHUNK_SIZE)):
            table.rows += len(chunk)
            yield "".join(f"{encode(row)}\n" for row in chunk).encode()
    finally:
        rows.close()  # type: ignore[attr-defined]


def _as_text(value: object) -> str:
    """Writes a value that JSON has no type for."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    return str(value)


def load(model: type[Model], columns: list[str], lines: Iterable[bytes]) -> None:
    """Inserts the rows that `dump` wrote. It makes no instance, since `save` and `auto_now` would change the values."""
    field_by_column = stored_fields(model)
    converters = []
    for position, column in enumerate(columns):
        if converter := _converter_for(field_by_column[column]):
            converters.append((position, converter))

    bulk.insert(model, columns, _parse_rows(lines, converters))


def _parse_rows(lines: Iterable[bytes], converters: list[tuple[int, _Converter]]) -> Iterator[list[Any]]:
    for line in lines:
        row = json.loads(line)
        for position, convert in converters:
            if row[position] is not None:
                row[position] = convert(row[position])
        yield row


def _converter_for(field: Any) -> _Converter | None:
    """Returns None if the field's values need no conversion."""
    if field.is_relation:
        return _converter_for(field.target_field)
    if field.get_internal_type().endswith(_UNCONVERTED_TYPES):
        return None
    return lambda value: field.get_db_prep_save(field.to_python(value), connection)


def read_counter(model: type[Model]) -> int:
    """Returns the last primary key that the table has given. Its row may have been deleted since."""
    key_field = model._meta.auto_field
    if not key_field:
        return 0

    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute(
                "SELECT last_value FROM pg_sequences"
                " WHERE format('%%I.%%I', schemaname, sequencename) = pg_get_serial_sequence(%s, %s)",
                [connection.ops.quote_name(table), key_field.column],
            )
        row = cursor.fetchone()

    # For a table that never had a row, SQLite gives no row and PostgreSQL gives NULL.
    if row is None or row[0] is None:
        return 0
    return int(row[0])


def set_counter(model: type[Model], at_least: int) -> None:
    """Makes the table's next primary key higher than `at_least`, and than those of its rows."""
    key_field = model._meta.auto_field
    if not key_field:
        return

    table = model._meta.db_table
    highest_pk = model._base_manager.aggregate(last=Max("pk"))["last"] or 0
    counter = max(at_least, highest_pk)

    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, counter])
        elif counter:
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence(%s, %s), %s)",
                [connection.ops.quote_name(table), key_field.column, counter],
            )
