"""The database's own full-text index over `Record.words`: FTS5 on SQLite, GIN on PostgreSQL."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db import connection, connections
from django.db.models.expressions import RawSQL

_ADD = "INSERT INTO holdings_record_words (rowid, words) VALUES (new.id, new.words);"
_REMOVE = (
    "INSERT INTO holdings_record_words (holdings_record_words, rowid, words) VALUES ('delete', old.id, old.words);"
)
_INSTALL_STATEMENTS = {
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
# A last word that is shorter than this is only looked for whole.
_SHORTEST_PREFIX = 3


class _SearchSyntax(NamedTuple):
    """How one database is asked for records by their words."""

    sql: str
    quote: str
    prefix_mark: str
    and_operator: str
    or_operator: str


_SQLITE_SYNTAX = _SearchSyntax(
    sql="SELECT rowid FROM holdings_record_words WHERE holdings_record_words MATCH %s",
    quote='"',
    prefix_mark="*",
    and_operator=" ",
    or_operator=" OR ",
)
_POSTGRESQL_SYNTAX = _SearchSyntax(
    sql="SELECT id FROM holdings_record WHERE to_tsvector('simple', words) @@ to_tsquery('simple', %s)",
    quote="'",
    prefix_mark=":*",
    and_operator=" & ",
    or_operator=" | ",
)


def install_index(using: str, **kwargs: Any) -> None:
    """Creates what is missing of the index.

    It runs after every `migrate`, because SQLite loses a table's triggers whenever a migration rebuilds it.
    """
    database = connections[using]
    if "holdings_record" not in database.introspection.table_names():
        return

    with database.cursor() as cursor:
        for statement in _INSTALL_STATEMENTS[database.vendor]:
            cursor.execute(statement)


def records_with(*alternatives: list[str]) -> RawSQL:
    """Returns a subquery of the records that hold all the words of at least one alternative.

    The words must be folded. The last of each alternative may be only the beginning of a word.
    """
    sql, parameters = _build_query(alternatives, allow_prefix=True)
    return RawSQL(sql, parameters)


def first_records_with(words: list[str], limit: int) -> list[int]:
    """Returns the primary keys of some records that hold all the words, in no order that can be relied on.

    Whole words are tried first, since SQLite can then stop early.
    """
    pks = _first_pks(words, limit, allow_prefix=False)
    if len(pks) == limit:
        return pks
    return _first_pks(words, limit, allow_prefix=True)


def _first_pks(words: list[str], limit: int, *, allow_prefix: bool) -> list[int]:
    sql, parameters = _build_query([words], allow_prefix=allow_prefix)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # If the search saw the limit, it would hope to find them soon, and read the table instead of the index.
            sql = f"WITH found AS MATERIALIZED ({sql}) SELECT id FROM found"
            # Several processes would find other records first at each request, and so for each page.
            cursor.execute(f"SET LOCAL max_parallel_workers_per_gather = 0; {sql} LIMIT {limit:d}", parameters)
            cursor.nextset()
        else:
            cursor.execute(f"{sql} LIMIT {limit:d}", parameters)
        return [pk for (pk,) in cursor.fetchall()]


def _build_query(alternatives: Iterable[list[str]], *, allow_prefix: bool) -> tuple[str, list[str]]:
    """Returns the SQL and its one parameter, which on SQLite looks like `("victor" "hug"*) OR ("hugo"*)`."""
    syntax = _SQLITE_SYNTAX if connection.vendor == "sqlite" else _POSTGRESQL_SYNTAX

    groups = []
    for words in alternatives:
        group = syntax.and_operator.join(syntax.quote + word + syntax.quote for word in words)
        if allow_prefix and len(words[-1]) >= _SHORTEST_PREFIX:
            group += syntax.prefix_mark
        groups.append(f"({group})")
    return syntax.sql, [syntax.or_operator.join(groups)]
