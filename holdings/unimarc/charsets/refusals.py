"""What to say of a record whose text cannot be decoded."""

import re

from holdings.unimarc.charsets.names import CHARSET_NAMES
from holdings.unimarc.messages import Message

# What ends a word in any format: a subfield code, a control character, a blank, or the markup of XML or JSON.
_WORD_BREAK = re.compile(r'[\x1f$].|[\0- <>"]')
# What comes before a value: a subfield code, or any other control character.
_VALUE_BREAK = re.compile(r"\x1f.|[\0-\x1f]")
_LONGEST_QUOTE = 24
_ESCAPE_BYTE = 0x1B


def not_in(charset: str, error: UnicodeDecodeError) -> Message:
    """Says that the record is not in the character set that it was to be read in."""
    byte = error.object[error.start]
    if byte == _ESCAPE_BYTE:
        return Message(
            "After “%(before)s”, an escape sequence leaves ISO 5426 for another alphabet, which Rayonnage cannot "
            "read. Ask for the file in UTF-8.",
            before=_text_before(error),
        )
    return Message(
        "The text is not in %(encoding)s (byte %(byte)s, after “%(before)s”). Give another --encoding, or none.",
        encoding=CHARSET_NAMES.get(charset, charset),
        byte=hex(byte),
        before=_text_before(error),
    )


def damaged_utf8(raw: bytes) -> Message:
    """Says where the record stops being UTF-8."""
    before = ""
    byte = ""
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        before = _text_before(error)
        byte = hex(raw[error.start])

    return Message(
        "The text looks like UTF-8 with a cut or damaged character (byte %(byte)s, after “%(before)s”). Mend it "
        "at its source. If the record is not in UTF-8, name its character set with --encoding, such as iso5426 "
        "or cp1252.",
        byte=byte,
        before=before,
    )


def undecided(text_by_charset: dict[str, str], is_gibberish: bool) -> Message:
    """Asks the user to choose a character set, and shows how each reads the first word on which they differ."""
    index = _first_difference(list(text_by_charset.values()))
    samples = [
        Message("--encoding %(encoding)s reads “%(word)s”", encoding=charset, word=_word_at(text, index))
        for charset, text in text_by_charset.items()
    ]
    choices = samples[0]
    for sample in samples[1:]:
        choices = Message("%(first)s; %(second)s", first=choices, second=sample)

    if is_gibberish:
        return Message(
            "No usual character set gives likely text: %(choices)s. Add the right one, or try another, "
            "such as mac-roman or cp1250.",
            choices=choices,
        )
    return Message("The bytes do not tell the character set: %(choices)s. Add the right one.", choices=choices)


def _first_difference(texts: list[str]) -> int:
    """Returns where the first two texts differ. With one text, that is at its first character that is not ASCII."""
    first = texts[0]
    second = texts[1] if len(texts) > 1 else first.encode("ascii", "replace").decode()
    for index in range(min(len(first), len(second))):
        if first[index] != second[index]:
            return index
    return 0


def _word_at(text: str, index: int) -> str:
    text_before = text[max(0, index - _LONGEST_QUOTE) : index]
    text_after = text[index + 1 : index + _LONGEST_QUOTE]
    word_start = _WORD_BREAK.split(text_before)[-1]
    word_end = _WORD_BREAK.split(text_after)[0]
    return word_start + text[index : index + 1] + word_end


def _text_before(error: UnicodeDecodeError) -> str:
    """Returns the few characters of the same value that come before the faulty byte."""
    start = max(0, error.start - _LONGEST_QUOTE)
    text = error.object[start : error.start].decode(errors="ignore")
    return _VALUE_BREAK.split(text)[-1]
