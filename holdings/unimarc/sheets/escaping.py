"""How any text is put in a cell so that neither a spreadsheet nor the reader changes it."""

import re

from holdings.unimarc.sheets.dates import MONTHS
from holdings.unimarc.text import fold

# Stands for a value that no cell can hold. An import leaves that value as it is.
TOO_LONG = "{…}"
NO_BREAK_SPACES = "\xa0\u202f\u2007"
_SPELLED = re.compile(r"\{U\+(?!D[89A-F])([0-9A-F]{4})\}")
_TO_SPELL = re.compile(
    rf"[\x00-\x1f\x7f-\x9f{NO_BREAK_SPACES}\u2028\u2029\ufeff\ufffe\uffff]|\{{(?=U\+)|\A[\s\u200b]|[\s\u200b]\Z"
)
_EXPONENT_OR_HOUR = re.compile(r"(?<=[0-9])(?:e ?(?=[0-9])| ?[ap]m?$)")


def code_point(character: str) -> str:
    return f"{{U+{ord(character):04X}}}"


def spelled(text: str) -> str:
    return _TO_SPELL.sub(lambda found: code_point(found[0]), text)


def unspelled(text: str) -> str:
    return _SPELLED.sub(lambda found: chr(int(found[1], 16)), text) if "{" in text else text


def is_at_risk(text: str) -> bool:
    """Whether a spreadsheet that opens a CSV file would take this for a formula, a number or a date."""
    text = text.lstrip("'")
    if text.startswith(("=", "+", "-", "@")) or text.lower() in ("vrai", "faux", "true", "false"):
        return True
    if not re.search("[0-9]", text) or re.fullmatch("0|[1-9][0-9]{0,10}", text):
        return False
    return all(word in MONTHS for word in re.findall(r"[^\W\d]+", _EXPONENT_OR_HOUR.sub("", fold(text))))


def guarded(text: str) -> str:
    """A leading apostrophe, unlike `="007"`, is no formula, and is still there once the file is saved again."""
    return f"'{text}" if is_at_risk(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and is_at_risk(text) else text
