"""What to say of a record whose text cannot be decoded."""

import re
from functools import reduce

from holdings.unimarc.charsets.names import CHARSET_NAMES
from holdings.unimarc.messages import Message

_BREAK = re.compile(r'[\x1f$].|[\0- <>"]')
_LONGEST = 24


def not_in(charset: str, error: UnicodeDecodeError) -> Message:
    if error.object[error.start] == 0x1B:
        return Message(
            "After “%(before)s”, an escape sequence leaves ISO 5426 for another alphabet, which Rayonnage cannot "
            "read. Ask for the file in UTF-8.",
            before=_before(error),
        )
    return Message(
        "The text is not in %(encoding)s (byte %(byte)s, after “%(before)s”). Give another --encoding, or none.",
        encoding=CHARSET_NAMES.get(charset, charset),
        byte=hex(error.object[error.start]),
        before=_before(error),
    )


def damaged_utf8(raw: bytes) -> Message:
    before, byte = "", ""
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        before, byte = _before(error), hex(raw[error.start])
    return Message(
        "The text looks like UTF-8 with a cut or damaged character (byte %(byte)s, after “%(before)s”). Mend it "
        "at its source. If the record is not in UTF-8, name its character set with --encoding, such as iso5426 "
        "or cp1252.",
        byte=byte,
        before=before,
    )


def undecided(readings: dict[str, str], is_gibberish: bool) -> Message:
    """`readings` are the record's text by character set."""
    texts = list(readings.values())
    # With one reading, the sample is its first word that is not ASCII.
    first, second = texts[:2] if len(texts) > 1 else (texts[0], texts[0].encode("ascii", "replace").decode())
    at = next((at for at, pair in enumerate(zip(first, second, strict=False)) if pair[0] != pair[1]), 0)
    choices = reduce(
        lambda one, other: Message("%(first)s; %(second)s", first=one, second=other),
        (
            Message("--encoding %(encoding)s reads “%(word)s”", encoding=charset, word=_word(text, at))
            for charset, text in readings.items()
        ),
    )
    if is_gibberish:
        return Message(
            "No usual character set gives likely text: %(choices)s. Add the right one, or try another, "
            "such as mac-roman or cp1250.",
            choices=choices,
        )
    return Message("The bytes do not tell the character set: %(choices)s. Add the right one.", choices=choices)


def _word(text: str, at: int) -> str:
    before = _BREAK.split(text[max(0, at - _LONGEST) : at])[-1]
    return before + text[at : at + 1] + _BREAK.split(text[at + 1 : at + _LONGEST])[0]


def _before(error: UnicodeDecodeError) -> str:
    text = error.object[max(0, error.start - _LONGEST) : error.start].decode(errors="ignore")
    return re.split(r"\x1f.|[\0-\x1f]", text)[-1]
