"""The database's own full-text index over `Record.words`: FTS5 on SQLite, GIN on PostgreSQL."""

from collections.abc import Iterable
from typing import Any

from django.db import connection, connections
from django.db.models.expressions import RawSQL

_ADD = "INSERT INTO holdings_record_words (rowid, words) VALUES (new.id, new.words);"
_REMOVE = (
    "INSERT INTO holdings_record_words (holdings_record_words, rowid, words) VALUES ('delete', old.id, old.words);"
)
_STATEMENTS = {
    "sqlite": [
        "CREATE VIRTUAL TABLE IF NOT EXISTS holdings_record_words"
        " USING fts5(words, content=holdings_record, content_rowid=id, tokenize=ascii, detail=none, columnsize=0)",
        f"CREATE TRIGGER IF NOT EXISTS record_words_insert AFTER INSERT ON holdings_record BEGIN {_ADD} END",
        f"CREATE TRIGGER IF NOT EXISTS record_words_delete AFTER DELETE ON holdings_record BEGIN {_REMOVE} END",
        "CREATE TRIGGER IF NOT EXISTS record_words_update AFTER UPDATE OF words ON holdings_record"
        f" WHEN old.words <> new.words BEGIN {_REMOVE} {_ADD} END",
    ],
    "postgresql": [
        "CREATE INDEX IF NOT EXISTS holdings_record_words ON holdings_record USING gin (to_tsvector('simple', words))"
    ],
}


def install_index(using: str, **kwargs: Any) -> None:
    """Runs after every `migrate`, because SQLite loses a table's triggers whenever a migration rebuilds it."""
    database = connections[using]
    if "holdings_record" in database.introspection.table_names():
        with database.cursor() as cursor:
            for statement in _STATEMENTS[database.vendor]:
                cursor.execute(statement)


def records_with(*readings: list[str]) -> RawSQL:
    """A subquery of the records that hold all the folded words of one reading. Its last may be unfinished."""
    return RawSQL(*_query(readings))


def first_records_with(words: list[str], most: int) -> list[int]:
    """In no order that can be relied on. Whole words are tried first, since SQLite can then stop early."""
    found = _first(*_query([words], is_finished=True), most)
    return found if len(found) == most else _first(*_query([words]), most)


def _first(query: str, parameters: list[str], most: int) -> list[int]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # Told of the limit, it would hope to find them soon, and read the table in place of the index.
            query = f"WITH found AS MATERIALIZED ({query}) SELECT id FROM found"
            # Several processes would find other records first at each request, and so for each page.
            cursor.execute(f"SET LOCAL max_parallel_workers_per_gather = 0; {query} LIMIT {most:d}", parameters)
            cursor.nextset()
        else:
            cursor.execute(f"{query} LIMIT {most:d}", parameters)
        return [pk for (pk,) in cursor.fetchall()]


def _query(readings: Iterable[list[str]], is_finished: bool = False) -> tuple[str, list[str]]:
    def spelt(word: str, prefix: str, both: str, either: str) -> list[str]:
        def reading(words: list[str]) -> str:
            return "(" + both.join(map(word.format, words)) + prefix * (len(words[-1]) > 2 and not is_finished) + ")"

        return [either.join(map(reading, readings))]

    if connection.vendor == "sqlite":
        query = "SELECT rowid FROM holdings_record_words WHERE holdings_record_words MATCH %s"
        return query, spelt('"{}"', "*", " ", " OR ")
    query = "SELECT id FROM holdings_record WHERE to_tsvector('simple', words) @@ to_tsquery('simple', %s)"
    return query, spelt("'{}'", ":*", " & ", " | ")
