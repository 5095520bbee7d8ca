"""What a file is, by its first bytes (its "head"). Its name is never trusted."""

import codecs
import re
from collections.abc import Callable, Collection, Iterator

from holdings.unimarc.formats import iso2709, json, line, mrk, xml
from holdings.unimarc.formats.reading import BOM, Limits, Reading, Source, UnknownFormatError
from holdings.unimarc.messages import Message, RefusalError

Reader = Callable[[Source, str | None, Limits], Iterator[Reading]]

_WORD_DOCUMENT = Message("This is a word processor's document, not a file of UNIMARC records.")
# The signatures of the files that people give by mistake, and what to tell them.
_OTHER_KINDS = {
    rb"\s*%PDF": Message("This is a PDF file, not a file of UNIMARC records."),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|....ftyp(?:heic|avif)": Message(
        "This is an image, not a file of UNIMARC records."
    ),
    rb"\{\\rtf|\xd0\xcf\x11\xe0.*W\0o\0r\0d\0D\0o\0c\0": _WORD_DOCUMENT,
    rb"\xd0\xcf\x11\xe0": Message(
        "This is an old Excel or Word file (Microsoft Office): if it lists copies, save it as XLSX or CSV."
    ),
    rb"7z\xbc\xaf|Rar!\x1a|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": Message(
        "This is a tar, 7z or other archive that is not a zip or a gzip: unpack it first."
    ),
}
_HTML = re.compile(rb"<(?:!doctype\s+html|html|head|body)[\s>]", re.IGNORECASE)
# An object or an array of objects opens, or the whole file is an empty array.
_ANY_JSON = re.compile(rb'[\[\s]*+(?:\{\s*"|\]\s*\Z)')
# A key of MARC-in-JSON, or an empty array.
_MARC_KEY_OR_NOTHING = re.compile(rb'"(?:leader|fields)"|\A\[\s*\]')
# A leader and a first directory entry or, if those are damaged, the end of a later directory.
_ISO2709 = re.compile(rb"\A[0-9]{5}(?:.{19}[0-9]{12}[^\x1e]*+\x1e|.{5}22[0-9]{5}.{7}[0-9]{12})|[0-9]{9}\x1e")
_MRK = re.compile(rb"(?:\A|[\r\n])[ \t]*=LDR\s", re.IGNORECASE)
# The opening of a record, in a file that does not open as JSON.
_JSON = re.compile(rb'\{\s*"(?:leader|fields)"\s*:')
# A line that opens with LDR. Label or Guide will do if a zone follows: in a list of copies, a title may open so.
_LINE = re.compile(
    rb"(?:\A|[\r\n])(?:[ \t]|\xc2?\xa0)*+"
    rb"(?:LDR(?:\s|\xc2?\xa0|\Z)|(?:Label|Guide)\s[^\r\n;,]{0,40}[\r\n]\s*+(?:00[0-9]\s|[0-9]{3}.{0,9}\$))",
    re.IGNORECASE,
)
# In the order in which they are tried.
_READERS: list[tuple[re.Pattern[bytes], Reader]] = [
    (_ISO2709, iso2709.read),
    (_MRK, mrk.read),
    (_LINE, line.read),
    (_JSON, json.read),
]
# Three characters of ASCII, each with a zero after it or before it.
_UTF_16_LE = re.compile(rb"(?:[\t-~]\0){3}")
_UTF_16_BE = re.compile(rb"(?:\0[\t-~]){3}")


def reader_of(head: bytes) -> Reader:
    """Returns the `read` function of a file's format. If it has none, a RefusalError says what the file is."""
    text = head.removeprefix(BOM).lstrip()
    if not text:
        raise RefusalError(Message("The file is empty."))
    _check_not_another_kind(head)

    if text.startswith(b"<"):
        if _HTML.search(text[:2000]) and not xml.ZONE_MARKUP.search(text):
            raise RefusalError(Message("This is a web page (HTML), not a file of UNIMARC records."))
        return xml.read

    if _ANY_JSON.match(text):
        if not _MARC_KEY_OR_NOTHING.search(text):
            raise RefusalError(Message("This is JSON but not MARC-in-JSON, whose records have “leader” and “fields”."))
        return json.read

    for pattern, reader in _READERS:
        if pattern.search(text):
            return reader

    raise _unknown_format(text)


def _check_not_another_kind(head: bytes) -> None:
    for signature, reason in _OTHER_KINDS.items():
        if re.match(signature, head, re.DOTALL):
            raise RefusalError(reason)


def _unknown_format(text: bytes) -> RefusalError:
    reason = Message(
        "This is not ISO 2709, MARCXML, MarcXchange, MARC-in-JSON, MarcEdit's text or the line format, "
        "whose records open with LDR."
    )
    # Text may be padded with zeros at its end. With any other zero, the file is not a list of copies either.
    unpadded = text.rstrip(b"\0")
    if not unpadded or b"\0" in unpadded:
        return RefusalError(reason)
    return UnknownFormatError(reason)


def check_not_a_document(names: Collection[str], head: bytes) -> None:
    """Raises RefusalError if a zip is an office document, which the names of its members show."""
    if "xl/workbook.bin" in names or b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet" in head[:200]:
        raise RefusalError(Message("This is an ODS or XLSB spreadsheet: save it as XLSX or CSV."))
    if any(name.startswith(("xl/workbook", "xl/worksheets/")) for name in names):
        raise UnknownFormatError(Message("This is an Excel workbook (XLSX), not a file of UNIMARC records."))
    if "word/document.xml" in names or b"mimetypeapplication/vnd.oasis.opendocument.text" in head[:200]:
        raise RefusalError(_WORD_DOCUMENT)
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise RefusalError(Message("This is an office document or an e-book, not a file of UNIMARC records."))


def wide_encoding(head: bytes) -> str | None:
    """Returns the codec of a file in UTF-16 or UTF-32. Windows tools save UTF-16, not always with a byte-order mark."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if _UTF_16_LE.match(head):
        return "utf-16-le"
    if _UTF_16_BE.match(head):
        return "utf-16-be"
    return None
