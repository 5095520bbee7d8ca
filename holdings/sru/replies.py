"""What an SRU reply holds: descriptions, and what went wrong."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from holdings.unimarc import formats
from holdings.unimarc.descriptions.kinds import is_deletion
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord
from holdings.unimarc.text import printable

MOST_RECORDS = 50

_SRU = re.compile(rb"<(?:[\w.-]+:)?(?:searchRetrieveResponse|explainResponse|diagnostics?)[\s>]")
_RECORDS = re.compile(rb"<((?:[\w.-]+:)?records)[\s>]")
# Sudoc adds the first to its good replies, and may say with the second that it found nothing.
_NO_ERROR, _PAST_THE_END = "1/0", "1/61"


class Reply(NamedTuple):
    records: list[MarcRecord]
    problems: list[Message]


def read_reply(body: bytes) -> Reply:
    """Raises RefusalError if nothing of it can be used."""
    envelope = _envelope(body)
    diagnostics = dict(_diagnostics(envelope))
    reply = Reply([], [said for code, said in diagnostics.items() if code not in (_NO_ERROR, _PAST_THE_END)][:5])
    readings = list(islice(formats.read(io.BytesIO(body)), MOST_RECORDS)) if _RECORDS.search(body) else []
    for outcome in (reading.outcome for reading in readings):
        if isinstance(outcome, Message):
            reply.problems.append(Message("One record cannot be used. %(reason)s", reason=outcome))
        elif is_deletion(outcome.leader):
            reply.problems.append(Message("One record is marked as deleted there, and is left out."))
        else:
            reply.records.append(_description(outcome))
    count = envelope.findtext("{*}numberOfRecords", "").strip()
    if re.fullmatch(r"[0-9]{1,12}", count):
        if int(count) > len(readings) and (readings or not reply.problems):
            text = Message("Records announced: %(count)s. Received: %(sent)s.", count=count, sent=len(readings))
            reply.problems.append(text)
    elif not (readings or reply.problems or _PAST_THE_END in diagnostics):
        reply.problems.append(Message("The answer does not say whether anything was found."))
    return reply


def _envelope(body: bytes) -> Element:
    """Without the records: the reader of files takes them one by one, so a damaged one costs only itself."""
    if not _SRU.search(body[:2000]):
        raise RefusalError(Message("The answer is not SRU's XML. It may be an error page, or the address is wrong."))
    if (opening := _RECORDS.search(body)) and (end := body.rfind(closing := b"</%b>" % opening[1])) > 0:
        body = body[: opening.start()] + body[end + len(closing) :]
    try:
        envelope: Element = fromstring(body.lstrip(), forbid_dtd=True)
    except (ParseError, ValueError, LookupError) as error:
        raise RefusalError(Message("The answer is cut or damaged.")) from error
    return envelope


def _diagnostics(envelope: Element) -> Iterator[tuple[str, Message]]:
    """Sudoc writes one straight into `diagnostics`, with no `diagnostic` round it."""
    for element in envelope.iter():
        if code := element.findtext("{*}uri", "").strip().removeprefix("info:srw/diagnostic/"):
            words = filter(
                None, [code, *(element.findtext("{*}" + name, "").strip() for name in ("message", "details"))]
            )
            yield code, Message("The server sent a diagnostic: %(said)s", said=printable(" · ".join(words))[:300])


def _description(record: MarcRecord) -> MarcRecord:
    """Even the user's own library's copies stay out: the one in hand is about to be entered."""
    return record._replace(zones=[zone for zone in record.zones if zone.tag != "995" and not zone.values("5")])
