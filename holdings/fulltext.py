"""The database's own full-text index over `Record.words`: FTS5 on SQLite, GIN on PostgreSQL."""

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


def records_with(words: list[str]) -> RawSQL:
    """A subquery of the records that hold all these folded words. The last may be unfinished."""
    prefixes = [at == len(words) - 1 and len(word) > 2 for at, word in enumerate(words)]
    if connection.vendor == "sqlite":
        query = " ".join(f'"{word}"{"*" * is_prefix}' for word, is_prefix in zip(words, prefixes, strict=True))
        return RawSQL("SELECT rowid FROM holdings_record_words WHERE holdings_record_words MATCH %s", [query])
    query = " & ".join(f"'{word}'{':*' * is_prefix}" for word, is_prefix in zip(words, prefixes, strict=True))
    return RawSQL(
        "SELECT id FROM holdings_record WHERE to_tsvector('simple', words) @@ to_tsquery('simple', %s)", [query]
    )
