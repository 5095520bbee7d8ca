import logging
import re

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]")


class EscapingFormatter(logging.Formatter):
    """What a user typed cannot pass for another entry, nor drive a terminal. Only an entry starts at the margin."""

    def format(self, record: logging.LogRecord) -> str:
        return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], super().format(record)).replace("\n", "\n  ")
