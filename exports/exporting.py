"""One export, from the catalogue to a file. The pages and the command both come here."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from exports.options import ExportOptions
from exports.profiles import PROFILES
from exports.report import ExportReport
from exports.selection import Selected, Selection, snapshot
from holdings.unimarc import splitting
from holdings.unimarc.description import UTF8, declaring
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.grouping import CopyZones, assemble
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Zone, first_zone
from holdings.unimarc.splitting import RECORD_LIMIT, ZONE_LIMIT

# Records done, out of how many.
Progress = Callable[[int, int], None]


def export(
    options: ExportOptions, stream: BinaryIO, report: ExportReport, progress: Progress = lambda done, total: None
) -> None:
    """Raises RefusalError, before writing anything, if the options make no sense."""
    maker = _PartMaker(options, report)
    with snapshot():
        selection = Selection(options)
        total = selection.count()

        def parts() -> Iterator[MarcRecord]:
            progress(0, total)
            for done, source in enumerate(selection, 1):
                yield from maker.parts(source)
                progress(done, total)

        FORMATS[options.format].write(parts(), stream)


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


class _PartMaker:
    def __init__(self, options: ExportOptions, report: ExportReport) -> None:
        self._options, self._report = options, report
        self._profile, self._format = PROFILES[options.profile], FORMATS[options.format]
        self._limit = options.max_bytes or (RECORD_LIMIT if self._format.has_size_limits else None)
        if self._format.has_size_limits and (options.max_bytes or 0) > RECORD_LIMIT:
            raise RefusalError(Message("An ISO 2709 record cannot be longer than 99,999 bytes. Give a lower limit."))

    def parts(self, source: Selected) -> list[MarcRecord]:
        record = self._profile.convert(source, self._options, self._report)
        zones = self._writable(declaring(record.zones, UTF8), source, None)
        if obstacle := self._obstacle(zones, splitting.EMPTY_RECORD):
            reason = Message("left out, since its description does not fit. %(obstacle)s", obstacle=obstacle)
            self._report.omit(source, None, reason, held_back=len(record.copies) or 1)
            return []
        base = splitting.EMPTY_RECORD + splitting.size(zones)
        copies = [fitted for copy in record.copies if (fitted := self._fitted(copy, base, source))]
        if self._profile.needs_location and not (copies or first_zone(zones, "856") or self._options.include_invalid):
            self._report.without_copies += 1
            return []
        shares = splitting.split(copies, self._limit - base) if self._limit else [copies]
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
