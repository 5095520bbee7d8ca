"""Reads the value of one cell, given what its column means, and refuses what a spreadsheet has damaged."""

import re
import unicodedata

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SEPARATORS
from holdings.unimarc.sheets.cells import DateCell, UncomputedCell
from holdings.unimarc.sheets.dates import DateOrder, read_date
from holdings.unimarc.sheets.escaping import NO_BREAK_SPACES, unescape, unguard
from holdings.unimarc.sheets.meanings import Meaning
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE
from holdings.unimarc.text import fold

# These sets hold fields: the subfield that a column fills, or else the name of its meaning.
_DATE_FIELDS = frozenset({"915$f", "917$m", "917$n"})
_IDENTIFIER_FIELDS = frozenset({"number", "ppn", "isbn", "ean", "issn", "rcr", "epn", "915$b", "995$f"})
# A spreadsheet may have formatted these as numbers. "date" is the year of publication.
_NUMERIC_FIELDS = _IDENTIFIER_FIELDS | _DATE_FIELDS | {"date"}
_NEVER_DATE_FIELDS = _IDENTIFIER_FIELDS | {"identifier", "title", "915$a", "930$a", "930$v", "995$k", "995$l"}

# What people write for a copy that has no barcode, once folded.
_NO_BARCODE = frozenset({"", "aucun", "sans", "non", "neant", "inconnu", "n a", "nc", "none", "no", "unknown"})
_TO_PLAIN_SPACES = str.maketrans(dict.fromkeys(NO_BREAK_SPACES, " "))

# 1234567, or 1 234 567 with any one separator of thousands, then perhaps .0 or ,00.
_FORMATTED_INTEGER = re.compile(r"([0-9]+|[1-9][0-9]{0,2}([ .,'])[0-9]{3}(?:\2[0-9]{3})*)(?:[.,]00?)?")
# 9.78207E+12, 9,78207E12 or 9E+12.
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+[Ee]\+?|[Ee]\+)[0-9]{2,3}")
# The same, with enough decimals that it may have lost none of its digits.
_LONG_SCIENTIFIC = re.compile(r"(?P<unit>[1-9])[.,](?P<decimals>[0-9]{5,14})[Ee]\+?(?P<exponent>[0-9]{2})")
# What Excel and LibreOffice show, in English and in French, in place of a value.
_SPREADSHEET_ERROR = re.compile(
    r"#(?:N/A|REF!|VALUE!|VALEUR ?!|DIV/0!|NAME\?|NOM ?\?|NUM!|NOMBRE!|NULL?!|#{4,})|Err ?:5[0-9]{2}"
)
# A zero byte, or the surrogate that stands for a byte that could not be decoded.
_UNDECODED_BYTE = re.compile("[\ud800-\udfff\0]")
_VALID_INDICATORS = re.compile(r"[^\x00-\x1f]{0,2}")


def holds_dates(meaning: Meaning) -> bool:
    return _field_of(meaning) in _DATE_FIELDS


def clean_cell(cell: str) -> str:
    """Composes accents, makes spaces and line ends plain, and removes the blanks and the guard around the value."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_TO_PLAIN_SPACES)
        # These two are the zero-width space and the byte-order mark.
        cell = cell.strip().strip("\u200b\ufeff")

    text = unguard(cell.strip())
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_value(cell: str, meaning: Meaning, date_order: DateOrder | None = None) -> str:
    """Returns the value to store for a cell, or raises RefusalError.

    A cell that holds an escape, such as `{U+0020}`, is taken literally. A whole zone keeps its escapes, which
    `parse_zone` reads.
    """
    text = clean_cell(cell)
    if not text:
        return ""

    field = _field_of(meaning)
    if damage := _find_damage(cell, text, field):
        raise RefusalError(damage)

    code = meaning.path.code if meaning.path else None
    if code == WHOLE:
        return text

    value = unescape(text)
    if not SEPARATORS.isdisjoint(value):
        raise RefusalError(Message("it holds a control character that no subfield can hold. Type the value again."))
    if code == INDICATORS and not _VALID_INDICATORS.fullmatch(value):
        raise RefusalError(Message("“%(text)s” is not two indicators. Write # for a blank one.", text=text))

    if value != text:
        return value
    if field == "date" and isinstance(cell, DateCell):
        return text[: len("YYYY")]
    return _interpret(text, field, meaning, date_order)


def _field_of(meaning: Meaning) -> str:
    return meaning.path.subfield if meaning.path else meaning.name


def _interpret(text: str, field: str, meaning: Meaning, date_order: DateOrder | None) -> str:
    """Turns what a person or a spreadsheet wrote into the form that the field wants."""
    if field == "915$b" and not meaning.is_zone_path and fold(text) in _NO_BARCODE:
        return ""

    if field in _NUMERIC_FIELDS:
        text = _read_formatted_integer(text) or text
    if field in _DATE_FIELDS:
        return read_date(text, date_order)

    # This code has three digits, and a spreadsheet removes its leading zeros.
    if field == "930$t" and re.fullmatch("[0-9]{1,2}", text):
        return text.zfill(3)
    if meaning.codes:
        return meaning.codes.get(fold(text), text)
    return text


def _read_formatted_integer(text: str) -> str:
    """Returns the digits of an integer that a spreadsheet has formatted without loss, or else an empty text.

    Examples are `12.0`, `1 234 567` and `1.234567E+06`.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)

    if match := _FORMATTED_INTEGER.fullmatch(text):
        return re.sub("[^0-9]", "", match[1])

    match = _LONG_SCIENTIFIC.fullmatch(text)
    if match and len(match["decimals"]) == int(match["exponent"]):
        return match["unit"] + match["decimals"]
    return ""


def _find_damage(cell: str, text: str, field: str) -> Message | None:
    """Says why the value that the cell once had is lost, if it is. `text` is the cell once cleaned."""
    if isinstance(cell, UncomputedCell):
        return Message("its formula was saved without a result. Open the file in a spreadsheet and save it again.")

    if _UNDECODED_BYTE.search(text):
        return Message(
            "it holds bytes that are no characters. Type it again, or name the character set with --encoding."
        )

    if _SCIENTIFIC.fullmatch(text) and not _read_formatted_integer(text):
        return Message(
            "a spreadsheet has shortened the number to “%(text)s”, and its last digits are lost. "
            "Give the column the Text format, then type or paste the number again.",
            text=text,
        )

    if _SPREADSHEET_ERROR.fullmatch(text):
        return Message("“%(text)s” is a spreadsheet’s error, not a value. Correct the cell or empty it.", text=text)

    if isinstance(cell, DateCell) and field in _NEVER_DATE_FIELDS:
        return Message(
            "a spreadsheet has turned it into a date (%(text)s). Give the column the Text format, and type it again.",
            text=text,
        )

    return None
