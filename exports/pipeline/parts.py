"""Makes a converted record into the parts that a format, a character set and a size limit allow."""

from exports.options import PROFILES, ExportOptions
from exports.pipeline.report import ExportReport
from exports.pipeline.selection import Selected
from holdings.unimarc import splitting
from holdings.unimarc.charsets import fit_iso5426
from holdings.unimarc.copies.zone919 import name_of
from holdings.unimarc.descriptions.exchange import ISO5426, UTF8, with_declared_charset
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.grouping import CopyZones, GroupedRecord, assemble
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Zone, first_zone
from holdings.unimarc.splitting import RECORD_LIMIT, ZONE_LIMIT


def has_something_to_send(
    zones: list[Zone], copies: list[CopyZones], options: ExportOptions, report: ExportReport
) -> bool:
    """Whether the record is worth sending. If it is not, it is counted in the report."""
    if copies or options.include_invalid or not PROFILES[options.profile].needs_location or first_zone(zones, "856"):
        return True
    report.without_copies += 1
    return False


def _origins(copies: list[CopyZones], source: Selected) -> list[CopyZones]:
    """Returns the copies as they are stored, before conversion.

    A 995 has no room for a set's number, and its set must still leave in one part.
    """
    stored = {copy.key: copy for copy in source.content.copies}
    return [stored.get(copy.key, copy) for copy in copies]


class PartMaker:
    """Fits the records of one export to its format, splits them, and counts them in its report."""

    def __init__(self, options: ExportOptions, report: ExportReport) -> None:
        self._options = options
        self._report = report
        self._format = FORMATS[options.format]
        self._charset = options.encoding
        self._is_known_by_5 = PROFILES[options.profile].is_stamped and not options.include_invalid
        self._limit = options.max_bytes or (RECORD_LIMIT if self._format.has_size_limits else None)

        if self._format.has_size_limits and (options.max_bytes or 0) > RECORD_LIMIT:
            raise RefusalError(Message("An ISO 2709 record cannot be longer than 99,999 bytes. Give a lower limit."))

    def parts(self, source: Selected, record: GroupedRecord) -> list[MarcRecord]:
        """Fits and splits a record. Returns no part if it is left out."""
        fitted = self.fit(source, record)
        is_sent = fitted and has_something_to_send(fitted.zones, fitted.copies, self._options, self._report)
        return self.split(source, fitted) if fitted and is_sent else []

    def fit(self, source: Selected, record: GroupedRecord) -> GroupedRecord | None:
        """Returns what can be written of the record, or None if its description does not fit. Reports the rest."""
        zones = self._writable(
            with_declared_charset(record.zones, UTF8 if self._charset == "utf-8" else ISO5426), source, None
        )
        if obstacle := self._obstacle(zones, splitting.EMPTY_RECORD):
            reason = Message("left out, since its description does not fit. %(obstacle)s", obstacle=obstacle)
            self._report.omit(source, None, reason, held_back=len(record.copies) or 1)
            return None

        return GroupedRecord(record.leader, zones, self.fit_copies(source, zones, record.copies))

    def has_room_for(self, description: list[Zone]) -> bool:
        zones = (
            description if self._charset == "utf-8" else [Zone(z.tag, self.fit_charset(z.data)) for z in description]
        )
        return self._obstacle(zones, splitting.EMPTY_RECORD) is None

    def fit_charset(self, text: str) -> str:
        """Returns the text as the file will have it, in the file's character set."""
        return text if self._charset == "utf-8" else fit_iso5426(text)[0]

    def fit_copies(self, source: Selected, description: list[Zone], copies: list[CopyZones]) -> list[CopyZones]:
        """Returns the copies that can be written beside this description, and reports the others."""
        base = splitting.EMPTY_RECORD + splitting.size(description, self._charset) if copies else 0
        return [fitted for copy in copies if (fitted := self._fitted(copy, base, source))]

    def split(self, source: Selected, record: GroupedRecord) -> list[MarcRecord]:
        """Splits a record that has been fitted, and counts its parts."""
        zones = record.zones
        copies = record.copies
        base = splitting.EMPTY_RECORD + splitting.size(zones, self._charset)
        shares = (
            splitting.split(copies, self._limit - base, _origins(copies, source), self._charset)
            if self._limit
            else [copies]
        )
        parts = [assemble(record.leader, zones, share) for share in shares]
        self._count(parts, len(copies))
        return parts

    def _fitted(self, copy: CopyZones, base: int, source: Selected) -> CopyZones | None:
        if self._is_known_by_5 and self.fit_charset(name := name_of(copy)).count("?") > name.count("?"):
            reason = Message("held back, since ISO 5426 cannot write its $5, by which the recipient knows it.")
            self._report.omit(source, copy.key, reason, held_back=1)
            return None

        zones = self._writable(copy.zones, source, copy.key)
        if obstacle := self._obstacle(zones, base):
            reason = Message("left out, since it does not fit beside the description. %(obstacle)s", obstacle=obstacle)
            self._report.omit(source, copy.key, reason, held_back=1)
            return None
        return CopyZones(copy.key, zones, copy.places)

    def _writable(self, zones: list[Zone], source: Selected, key: CopyKey | None) -> list[Zone]:
        """Returns the zones without the subfields and the characters that the file cannot hold."""
        kept = []
        for zone in zones:
            codes = self._format.unwritable(zone)
            for code in codes:
                reason = Message(
                    "zone %(tag)s leaves without $%(code)s, a code that this format cannot hold.",
                    tag=zone.tag,
                    code=code,
                )
                self._report.omit(source, key, reason, held_back=0)
            kept.append(zone.without(codes) if codes else zone)

        return kept if self._charset == "utf-8" else [self._in_iso5426(zone) for zone in kept]

    def _in_iso5426(self, zone: Zone) -> Zone:
        text, replaced = fit_iso5426(zone.data)
        self._report.lacking_characters += replaced
        return Zone(zone.tag, text)

    def _obstacle(self, zones: list[Zone], base: int) -> Message | None:
        """Says why these zones cannot join a record that already has `base` bytes, or returns None if they can."""
        if not self._limit or (added := splitting.size(zones, self._charset)) <= min(ZONE_LIMIT, self._limit - base):
            return None

        longest = max(zones, key=lambda zone: splitting.zone_size(zone, self._charset))
        if self._format.has_size_limits and (length := splitting.zone_size(longest, self._charset)) > ZONE_LIMIT:
            return Message(
                "Zone %(tag)s has %(length)s bytes, and ISO 2709 allows 9,999.", tag=longest.tag, length=length
            )
        if base + added > self._limit:
            return Message(
                "It takes %(length)s bytes, and the limit is %(limit)s.", length=base + added, limit=self._limit
            )

        return None

    def _count(self, parts: list[MarcRecord], copies: int) -> None:
        report = self._report
        report.records += 1
        report.parts += len(parts)
        if len(parts) > 1:
            report.split_records += 1

        report.copies += copies
        if forbidden := self._format.forbidden:
            report.replaced_characters += sum(
                len(forbidden.findall(zone.data)) for part in parts for zone in part.zones
            )
