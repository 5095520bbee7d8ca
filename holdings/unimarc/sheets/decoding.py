"""The lines of a text file whose character set only its bytes tell."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from holdings.unimarc import charsets
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import NotASheetError

LONGEST_LINE = 10_000_000
# The commonest first.
_CODE_PAGES = ("cp1252", "iso8859-15", "cp850", "mac-roman")
_WORDS_WEIGHED = 2000
_WORD = re.compile(rb"[A-Za-z0-9\x80-\xff]{1,60}")
_SURELY_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf")
_LETTERS = (
    dict.fromkeys("áíóúñãõäöåøßìòšžÿæ", 1) | dict.fromkeys("âçêëîïôùûüœ", 3) | {"à": 4, "è": 4, "é": 5}
)  # fmt: skip


class Charset(NamedTuple):
    name: str
    # Whether lines that are valid UTF-8 outnumber those that are not. Lists get pasted together.
    is_mostly_utf8: bool = True
    # Set when the bytes cannot decide, and `name` is only good enough to look at the headings.
    doubt: Message | None = None

    @property
    def is_wide(self) -> bool:
        return self.name.startswith(("utf-16", "utf-32"))


def detect_charset(path: Path, encoding: str | None) -> Charset:
    """`encoding` is for the lines that are not valid UTF-8."""
    with path.open("rb") as stream:
        head = stream.read(4096)
    wide = _wide_encoding(head)
    controls = re.findall("[\x00-\x08\x0e-\x19\x1b-\x1f]", head.decode(wide or "latin-1", "ignore").rstrip("\0"))
    if head.startswith((b"%PDF", b"{\\rtf")) or len(controls) > 2 + len(head) // 200:
        raise NotASheetError
    if wide:
        return Charset(wide)
    words: dict[bytes, None] = {}
    balance = 0
    for raw in (line.encode("latin-1") for line, _ in _lines(path, "latin-1") if not line.isascii()):
        balance += 1 if (is_utf8 := _is_utf8(raw)) else -1
        if not is_utf8 and not _SURELY_UTF8.search(raw) and len(words) < _WORDS_WEIGHED:
            words |= dict.fromkeys(word for word in _WORD.findall(raw) if not word.isascii())
    if not words:
        return Charset("utf-8")
    name, doubt = (encoding, None) if encoding else _likeliest(list(words))
    return Charset(name, balance > 0, doubt)


def read_lines(path: Path, charset: Charset) -> Iterator[tuple[str, float]]:
    """Each with its line end and the share of the file read. A byte that fits no character gives a surrogate."""
    for line, progress in _lines(path, charset.name if charset.is_wide else "latin-1"):
        if not charset.is_wide and not line.isascii():
            raw = line.encode("latin-1")
            is_utf8 = _SURELY_UTF8.search(raw) or (charset.is_mostly_utf8 and _is_utf8(raw))
            line = _decoded(raw, "utf-8" if is_utf8 else charset.name)
        yield line.lstrip("\ufeff").rstrip("\x1a\0"), progress


def _decoded(raw: bytes, name: str) -> str:
    if name not in ("iso5426", "iso6937"):
        return raw.decode(name, "surrogateescape")
    try:
        return charsets.decode(raw, name)
    except UnicodeDecodeError:
        return raw.decode("ascii", "surrogateescape")


def _lines(path: Path, encoding: str) -> Iterator[tuple[str, float]]:
    size, done = path.stat().st_size, 0
    width = len("aa".encode(encoding)) - len("a".encode(encoding))
    with path.open(encoding=encoding, newline="") as stream:
        try:
            while line := stream.readline(LONGEST_LINE):
                if len(line) == LONGEST_LINE:
                    raise NotASheetError
                done += len(line) * width
                yield line, min(1, done / max(size, 1))
        except UnicodeError:
            raise RefusalError(
                Message("The file opens as %(encoding)s but is cut or damaged.", encoding=encoding)
            ) from None


def _wide_encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"(?:[^\0]\0){3}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){3}", head) else ""


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def _likeliest(words: list[bytes]) -> tuple[str, Message | None]:
    readings: dict[tuple[str, ...], str] = {}
    for name in _CODE_PAGES:
        readings.setdefault(tuple(word.decode(name, "replace") for word in words), name)
    scores = {reading: sum(map(_plausibility, reading)) for reading in readings}
    best, second = sorted(scores, key=lambda reading: -scores[reading])[:2]
    margin = 1 if readings[best] == _CODE_PAGES[0] else 3
    if scores[best] > 0 and scores[best] - scores[second] >= margin:
        return readings[best], None
    one, other = next(pair for pair in zip(best, second, strict=True) if pair[0] != pair[1])
    return readings[best], Message(
        "The text is not in UTF-8, and its bytes do not tell its character set. Add --encoding %(first)s if "
        "“%(one)s” is right, or --encoding %(second)s if “%(other)s” is. If neither is, save the file as “CSV UTF-8”.",
        first=readings[best],
        one=one,
        second=readings[second],
        other=other,
    )


def _plausibility(word: str) -> int:
    """How much the characters outside ASCII look like French, or another language of western Europe."""
    return sum(
        _weight(word[at - 1 : at], character, word[at + 1 : at + 2])
        for at, character in enumerate(word)
        if not character.isascii()
    )


def _weight(before: str, character: str, after: str) -> int:
    if weight := _LETTERS.get(character.lower()):
        if all(other.isalpha() and not other.isascii() for other in (before, after)):
            return -10  # Three in a row are another script.
        if character.isupper():
            return -3 if before.islower() else weight - 1
        is_among_capitals = after.isupper() or (before.isupper() and not after.islower())
        is_alone = not (before.isalpha() or after.isalpha() or character == "à")
        return 0 if is_among_capitals or is_alone else weight
    if character == "’":
        return 4 if before.isalpha() and after.isalpha() and before.lower() in "cdjlmnstu" else 1
    if character == "°":
        return 4 if before in ("n", "N") or before.isdigit() else 0
    if character in "\xa0«»€–—…“”‘©½²§£":
        return 0 if before.isalpha() and after.isalpha() and character != "\xa0" else 3
    return -3
