"""The import of one file of records: read to its end, then stored in batches."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from django.conf import settings

from holdings.importing.options import ImportOptions
from holdings.importing.rejects import NoOwnerError, Rejects
from holdings.importing.report import ImportReport, twice_encoded_remarks
from holdings.importing.staging import Arrival, Staging
from holdings.importing.storing import Batch
from holdings.unimarc import formats, zone995
from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.dialects import branch_of
from holdings.unimarc.formats import Reading
from holdings.unimarc.keys import copy_key, is_copy_zone
from holdings.unimarc.mending import has_twice_encoded_text, mended
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord
from holdings.unimarc.rules.characters import misdeclared
from holdings.writing import Writer

# Records and copies in one transaction: few enough that a cataloguer's save waits only a moment.
_BATCH_SIZE = 600


class RecordsFile:
    """`rank` tells it from the other files of the import."""

    def __init__(self, rank: int, name: str, staging: Staging, options: ImportOptions, report: ImportReport) -> None:
        self._rank, self._name, self._staging, self._options, self._report = rank, name, staging, options, report
        self._translator = options.translator()
        self._misdeclared = Counter[tuple[str, str]]()
        self._twice_encoded = 0
        self._ownerless: NoOwnerError | None = None

    def read(self, path: Path, progress: Callable[[float], None]) -> int:
        """Returns how many records there are. Raises RefusalError for a file that cannot be used."""
        count, size, rejects = 0, path.stat().st_size, Rejects(self._name, self._report)
        with path.open("rb") as stream:
            for reading in formats.read(stream, self._options.encoding, settings.LIMITS):
                if isinstance(reading.outcome, Message):
                    rejects.add(reading, reading.outcome)
                else:
                    self._staging.add(self._rank, self._prepared(reading, reading.outcome))
                    count += 1
                progress(stream.tell() / size if size else 0)
        if self._ownerless:
            raise self._ownerless
        if not count and (whole := rejects.reason_for_whole_file()):
            raise RefusalError(whole)
        rejects.tell()
        for remark in self._remarks():
            self._report.tell(Message("%(file)s: %(reason)s", file=self._name, reason=remark))
        return count

    def _prepared(self, reading: Reading, record: MarcRecord) -> MarcRecord:
        report = self._report
        report.formats[reading.format] += 1
        report.charsets[reading.charset] += 1
        if declared := misdeclared(record.zones, reading.charset):
            self._misdeclared[declared, reading.charset] += 1
        if has_twice_encoded_text(record.zones):
            self._twice_encoded += 1
            report.twice_encoded += 1
            record = record._replace(zones=mended(record.zones)) if self._options.repair else record
        if flat := self._translator.flat_zones(record):
            report.dialects.update(rule.label for _, _, rule in flat)
            report.branches.update(filter(None, (branch_of(zone, rule) for _, zone, rule in flat)))
            record = self._translator.translated(record)
        self._check_owners(record, reading)
        return record

    def _check_owners(self, record: MarcRecord, reading: Reading) -> None:
        """The file is read to its end first, so that a preview can list all its branch codes."""
        for zone in () if self._options.library or self._ownerless else filter(is_copy_zone, record.zones):
            if not (key.rcr if (key := copy_key(zone)) else zone995.owner(zone)):
                self._ownerless = NoOwnerError(
                    Message(
                        "%(file)s, %(position)s: a copy names no library. "
                        "Nothing was stored. Give its owner's RCR with --library.",
                        file=self._name,
                        position=reading.place,
                    )
                )

    def _remarks(self) -> Iterator[Message]:
        for (declared, found), count in self._misdeclared.items():
            yield Message(
                "100 $a says %(declared)s, but the bytes are in %(found)s and were read so. Records: %(count)s.",
                declared=CHARSET_NAMES.get(declared, declared),
                found=CHARSET_NAMES.get(found, found),
                count=count,
            )
        yield from twice_encoded_remarks(self._twice_encoded, self._options.repair)

    def steps(self, editable: frozenset[str] | None) -> Iterator[tuple[int, Callable[[Writer], None]]]:
        """For each transaction, how many of the file's records it takes, and what stores them."""

        def store(arrivals: list[Arrival], writer: Writer) -> None:
            Batch(arrivals, self._staging, self._rank, writer, self._options, self._report, editable).store()

        for batch in _batches(self._staging.arrivals(self._rank, self._options.owner)):
            yield sum(arrival.parts for arrival in batch), partial(store, batch)


def _batches(arrivals: Iterator[Arrival]) -> Iterator[list[Arrival]]:
    batch: list[Arrival] = []
    weight = 0
    for arrival in arrivals:
        batch.append(arrival)
        weight += 1 + len(arrival.content.copies)
        if weight >= _BATCH_SIZE:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch
