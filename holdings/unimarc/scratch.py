"""A temporary database, for what a large file makes us remember. It keeps memory flat."""

import sqlite3


def open_scratch_database(schema: str = "") -> sqlite3.Connection:
    """Opens a new SQLite database and runs the SQL of `schema` in it. Closing the connection deletes it."""
    # With no name, SQLite keeps the database in a temporary file that goes with the connection.
    database = sqlite3.connect("")
    database.executescript(schema)
    return database
