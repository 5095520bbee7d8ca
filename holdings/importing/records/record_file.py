"""The import of one file of records: read to its end, then stored in batches."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from django.conf import settings

from holdings.importing.options import ImportOptions
from holdings.importing.records.fast_path import FastPath, known_numbers
from holdings.importing.records.storing import RecordBatch
from holdings.importing.rejects import NoOwnerError, Rejects
from holdings.importing.report import ImportReport, twice_encoded_remarks
from holdings.importing.staging import Arrival, StagedRecord, Staging
from holdings.unimarc import formats
from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.derived.import_rows import RecordImportRow, RowSource, build_import_rows
from holdings.unimarc.formats.chunks import Chunk, cut_into_chunks
from holdings.unimarc.incoming.screening import Screen, Screened
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.parallel import map_batches
from holdings.writing import Writer

# The characters in one transaction: few enough that a cataloguer's save waits only a moment.
_BATCH_SIZE = 150_000
# How many times more where the shortcuts serve.
_PLAIN_FACTOR = 9
# What a record costs, however short.
_OVERHEAD = 400

# How many of a file's records or rows are done once it is taken, and what to do in a transaction, if anything.
Step = tuple[int, Callable[[Writer], None] | None]


class RecordFile:
    """`rank` tells it from the other files of the import."""

    def __init__(self, rank: int, name: str, staging: Staging, options: ImportOptions, report: ImportReport) -> None:
        self._rank, self._name, self._staging, self._options, self._report = rank, name, staging, options, report
        self._screen = Screen(options.translator(), options.repair, needs_owners=not options.library)
        self._misdeclared = Counter[tuple[str, str]]()
        self._twice_encoded = 0

    def read(self, path: Path, progress: Callable[[float], None]) -> int:
        """Returns how many records there are. Raises RefusalError for a file that cannot be used."""
        count, size, rejects, ownerless = 0, path.stat().st_size, Rejects(self._name, self._report), None
        # A dialect's rule cannot be sent to another process.
        cut = [] if self._options.dialect else cut_into_chunks(path, settings.LIMITS)
        with closing(self._by_stretches(cut) if cut else self._in_one_go(path)) as pieces:
            for done, screened in pieces:
                self._staging.add(self._rank, screened.parts)
                self._note(screened, rejects)
                count, ownerless = count + len(screened.parts), ownerless or screened.ownerless
                progress(done / size if size else 0)
        # The file is read to its end first, so that a preview can list all its branch codes.
        if ownerless:
            raise NoOwnerError(
                Message(
                    "%(file)s, %(position)s: a copy names no library. "
                    "Nothing was stored. Give its owner's RCR with --library.",
                    file=self._name,
                    position=ownerless.place,
                )
            )
        if not count and (whole := rejects.reason_for_whole_file()):
            raise RefusalError(whole)
        rejects.tell()
        for remark in self._remarks():
            self._report.tell(Message("%(file)s: %(reason)s", file=self._name, reason=remark))
        return count

    def _in_one_go(self, path: Path) -> Generator[tuple[int, Screened], None, None]:
        """Each with the bytes read so far."""
        with path.open("rb") as stream:
            screened, size = Screened(), 0
            for reading in formats.read(stream, self._options.encoding, settings.LIMITS):
                self._screen.add(reading, screened)
                if (size := size + len(reading.raw) + _OVERHEAD) > _BATCH_SIZE:
                    yield stream.tell(), screened
                    screened, size = Screened(), 0
            yield stream.tell(), screened

    def _by_stretches(self, cut: list[Chunk]) -> Generator[tuple[int, Screened], None, None]:
        earlier = 0
        with closing(map_batches(self._screen.stretch, zip(cut, cut, strict=True))) as pieces:
            for stretch, screened in pieces:
                screened.rejects = [stretch.in_file(reading, earlier) for reading in screened.rejects]
                screened.ownerless = screened.ownerless and stretch.in_file(screened.ownerless, earlier)
                earlier += len(screened.parts) + len(screened.rejects)
                yield stretch.start + stretch.length, screened

    def _note(self, screened: Screened, rejects: Rejects) -> None:
        report = self._report
        for reading in screened.rejects:
            if isinstance(reading.outcome, Message):
                rejects.add(reading, reading.outcome)
        for (format_, charset, declared), count in screened.kinds.items():
            report.formats[format_] += count
            report.charsets[charset] += count
            if declared:
                self._misdeclared[declared, charset] += count
        report.dialects.update(screened.dialects)
        report.branches.update(screened.branches)
        report.twice_encoded += screened.twice_encoded
        self._twice_encoded += screened.twice_encoded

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
        shortcuts, taken = FastPath(self._staging, self._rank, editable), set[str]()

        def take(plain: list[RecordImportRow | None], writer: Writer) -> None:
            taken.update(shortcuts.store(plain, writer))

        def store(arrivals: list[Arrival], writer: Writer) -> None:
            RecordBatch(arrivals, self._staging, self._rank, writer, self._options, self._report, editable).store()

        batches = _batches(self._staging.records(self._rank), _PLAIN_FACTOR * _BATCH_SIZE)
        with closing(
            map_batches(partial(build_import_rows, self._options.owner), map(self._offered, batches))
        ) as prepared:
            for batch, plain in prepared:
                taken.clear()
                yield 0, partial(take, plain)
                done = sum(len(record.parts) for record in batch if record.number in taken)
                yield done, None
                for rest in _batches((record for record in batch if record.number not in taken), _BATCH_SIZE):
                    arrivals = [record.arrival(self._options.owner) for record in rest]
                    yield sum(len(record.parts) for record in rest), partial(store, arrivals)

    def _offered(self, batch: list[StagedRecord]) -> tuple[list[StagedRecord], list[RowSource | None]]:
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
