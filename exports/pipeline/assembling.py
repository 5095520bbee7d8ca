"""Assembles the usual national export from what was cached when each copy was saved.

It gives the very bytes that converting each record would. A record that must be split, or that has something to leave
out of its description, is handed back to be converted.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby
from typing import Any, BinaryIO, NamedTuple

from exports.options import ExportOptions, Progress
from exports.pipeline.report import ExportReport, Omission
from exports.pipeline.selection import Selection, batches, revision_times
from exports.pipeline.stamps import Stamper
from holdings.models import Record
from holdings.storage import derived
from holdings.storage.bulk import Among
from holdings.unimarc.copies import zone919
from holdings.unimarc.derived import export_cache
from holdings.unimarc.derived.export_cache import CachedRecord
from holdings.unimarc.messages import Message
from holdings.unimarc.parallel import map_batches
from holdings.unimarc.record import END_OF_ZONE

_RECORD = ("pk", "control_number", "leader", "packed_zones", "is_ready")
_COPY = ("record", "pk", "library", "identifier", "held_back_for", "unplaced")
_READY = ("ready_zones", "ready_places", "created_in", "changed_in")


class _Record(NamedTuple):
    pk: int
    number: str
    is_online: bool
    # Rows that open with `_COPY`.
    copies: list[tuple[Any, ...]]


def is_possible(options: ExportOptions) -> bool:
    """Whether the options are the usual ones, and the cache is up to date."""
    return replace(options, libraries=(), since=None, sender="") == ExportOptions() and derived.is_current()


def write(
    selection: Selection, stamper: Stamper, stream: BinaryIO, report: ExportReport, progress: Progress
) -> Iterator[list[int]]:
    """Writes the cached records to the stream.

    When it comes to records that must be converted, it yields their primary keys. The caller writes them at once, which
    keeps the order.
    """
    pks = selection.pks()
    done = 0
    progress(0, len(pks))
    work = partial(export_cache.write_records, stamper.sender, stamper.now.date())

    with closing(map_batches(work, (_read(selection, batch) for batch in batches(pks)))) as assembled:
        for records, written in assembled:
            for is_written, group in groupby(zip(records, written, strict=True), key=lambda pair: bool(pair[1])):
                if is_written:
                    stream.write(b"".join([data for record, data in group if _counts(record, selection, report)]))
                else:
                    yield [record.pk for record, _ in group]
            done += len(records)
            progress(done, len(pks))


def _read(selection: Selection, pks: list[int]) -> tuple[list[_Record], list[CachedRecord | None]]:
    """Reads a batch of records, and the cached content of each. The content is None if it must be converted."""
    rows = selection.copy_rows(pks, (*_COPY, *_READY))
    copies: dict[int, list[Any]] = defaultdict(list)
    for row in rows:
        copies[row[0]].append(row)

    times = revision_times(rows)
    days, moments = ({pk: at.strftime(form) for pk, at in times.items()} for form in (zone919.DAY, zone919.TIME))
    stored = Record.objects.filter(Among("pk", pks)).order_by("pk").values_list(*_RECORD)
    records = []
    contents: list[CachedRecord | None] = []

    for pk, number, leader, zones, is_ready in stored:
        records.append(_Record(pk, number, f"{END_OF_ZONE}856" in zones or zones.startswith("856"), copies[pk]))
        leaving = [
            (export_cache.fill_in_dates(packed, days[created], moments[changed]), places)
            for *_, packed, places, created, changed in copies[pk]
            if packed
        ]
        # Other libraries' zones would have to stay behind.
        is_whole = is_ready and not (selection.wanted and "\x1f5" in zones)
        contents.append((leader, zones, leaving) if is_whole else None)

    return records, contents


def _counts(record: _Record, selection: Selection, report: ExportReport) -> bool:
    """Counts the record in the report, and returns whether it has something to send."""
    leaving = 0
    for _, pk, library, identifier, held_back_for, unplaced, *_ in record.copies:
        if held_back_for:
            name = f"{record.number}, {selection.rcrs[library]}:{identifier}"
            report.note(Omission(record.pk, pk, name, _reason(held_back_for)), held_back=1)
            continue
        leaving += 1
        for place in unplaced.split("\n") if unplaced else ():
            report.unplaced[place] += 1

    if not (leaving or record.is_online):
        report.without_copies += 1
        return False

    report.records += 1
    report.parts += 1
    report.copies += leaving
    return True


_reason = lru_cache(maxsize=1024)(Message.restored)
