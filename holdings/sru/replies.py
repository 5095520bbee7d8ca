"""Reads an SRU reply: the descriptions that it holds, and what went wrong."""

import io
import re
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from holdings.unimarc import formats
from holdings.unimarc.descriptions.kinds import is_deletion
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord
from holdings.unimarc.text import printable

MAX_RECORDS = 50

_MAX_DIAGNOSTICS = 5
_MAX_DIAGNOSTIC_LENGTH = 300
# These match an opening tag, with any namespace prefix.
_SRU_ROOT_TAG = re.compile(rb"<(?:[\w.-]+:)?(?:searchRetrieveResponse|explainResponse|diagnostics?)[\s>]")
_RECORDS_TAG = re.compile(rb"<(?P<name>(?:[\w.-]+:)?records)[\s>]")
# Sudoc adds this diagnostic to its good replies.
_NO_ERROR = "1/0"
# Sudoc may say with this diagnostic that it found nothing.
_PAST_THE_END = "1/61"


class Reply(NamedTuple):
    records: list[MarcRecord]
    problems: list[Message]


def read_reply(body: bytes) -> Reply:
    """Returns the usable records of a reply, and its problems. Raises RefusalError if nothing of it can be used."""
    envelope = _parse_envelope(body)
    diagnostics = _read_diagnostics(envelope)
    problems = [message for code, message in diagnostics.items() if code not in (_NO_ERROR, _PAST_THE_END)]
    problems = problems[:_MAX_DIAGNOSTICS]

    outcomes = _read_records(body)
    records = []
    for outcome in outcomes:
        if isinstance(outcome, Message):
            problems.append(Message("One record cannot be used. %(reason)s", reason=outcome))
        elif is_deletion(outcome.leader):
            problems.append(Message("One record is marked as deleted there, and is left out."))
        else:
            records.append(_without_copies(outcome))

    # If no record came, a diagnostic that says why is enough.
    is_failure_explained = bool(problems) and not outcomes
    announced = envelope.findtext("{*}numberOfRecords", "").strip()
    if re.fullmatch(r"[0-9]{1,12}", announced):
        if int(announced) > len(outcomes) and not is_failure_explained:
            problems.append(
                Message("Records announced: %(count)s. Received: %(sent)s.", count=announced, sent=len(outcomes))
            )
    elif not outcomes and not problems and _PAST_THE_END not in diagnostics:
        problems.append(Message("The answer does not say whether anything was found."))

    return Reply(records, problems)


def _parse_envelope(body: bytes) -> Element:
    """Parses the reply without its records. Those are read one by one, so that a damaged one costs only itself."""
    if not _SRU_ROOT_TAG.search(body[:2000]):
        raise RefusalError(Message("The answer is not SRU's XML. It may be an error page, or the address is wrong."))

    if opening_tag := _RECORDS_TAG.search(body):
        closing_tag = b"</" + opening_tag["name"] + b">"
        closing_index = body.rfind(closing_tag)
        if closing_index > 0:
            body = body[: opening_tag.start()] + body[closing_index + len(closing_tag) :]

    try:
        envelope: Element = fromstring(body.lstrip(), forbid_dtd=True)
    except (ParseError, ValueError, LookupError) as error:
        raise RefusalError(Message("The answer is cut or damaged.")) from error
    return envelope


def _read_diagnostics(envelope: Element) -> dict[str, Message]:
    """Returns a message for each diagnostic, by its code.

    Any element with a `uri` is taken for one, since Sudoc writes it straight into `diagnostics`, with no `diagnostic`
    round it.
    """
    diagnostics = {}
    for element in envelope.iter():
        code = element.findtext("{*}uri", "").strip().removeprefix("info:srw/diagnostic/")
        if not code:
            continue

        message = element.findtext("{*}message", "").strip()
        details = element.findtext("{*}details", "").strip()
        text = " · ".join(part for part in (code, message, details) if part)
        text = printable(text)[:_MAX_DIAGNOSTIC_LENGTH]
        diagnostics[code] = Message("The server sent a diagnostic: %(said)s", said=text)
    return diagnostics


def _read_records(body: bytes) -> list[MarcRecord | Message]:
    """Returns each record of the reply, or the reason why it cannot be read."""
    if not _RECORDS_TAG.search(body):
        return []
    readings = formats.read(io.BytesIO(body))
    return [reading.outcome for reading in islice(readings, MAX_RECORDS)]


def _without_copies(record: MarcRecord) -> MarcRecord:
    """Keeps only the description. Even our own library's copies stay out: the one in hand is about to be entered."""
    zones = [zone for zone in record.zones if zone.tag != "995" and not zone.values("5")]
    return record._replace(zones=zones)
