"""A table's rows as lines of JSON that owe nothing to one database, and its counter."""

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

_BATCH_SIZE = 200
_AS_THEY_ARE = ("AutoField", "IntegerField", "BooleanField", "CharField", "TextField", "JSONField")


def dump(model: type[Model], table: ArchivedTable) -> Generator[bytes, None, None]:
    """Counts them in `table`. A JSON column is kept as its text, which tells JSON's null from SQL's."""
    fields = stored_fields(model).values()
    columns = [Cast(field.attname, TextField()) if isinstance(field, JSONField) else field.attname for field in fields]
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_as_text).encode
    rows = model._base_manager.order_by("pk").values_list(*columns).iterator(_BATCH_SIZE)
    try:
        while batch := list(islice(rows, _BATCH_SIZE)):
            table.rows += len(batch)
            yield "".join(f"{encode(row)}\n" for row in batch).encode()
    finally:
        rows.close()  # type: ignore[attr-defined]


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return duration_iso_string(value) if isinstance(value, timedelta) else str(value)


def load(model: type[Model], columns: list[str], source: Iterable[bytes]) -> None:
    """Not through the models, whose `save` and `auto_now` would change what is stored."""
    fields = stored_fields(model)
    readers = [(at, reader) for at, column in enumerate(columns) if (reader := _reader(fields[column]))]

    def rows() -> Iterator[list[Any]]:
        for row in map(json.loads, source):
            for at, reader in readers:
                row[at] = None if row[at] is None else reader(row[at])
            yield row

    bulk.insert(model, columns, rows())


def _reader(field: Any) -> Callable[[Any], Any] | None:
    if field.is_relation:
        return _reader(field.target_field)
    if field.get_internal_type().endswith(_AS_THEY_ARE):
        return None
    return lambda value: field.get_db_prep_save(field.to_python(value), connection)


def read_counter(model: type[Model]) -> int:
    """Higher than any row's number when the last rows have been deleted."""
    if not (key := model._meta.auto_field):
        return 0
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        else:
            cursor.execute(
                "SELECT last_value FROM pg_sequences"
                " WHERE format('%%I.%%I', schemaname, sequencename) = pg_get_serial_sequence(%s, %s)",
                [connection.ops.quote_name(model._meta.db_table), key.column],
            )
        return int((cursor.fetchone() or [0])[0] or 0)


def set_counter(model: type[Model], at_least: int) -> None:
    if not (key := model._meta.auto_field):
        return
    table, last = model._meta.db_table, max(at_least, model._base_manager.aggregate(last=Max("pk"))["last"] or 0)
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
        elif last:
            sequence = [connection.ops.quote_name(table), key.column]
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*sequence, last])
