"""A file of records: read to its end, then stored in batches."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from django.conf import settings

from holdings.importing.context import ImportContext
from holdings.importing.files import ImportFile, StoringStep
from holdings.importing.records.fast_path import FastPath, known_numbers
from holdings.importing.records.staging import Arrival, StagedRecord, StagedRecords
from holdings.importing.records.storing import RecordBatch
from holdings.importing.rejects import NoOwnerError
from holdings.unimarc import formats
from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.derived.import_rows import RecordImportRow, RowSource, build_import_rows
from holdings.unimarc.formats.chunks import Chunk, cut_into_chunks
from holdings.unimarc.incoming.screening import ScreenedRecords, Screener
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.parallel import map_batches
from holdings.writing import Writer

# The characters in one transaction: few enough that a cataloguer's save waits only a moment.
_BATCH_SIZE = 150_000
# The fast path stores this many times more in a transaction.
_FAST_PATH_FACTOR = 9
# What a record costs, in characters, however short it is.
_RECORD_OVERHEAD = 400

# Yields the records of a file some at a time, each time with the number of bytes read so far.
_Screening = Generator[tuple[int, ScreenedRecords], None, None]


class RecordFile(ImportFile):
    """A file of records in any format. `rank` tells it from the other files of the import."""

    def __init__(self, rank: int, name: str, context: ImportContext) -> None:
        super().__init__(name, context)
        options = context.options
        self._staged = StagedRecords(context.staging, rank)
        self._screener = Screener(options.translator(), options.repair, needs_owners=not options.library)
        self._fast_path = FastPath(self._staged, context)
        # The records by the character set that they wrongly declare, and the one that they are in.
        self._wrong_declarations: Counter[tuple[str, str]] = Counter()

    # Reading

    def read(self, path: Path, progress: Callable[[float], None]) -> int:
        total_bytes = path.stat().st_size
        count = 0
        first_ownerless = None

        with closing(self._screen(path)) as screening:
            for bytes_read, screened in screening:
                self._staged.add(screened.parts)
                self._add_to_report(screened)
                count += len(screened.parts)
                if first_ownerless is None:
                    first_ownerless = screened.first_ownerless
                progress(bytes_read / total_bytes if total_bytes else 0)

        # The file is read to its end first, so that a preview can list all its branch codes.
        if first_ownerless:
            raise NoOwnerError(
                Message(
                    "%(file)s, %(position)s: a copy names no library. "
                    "Nothing was stored. Give its owner's RCR with --library.",
                    file=self._name,
                    position=first_ownerless.place,
                )
            )
        if not count:
            reason = self._rejects.reason_for_whole_file()
            if reason:
                raise RefusalError(reason)

        self._rejects.report_first()
        self._report_remarks(self._charset_remarks())
        return count

    def _screen(self, path: Path) -> _Screening:
        # A dialect's rule cannot be sent to another process.
        if not self._options.dialect:
            chunks = cut_into_chunks(path, settings.LIMITS)
            if chunks:
                return self._screen_in_parallel(chunks)
        return self._screen_in_this_process(path)

    def _screen_in_this_process(self, path: Path) -> _Screening:
        with path.open("rb") as stream:
            screened = ScreenedRecords()
            size = 0
            for reading in formats.read(stream, self._options.encoding, settings.LIMITS):
                self._screener.screen(reading, screened)
                size += len(reading.raw) + _RECORD_OVERHEAD
                if size > _BATCH_SIZE:
                    yield stream.tell(), screened
                    screened = ScreenedRecords()
                    size = 0
            yield stream.tell(), screened

    def _screen_in_parallel(self, chunks: list[Chunk]) -> _Screening:
        earlier_records = 0
        batches = [(chunk, chunk) for chunk in chunks]
        with closing(map_batches(self._screener.screen_chunk, batches)) as results:
            for chunk, screened in results:
                # Positions count from the start of the chunk, and the user needs them from the start of the file.
                screened.rejects = [chunk.in_file(reading, earlier_records) for reading in screened.rejects]
                if screened.first_ownerless:
                    screened.first_ownerless = chunk.in_file(screened.first_ownerless, earlier_records)

                earlier_records += len(screened.parts) + len(screened.rejects)
                yield chunk.start + chunk.length, screened

    def _add_to_report(self, screened: ScreenedRecords) -> None:
        for reading in screened.rejects:
            if isinstance(reading.outcome, Message):
                self._rejects.add(reading.place, reading.raw, reading.outcome)

        for (format_name, charset, wrongly_declared), count in screened.encodings.items():
            self._report.formats[format_name] += count
            self._report.charsets[charset] += count
            if wrongly_declared:
                self._wrong_declarations[wrongly_declared, charset] += count

        self._report.dialects.update(screened.dialects)
        self._report.branches.update(screened.branches)
        self._report.mojibake_count += screened.mojibake_count
        self._mojibake_count += screened.mojibake_count

    def _charset_remarks(self) -> Iterator[Message]:
        for (declared, actual), count in self._wrong_declarations.items():
            yield Message(
                "100 $a says %(declared)s, but the bytes are in %(found)s and were read so. Records: %(count)s.",
                declared=CHARSET_NAMES.get(declared, declared),
                found=CHARSET_NAMES.get(actual, actual),
                count=count,
            )

    # Storing

    def storing_steps(self) -> Generator[StoringStep, None, None]:
        # Other processes build the rows of the next batches while this one writes.
        batches = _in_batches(self._staged.records(), _FAST_PATH_FACTOR * _BATCH_SIZE)
        batches_with_sources = ((batch, self._row_sources(batch)) for batch in batches)
        build_rows = partial(build_import_rows, self._options.owner)

        with closing(map_batches(build_rows, batches_with_sources)) as results:
            for batch, rows in results:
                yield from self._steps_for_batch(batch, rows)

    def _row_sources(self, batch: list[StagedRecord]) -> list[RowSource | None]:
        """Returns what to build each record's rows from, or None for a record that the fast path cannot store."""
        known = known_numbers([record.number for record in batch])
        sources: list[RowSource | None] = []
        for record in batch:
            if record.has_own_number and not self._options.deposit:
                # This is only a guess, since earlier batches are still to be stored.
                seems_new = record.number not in known
                sources.append((record.number, record.digest, record.parts, seems_new))
            else:
                sources.append(None)
        return sources

    def _steps_for_batch(self, batch: list[StagedRecord], rows: list[RecordImportRow | None]) -> Iterator[StoringStep]:
        """Offers the batch to the fast path, then stores what is left in smaller batches, record by record."""
        done_numbers: set[str] = set()

        def store_by_fast_path(writer: Writer) -> None:
            done_numbers.update(self._fast_path.store(rows, writer))

        yield StoringStep(0, store_by_fast_path)

        # That step has now been carried out, and has filled `done_numbers`.
        done = [record for record in batch if record.number in done_numbers]
        yield StoringStep(_count_parts(done), None)

        remaining = [record for record in batch if record.number not in done_numbers]
        for records in _in_batches(remaining, _BATCH_SIZE):
            arrivals = [record.join_parts(self._options.owner) for record in records]
            yield StoringStep(_count_parts(records), partial(self._store_by_matching, arrivals))

    def _store_by_matching(self, arrivals: list[Arrival], writer: Writer) -> None:
        RecordBatch(arrivals, self._staged, self._context, writer).store()


def _count_parts(records: list[StagedRecord]) -> int:
    return sum(len(record.parts) for record in records)


def _in_batches(records: Iterable[StagedRecord], batch_size: int) -> Iterator[list[StagedRecord]]:
    """Groups the records into batches of about `batch_size` characters."""
    batch: list[StagedRecord] = []
    size = 0
    for record in records:
        batch.append(record)
        for _leader, zones in record.parts:
            size += len(zones) + _RECORD_OVERHEAD
        if size >= batch_size:
            yield batch
            batch = []
            size = 0
    if batch:
        yield batch
