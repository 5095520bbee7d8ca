"""The format of the server's log."""

import logging
import re

# Every control character but the tab and the line feed, then Unicode's line and paragraph separators.
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]")


class EscapingFormatter(logging.Formatter):
    """Escapes control characters, and indents every line of an entry but its first.

    So what a user typed can neither drive a terminal nor pass for another entry.
    """

    def format(self, record: logging.LogRecord) -> str:
        entry = super().format(record)
        escaped = _CONTROL_CHARACTER.sub(_escape, entry)
        return escaped.replace("\n", "\n  ")


def _escape(match: re.Match[str]) -> str:
    """Writes a character as Python does in a string, without the quotes."""
    return ascii(match[0]).strip("'")
