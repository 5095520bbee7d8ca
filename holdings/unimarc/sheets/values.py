"""What a cell says, given what its column means."""

import re
import unicodedata

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SEPARATORS
from holdings.unimarc.sheets.cells import DateCell, UncomputedCell
from holdings.unimarc.sheets.dates import DateOrder, read_date
from holdings.unimarc.sheets.escaping import NO_BREAK_SPACES, unguarded, unspelled
from holdings.unimarc.sheets.meanings import Meaning
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE
from holdings.unimarc.text import fold

_DATES = frozenset({"915$f", "917$m", "917$n"})
_WHOLE_NUMBERS = frozenset({"number", "ppn", "isbn", "ean", "issn", "rcr", "epn", "date", "915$b", "915$f", "995$f"})
_NEVER_DATES = _WHOLE_NUMBERS - {"date", "915$f"} | {"identifier", "title", "915$a", "930$a", "930$v", "995$k", "995$l"}
_NO_BARCODE = frozenset({"", "aucun", "sans", "non", "neant", "inconnu", "n a", "nc", "none", "no", "unknown"})
_SPACES = str.maketrans(dict.fromkeys(NO_BREAK_SPACES, " "))
_DRESSED = re.compile(r"([0-9]+|[1-9][0-9]{0,2}([ .,'])[0-9]{3}(?:\2[0-9]{3})*)(?:[.,]00?)?")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+[Ee]\+?|[Ee]\+)[0-9]{2,3}")
_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|VALEUR ?!|DIV/0!|NAME\?|NOM ?\?|NUM!|NOMBRE!|NULL?!|#{4,})|Err ?:5[0-9]{2}")
_UNDECODED = re.compile("[\ud800-\udfff\0]")
_INDICATORS = re.compile(r"[^\x00-\x1f]{0,2}")


def holds_dates(meaning: Meaning) -> bool:
    return _subject(meaning) in _DATES


def _subject(meaning: Meaning) -> str:
    return meaning.path.subfield if meaning.path else meaning.name


def tidy(cell: str) -> str:
    """Composed, with plain spaces, and without what surrounds the value."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_SPACES).strip().strip("\u200b\ufeff")
    return unguarded(cell.strip()).replace("\r\n", "\n").replace("\r", "\n")


def read_value(cell: str, meaning: Meaning, order: DateOrder | None = None) -> str:
    """A cell that spells out a character (`{U+0020}`) is not interpreted. A whole zone is left spelled."""
    if not (text := tidy(cell)):
        return ""
    subject = _subject(meaning)
    _check(cell, text, subject)
    if meaning.path and meaning.path.code == WHOLE:
        return text
    value = unspelled(text)
    if not SEPARATORS.isdisjoint(value):
        raise RefusalError(Message("it holds a control character that no subfield can hold. Type the value again."))
    if meaning.path and meaning.path.code == INDICATORS and not _INDICATORS.fullmatch(value):
        raise RefusalError(Message("“%(text)s” is not two indicators. Write # for a blank one.", text=text))
    if value != text:
        return value
    if subject == "date" and isinstance(cell, DateCell):
        return text[:4]
    return _interpreted(text, meaning, order)


def _interpreted(text: str, meaning: Meaning, order: DateOrder | None) -> str:
    subject = _subject(meaning)
    if subject == "915$b" and not meaning.is_zone_path and fold(text) in _NO_BARCODE:
        return ""
    if subject in _WHOLE_NUMBERS or subject in _DATES:
        text = _bare_digits(text) or text
    if subject in _DATES:
        return read_date(text, order)
    if subject == "930$t" and re.fullmatch("[0-9]{1,2}", text):
        return text.zfill(3)
    return meaning.codes.get(fold(text), text) if meaning.codes else text


def _bare_digits(text: str) -> str:
    """Of a whole number that a spreadsheet has dressed up without loss: `12.0`, `1 234 567`, `1.234567E+06`."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)
    if found := _DRESSED.fullmatch(text):
        return re.sub("[^0-9]", "", found[1])
    found = re.fullmatch(r"([1-9])[.,]([0-9]{5,14})[Ee]\+?([0-9]{2})", text)
    return found[1] + found[2] if found and len(found[2]) == int(found[3]) else ""


def _check(cell: str, text: str, subject: str) -> None:
    if isinstance(cell, UncomputedCell):
        reason = Message("its formula was saved without a result. Open the file in a spreadsheet and save it again.")
    elif _UNDECODED.search(text):
        reason = Message(
            "it holds bytes that are no characters. Type it again, or name the character set with --encoding."
        )
    elif _SCIENTIFIC.fullmatch(text) and not _bare_digits(text):
        reason = Message(
            "a spreadsheet has shortened the number to “%(text)s”, and its last digits are lost. "
            "Give the column the Text format, then type or paste the number again.",
            text=text,
        )
    elif _ERROR.fullmatch(text):
        reason = Message("“%(text)s” is a spreadsheet’s error, not a value. Correct the cell or empty it.", text=text)
    elif isinstance(cell, DateCell) and subject in _NEVER_DATES:
        reason = Message(
            "a spreadsheet has turned it into a date (%(text)s). Give the column the Text format, and type it again.",
            text=text,
        )
    else:
        return
    raise RefusalError(reason)
