"""Detects the character set of a text file from its bytes, and reads its lines.

Lists get pasted together, so one file may mix UTF-8 with a code page. Each line is therefore decoded by itself. To
get the bytes of a line, the file is first read as Latin-1, in which each byte is one character.
"""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from holdings.unimarc import charsets
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import NotASheetError
from holdings.unimarc.sheets.code_pages import guess_code_page

MAX_LINE_LENGTH = 10_000_000

_HEAD_SIZE = 4096
_ENOUGH_WORDS = 2000
_WORD = re.compile(rb"[A-Za-z0-9\x80-\xff]{1,60}")
# In UTF-8: an accented Latin letter, a typographic quote or dash, or a byte-order mark.
_SURELY_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf")
# Control characters other than tabs, line ends, and the end-of-file mark of DOS.
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
# Without a byte-order mark, UTF-16 shows in the zero byte beside each of the first three characters.
_UTF16_LITTLE_ENDIAN = re.compile(rb"(?:[^\0]\0){3}")
_UTF16_BIG_ENDIAN = re.compile(rb"(?:\0[^\0]){3}")


class Charset(NamedTuple):
    name: str
    # Whether the lines that are valid UTF-8 outnumber those that are not.
    is_mostly_utf8: bool = True
    # Set when the bytes cannot decide. `name` is then only good enough to look at the headings.
    doubt: Message | None = None

    @property
    def is_wide(self) -> bool:
        """Whether even an ASCII character takes several bytes."""
        return self.name.startswith(("utf-16", "utf-32"))


def detect_charset(path: Path, encoding: str | None) -> Charset:
    """Works out the character set of a file. Raises NotASheetError if the file is not text.

    `encoding` is the user's choice, and applies only to the lines that are not valid UTF-8.
    """
    with path.open("rb") as stream:
        head = stream.read(_HEAD_SIZE)

    wide_encoding = _detect_wide_encoding(head)
    if not _is_text(head, wide_encoding or "latin-1"):
        raise NotASheetError
    if wide_encoding:
        return Charset(wide_encoding)

    words, is_mostly_utf8 = _collect_non_utf8_words(path)
    if not words:
        return Charset("utf-8")
    if encoding:
        return Charset(encoding, is_mostly_utf8)

    code_page, doubt = guess_code_page(words)
    return Charset(code_page, is_mostly_utf8, doubt)


def read_lines(path: Path, charset: Charset) -> Iterator[tuple[str, float]]:
    """Yields each line with its line end, and how much of the file has been read, from 0 to 1.

    A byte that fits no character becomes a surrogate.
    """
    is_wide = charset.is_wide
    for line, progress in _read_lines_as(path, charset.name if is_wide else "latin-1"):
        if not is_wide and not line.isascii():
            line = _decode_line(line.encode("latin-1"), charset)
        # A byte-order mark, the end-of-file mark of DOS and padding are no part of the text.
        yield line.lstrip("\ufeff").rstrip("\x1a\0"), progress


def _detect_wide_encoding(head: bytes) -> str:
    """Returns the name of the file's UTF-16 or UTF-32 encoding, or an empty text if it has neither."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if _UTF16_LITTLE_ENDIAN.match(head):
        return "utf-16-le"
    if _UTF16_BIG_ENDIAN.match(head):
        return "utf-16-be"
    return ""


def _is_text(head: bytes, encoding: str) -> bool:
    if head.startswith((b"%PDF", b"{\\rtf")):
        return False

    text = head.decode(encoding, "ignore").rstrip("\0")
    tolerated_controls = 2 + len(head) // 200
    return len(_CONTROL_CHARACTER.findall(text)) <= tolerated_controls


def _collect_non_utf8_words(path: Path) -> tuple[list[bytes], bool]:
    """Returns distinct words from which to guess a code page, and whether most accented lines are valid UTF-8."""
    # A dictionary, since a set would not keep their order.
    words: dict[bytes, None] = {}
    utf8_lines = 0
    other_lines = 0

    for line, _ in _read_lines_as(path, "latin-1"):
        if line.isascii():
            continue

        raw = line.encode("latin-1")
        if _is_valid_utf8(raw):
            utf8_lines += 1
            continue

        other_lines += 1
        if not _SURELY_UTF8.search(raw) and len(words) < _ENOUGH_WORDS:
            words |= dict.fromkeys(word for word in _WORD.findall(raw) if not word.isascii())

    return list(words), utf8_lines > other_lines


def _is_valid_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def _decode_line(raw: bytes, charset: Charset) -> str:
    if _SURELY_UTF8.search(raw) or (charset.is_mostly_utf8 and _is_valid_utf8(raw)):
        return raw.decode("utf-8", "surrogateescape")
    if charset.name not in ("iso5426", "iso6937"):
        return raw.decode(charset.name, "surrogateescape")

    # Python has no codec for these two.
    try:
        return charsets.decode(raw, charset.name)
    except UnicodeDecodeError:
        return raw.decode("ascii", "surrogateescape")


def _read_lines_as(path: Path, encoding: str) -> Iterator[tuple[str, float]]:
    file_size = max(path.stat().st_size, 1)
    # The subtraction leaves out the byte-order mark.
    bytes_per_character = len("aa".encode(encoding)) - len("a".encode(encoding))
    bytes_read = 0

    with path.open(encoding=encoding, newline="") as stream:
        try:
            while line := stream.readline(MAX_LINE_LENGTH):
                if len(line) == MAX_LINE_LENGTH:
                    raise NotASheetError
                bytes_read += len(line) * bytes_per_character
                yield line, min(1, bytes_read / file_size)
        except UnicodeError:
            reason = Message("The file opens as %(encoding)s but is cut or damaged.", encoding=encoding)
            raise RefusalError(reason) from None
