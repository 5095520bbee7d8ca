"""The import of one file of records: read to its end, then stored in batches."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from django.conf import settings

from holdings.importing.options import ImportOptions
from holdings.importing.rejects import NoOwnerError, Rejects
from holdings.importing.report import ImportReport, twice_encoded_remarks
from holdings.importing.shortcuts import Shortcuts, known_numbers
from holdings.importing.staging import Arrival, StagedRecord, Staging
from holdings.importing.storing import Batch
from holdings.unimarc import formats, zone995
from holdings.unimarc.charsets import CHARSET_NAMES, may_be_twice_encoded
from holdings.unimarc.dialects import branch_of
from holdings.unimarc.formats import Reading
from holdings.unimarc.keys import copy_key, is_copy_zone
from holdings.unimarc.mending import has_twice_encoded_text, mended
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.plain import PlainRecord, Staged, plain_records
from holdings.unimarc.record import MarcRecord, pack
from holdings.unimarc.rules.characters import misdeclared
from holdings.unimarc.spreading import spread
from holdings.writing import Writer

# The characters in one transaction: few enough that a cataloguer's save waits only a moment.
_BATCH, _PLAIN_BATCH = 150_000, 2_000_000
# What a record costs, however short.
_OVERHEAD = 400
_ODD_KEY = re.compile("\x1f5[^0-9]")

# How many of a file's records or rows are done once it is taken, and what to do in a transaction, if anything.
Step = tuple[int, Callable[[Writer], None] | None]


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
                    self._staging.add(self._rank, *self._prepared(reading, reading.outcome))
                    count += 1
                if reading.position.rank % 100 == 1:
                    progress(stream.tell() / size if size else 0)
        if self._ownerless:
            raise self._ownerless
        if not count and (whole := rejects.reason_for_whole_file()):
            raise RefusalError(whole)
        rejects.tell()
        for remark in self._remarks():
            self._report.tell(Message("%(file)s: %(reason)s", file=self._name, reason=remark))
        return count

    def _prepared(self, reading: Reading, record: MarcRecord) -> tuple[MarcRecord, str]:
        """And its packed zones, where one look shows that most records need nothing."""
        report, packed, came = self._report, pack(record.zones), record
        report.formats[reading.format] += 1
        report.charsets[reading.charset] += 1
        if declared := misdeclared(record.zones, reading.charset):
            self._misdeclared[declared, reading.charset] += 1
        if may_be_twice_encoded(packed) and has_twice_encoded_text(record.zones):
            self._twice_encoded += 1
            report.twice_encoded += 1
            record = record._replace(zones=mended(record.zones)) if self._options.repair else record
        if self._translator.may_apply(packed) and (flat := self._translator.flat_zones(record)):
            report.dialects.update(rule.label for _, _, rule in flat)
            report.branches.update(filter(None, (branch_of(zone, rule) for _, zone, rule in flat)))
            record = self._translator.translated(record)
        packed = packed if record is came else pack(record.zones)
        if not (self._options.library or self._ownerless) and ("995" in packed or _ODD_KEY.search(packed)):
            self._check_owners(record, reading)
        return record, packed

    def _check_owners(self, record: MarcRecord, reading: Reading) -> None:
        """The file is read to its end first, so that a preview can list all its branch codes."""
        for zone in filter(is_copy_zone, record.zones):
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

    def steps(self, editable: frozenset[str] | None) -> Generator[Step, None, None]:
        """Each is to be taken before the next is asked for."""
        shortcuts, taken = Shortcuts(self._staging, self._rank, editable), set[str]()

        def take(plain: list[PlainRecord | None], writer: Writer) -> None:
            taken.update(shortcuts.take(plain, writer))

        def store(arrivals: list[Arrival], writer: Writer) -> None:
            Batch(arrivals, self._staging, self._rank, writer, self._options, self._report, editable).store()

        batches = _batches(self._staging.records(self._rank), _PLAIN_BATCH)
        with closing(spread(partial(plain_records, self._options.owner), map(self._offered, batches))) as prepared:
            for batch, plain in prepared:
                taken.clear()
                yield 0, partial(take, plain)
                done = sum(len(record.parts) for record in batch if record.number in taken)
                yield done, None
                for rest in _batches((record for record in batch if record.number not in taken), _BATCH):
                    arrivals = [record.arrival(self._options.owner) for record in rest]
                    yield sum(len(record.parts) for record in rest), partial(store, arrivals)

    def _offered(self, batch: list[StagedRecord]) -> tuple[list[StagedRecord], list[Staged | None]]:
        """Whether a record is new is only a guess here, made before its turn comes."""
        known, is_usual = known_numbers([record.number for record in batch]), not self._options.deposit
        return batch, [
            (number, digest, parts, number not in known) if is_distinct and is_usual else None
            for number, digest, parts, is_distinct in batch
        ]


def _batches(records: Iterable[StagedRecord], size: int) -> Iterator[list[StagedRecord]]:
    batch: list[StagedRecord] = []
    weight = 0
    for record in records:
        batch.append(record)
        for _, zones in record.parts:
            weight += len(zones) + _OVERHEAD
        if weight >= size:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch
