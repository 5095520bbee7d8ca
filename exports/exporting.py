"""One export, from the catalogue to a file. The pages and the command both come here."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from exports.item.files import ItemFile, write_zip
from exports.item.requests import item_files
from exports.options import ExportOptions, Progress
from exports.profiles import PROFILES
from exports.report import ExportReport
from exports.selection import Selected, Selection, snapshot
from holdings.unimarc import splitting
from holdings.unimarc.description import UTF8, declaring
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.grouping import CopyZones, GroupedRecord, assemble
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Zone, first_zone
from holdings.unimarc.splitting import RECORD_LIMIT, ZONE_LIMIT

__all__ = ["EXPORT_FORMATS", "ExportFormat", "Progress", "export", "export_item", "whole_file", "whole_records"]


class ExportFormat(NamedTuple):
    label: Message
    # Of what it writes to a stream.
    extension: str
    write: Callable[[ExportOptions, BinaryIO, ExportReport, Progress], None]


def export(
    options: ExportOptions, stream: BinaryIO, report: ExportReport, progress: Progress = lambda done, total: None
) -> None:
    """Raises RefusalError, before writing anything, if the options make no sense."""
    with snapshot():
        EXPORT_FORMATS[options.format].write(options, stream, report, progress)


def export_item(options: ExportOptions, report: ExportReport, progress: Progress) -> list[ItemFile]:
    """For a caller that can put several files side by side."""
    _refuse_max_bytes(options)
    with snapshot():
        return item_files(options, report, progress)


def whole_records(options: ExportOptions, report: ExportReport, progress: Progress) -> Iterator[GroupedRecord]:
    """Converted by the profile and counted, for a format that does not split them."""
    _refuse_max_bytes(options)
    converted = _converted(options, report, progress)

    def counted() -> Iterator[GroupedRecord]:
        for _, record in converted:
            if _has_something_to_send(record.zones, record.copies, options, report):
                report.records += 1
                report.parts += 1
                report.copies += len(record.copies)
                yield record

    return counted()


def _write_parts(options: ExportOptions, stream: BinaryIO, report: ExportReport, progress: Progress) -> None:
    maker, converted = _PartMaker(options, report), _converted(options, report, progress)
    FORMATS[options.format].write((part for pair in converted for part in maker.parts(*pair)), stream)


def _write_item(options: ExportOptions, stream: BinaryIO, report: ExportReport, progress: Progress) -> None:
    _refuse_max_bytes(options)
    files = item_files(options, report, progress)
    write_zip(files, stream)
    report.notes += [file.described(file.name) for file in files]


EXPORT_FORMATS = {
    **{name: ExportFormat(format_.label, format_.extension, _write_parts) for name, format_ in FORMATS.items()},
    "item": ExportFormat(Message("Files for Abes's ITEM (zip)"), "zip", _write_item),
}


def _converted(
    options: ExportOptions, report: ExportReport, progress: Progress
) -> Iterator[tuple[Selected, GroupedRecord]]:
    """Not itself a generator, so that a refusal comes before a writer's first byte."""
    selection = Selection(options)
    convert, total = PROFILES[options.profile].converter(options, report), selection.count()

    def records() -> Iterator[tuple[Selected, GroupedRecord]]:
        progress(0, total)
        for done, source in enumerate(selection, 1):
            yield source, convert(source)
            progress(done, total)

    return records()


def _has_something_to_send(
    zones: list[Zone], copies: list[CopyZones], options: ExportOptions, report: ExportReport
) -> bool:
    if copies or options.include_invalid or not PROFILES[options.profile].needs_location or first_zone(zones, "856"):
        return True
    report.without_copies += 1
    return False


def _refuse_max_bytes(options: ExportOptions) -> None:
    if options.max_bytes:
        raise RefusalError(Message("This format has no records to split. Give no size limit, or choose another."))


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """The file appears under its name only when it is whole. Until then an older one is left as it is."""
    if path.exists() and not path.is_file():  # A pipe or a device must be written to, not replaced.
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as stream:
            if path.exists():
                partial.chmod(path.stat().st_mode)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _origins(copies: list[CopyZones], source: Selected) -> list[CopyZones]:
    """A 995 has no room for a set's number, and its set must still leave in one part."""
    stored = {copy.key: copy for copy in source.content.copies}
    return [stored[copy.key] for copy in copies]


class _PartMaker:
    def __init__(self, options: ExportOptions, report: ExportReport) -> None:
        self._options, self._report = options, report
        self._format = FORMATS[options.format]
        self._limit = options.max_bytes or (RECORD_LIMIT if self._format.has_size_limits else None)
        if self._format.has_size_limits and (options.max_bytes or 0) > RECORD_LIMIT:
            raise RefusalError(Message("An ISO 2709 record cannot be longer than 99,999 bytes. Give a lower limit."))

    def parts(self, source: Selected, record: GroupedRecord) -> list[MarcRecord]:
        zones = self._writable(declaring(record.zones, UTF8), source, None)
        if obstacle := self._obstacle(zones, splitting.EMPTY_RECORD):
            reason = Message("left out, since its description does not fit. %(obstacle)s", obstacle=obstacle)
            self._report.omit(source, None, reason, held_back=len(record.copies) or 1)
            return []
        base = splitting.EMPTY_RECORD + splitting.size(zones)
        copies = [fitted for copy in record.copies if (fitted := self._fitted(copy, base, source))]
        if not _has_something_to_send(zones, copies, self._options, self._report):
            return []
        shares = splitting.split(copies, self._limit - base, _origins(copies, source)) if self._limit else [copies]
        parts = [assemble(record.leader, zones, share) for share in shares]
        self._count(parts, len(copies))
        return parts

    def _fitted(self, copy: CopyZones, base: int, source: Selected) -> CopyZones | None:
        zones = self._writable(copy.zones, source, copy.key)
        if obstacle := self._obstacle(zones, base):
            reason = Message("left out, since it does not fit beside the description. %(obstacle)s", obstacle=obstacle)
            self._report.omit(source, copy.key, reason, held_back=1)
            return None
        return CopyZones(copy.key, zones, copy.places)

    def _writable(self, zones: list[Zone], source: Selected, key: CopyKey | None) -> list[Zone]:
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
        return kept

    def _obstacle(self, zones: list[Zone], base: int) -> Message | None:
        """Why these zones cannot join a record that already has `base` bytes."""
        if not self._limit or (added := splitting.size(zones)) <= min(ZONE_LIMIT, self._limit - base):
            return None
        longest = max(zones, key=splitting.zone_size)
        if self._format.has_size_limits and (length := splitting.zone_size(longest)) > ZONE_LIMIT:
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
        report.split_records += len(parts) > 1
        report.copies += copies
        if forbidden := self._format.forbidden:
            report.replaced_characters += sum(
                len(forbidden.findall(zone.data)) for part in parts for zone in part.zones
            )
