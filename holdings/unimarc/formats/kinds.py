"""What a file is, by its first bytes."""

import codecs
import re
from collections.abc import Callable, Collection, Iterator

from holdings.unimarc.formats import iso2709, json, line, mrk, xml
from holdings.unimarc.formats.reading import BOM, Limits, Reading, Source, UnknownFormatError
from holdings.unimarc.messages import Message, RefusalError

Reader = Callable[[Source, str | None, Limits], Iterator[Reading]]

_WORD = Message("This is a word processor's document, not a file of UNIMARC records.")
_OTHER_KINDS = {
    rb"\s*%PDF": Message("This is a PDF file, not a file of UNIMARC records."),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|....ftyp(?:heic|avif)": Message(
        "This is an image, not a file of UNIMARC records."
    ),
    rb"\{\\rtf|\xd0\xcf\x11\xe0.*W\0o\0r\0d\0D\0o\0c\0": _WORD,
    rb"\xd0\xcf\x11\xe0": Message(
        "This is an old Excel or Word file (Microsoft Office): if it lists copies, save it as XLSX or CSV."
    ),
    rb"7z\xbc\xaf|Rar!\x1a|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": Message(
        "This is a tar, 7z or other archive that is not a zip or a gzip: unpack it first."
    ),
}
_HTML = re.compile(rb"<(?:!doctype\s+html|html|head|body)[\s>]", re.IGNORECASE)
# A leader and a first directory entry or, if those are damaged, the end of a later directory.
_ISO2709 = re.compile(rb"\A[0-9]{5}(?:.{19}[0-9]{12}[^\x1e]*+\x1e|.{5}22[0-9]{5}.{7}[0-9]{12})|[0-9]{9}\x1e")
_MRK = re.compile(rb"(?:\A|[\r\n])[ \t]*=LDR\s", re.IGNORECASE)
_JSON = re.compile(rb'\{\s*"(?:leader|fields)"\s*:')
# In a list of copies, a title may open with “Guide”.
_LINE = re.compile(
    rb"(?:\A|[\r\n])(?:[ \t]|\xc2?\xa0)*+"
    rb"(?:LDR(?:\s|\xc2?\xa0|\Z)|(?:Label|Guide)\s[^\r\n;,]{0,40}[\r\n]\s*+(?:00[0-9]\s|[0-9]{3}.{0,9}\$))",
    re.IGNORECASE,
)


def reader_of(head: bytes) -> Reader:
    """Raises RefusalError, with what the file is, if it is in no format of records."""
    text = head.removeprefix(BOM).lstrip()
    if not text:
        raise RefusalError(Message("The file is empty."))
    for signature, reason in _OTHER_KINDS.items():
        if re.match(signature, head, re.DOTALL):
            raise RefusalError(reason)
    if text.startswith(b"<"):
        if _HTML.search(text[:2000]) and not xml.ZONE_MARKUP.search(text):
            raise RefusalError(Message("This is a web page (HTML), not a file of UNIMARC records."))
        return xml.read
    if re.match(rb'[\[\s]*+(?:\{\s*"|\]\s*\Z)', text):
        if not re.search(rb'"(?:leader|fields)"|\A\[\s*\]', text):
            raise RefusalError(Message("This is JSON but not MARC-in-JSON, whose records have “leader” and “fields”."))
        return json.read
    for pattern, reader in ((_ISO2709, iso2709.read), (_MRK, mrk.read), (_LINE, line.read), (_JSON, json.read)):
        if pattern.search(text):
            return reader
    unknown = Message(
        "This is not ISO 2709, MARCXML, MarcXchange, MARC-in-JSON, MarcEdit's text or the line format, "
        "whose records open with LDR."
    )
    raise RefusalError(unknown) if b"\0" in text.rstrip(b"\0") or not text.strip(b"\0") else UnknownFormatError(unknown)


def check_not_a_document(names: Collection[str], head: bytes) -> None:
    """Office documents are zips too, known by the names of their members."""
    if "xl/workbook.bin" in names or b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet" in head[:200]:
        raise RefusalError(Message("This is an ODS or XLSB spreadsheet: save it as XLSX or CSV."))
    if any(name.startswith(("xl/workbook", "xl/worksheets/")) for name in names):
        raise UnknownFormatError(Message("This is an Excel workbook (XLSX), not a file of UNIMARC records."))
    if "word/document.xml" in names or b"mimetypeapplication/vnd.oasis.opendocument.text" in head[:200]:
        raise RefusalError(_WORD)
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise RefusalError(Message("This is an office document or an e-book, not a file of UNIMARC records."))


def wide_encoding(head: bytes) -> str | None:
    """Windows tools save text as UTF-16, not always with a byte-order mark."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"(?:[\t-~]\0){3}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t-~]){3}", head) else None
