"""An import from end to end."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Literal

from django.db import transaction
from django.utils import timezone

from holdings.doubles import doubles
from holdings.importing.rejects import NoOwnerError, Rejects
from holdings.importing.report import ImportReport, Listener
from holdings.importing.sheets.job import SheetJob
from holdings.importing.staging import Arrival, Staging
from holdings.importing.storing import Batch
from holdings.models import Copy, ImportRun, Library
from holdings.unimarc import formats, zone995
from holdings.unimarc.formats.reading import Position
from holdings.unimarc.keys import copy_key, is_copy_zone
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.sheets.cells import NotASheetError
from holdings.unimarc.sheets.dates import DateOrder
from holdings.unimarc.sheets.reading import SheetOptions
from holdings.writing import Writer, writing

# Records and copies in one transaction: few enough that a cataloguer's save waits only a moment.
_BATCH_SIZE = 600
_DOUBLES_AT_ONCE = 5000

# The step, and how much of it is done out of how much: bytes for reading, records for storing.
Progress = Callable[[Literal["reading", "storing"], int, int], None]


@dataclass(frozen=True)
class ImportOptions:
    # The RCR of the copies that name no library.
    library: str = ""
    # The character set of the records that are not in UTF-8.
    encoding: str | None = None
    overwrite: bool = False
    dry_run: bool = False
    # For copy lists: meanings by column (from 0; an empty one ignores the column), the order of day and month
    # where a date allows both, and the RCRs whose rows are accepted (None for all).
    columns: Mapping[int, str] = field(default_factory=dict)
    dates: DateOrder | None = None
    editable: Collection[str] | None = None


def import_files(
    paths: Sequence[Path],
    options: ImportOptions,
    tell: Listener = lambda message: None,
    progress: Progress = lambda step, done, total: None,
) -> ImportReport:
    """Stores every readable record. Raises RefusalError if the import must stop with nothing stored."""
    with closing(Staging()) as staging, ExitStack() as stack:
        job = _Import(staging, stack, options, tell, progress)
        counts = [job.read(file, path) for file, path in enumerate(paths)]
        for file, (path, count) in enumerate(zip(paths, counts, strict=True)):
            if count:
                job.store(file, path, count)
        job.report.outcomes = staging.outcomes()
        job.report.copies, job.report.faulty_copies = staging.copy_counts()
    return job.report


def _name(path: Path) -> str:
    """A file's name need not be valid UTF-8, and what is stored or printed must be."""
    return path.name.encode(errors="replace").decode()


def _is_of_no_known_format(refusal: RefusalError) -> bool:
    return refusal.message.template.startswith("This is not ISO 2709") or refusal.message.values.get("kind") == "zip"


class _Import:
    def __init__(
        self, staging: Staging, stack: ExitStack, options: ImportOptions, tell: Listener, progress: Progress
    ) -> None:
        self._staging, self._options, self._tell, self._progress = staging, options, tell, progress
        self._stack = stack
        self._sheets: dict[int, SheetJob] = {}
        self.report = ImportReport()

    def read(self, file: int, path: Path) -> int:
        """Stages the file's records, and returns how many they are."""
        count, rejects = 0, Rejects(_name(path), self.report)
        try:
            size = path.stat().st_size
            with path.open("rb") as stream:
                for reading in formats.read(stream, self._options.encoding):
                    if isinstance(reading.outcome, Message):
                        rejects.add(reading, reading.outcome)
                    else:
                        self._check_owners(reading.outcome, path, reading.position)
                        self._staging.add(file, reading.outcome)
                        count += 1
                    self._progress("reading", stream.tell() if size else 0, size)
        except OSError as error:
            cause = error.strerror or error
            raise RefusalError(
                Message("Cannot use %(file)s: %(cause)s.", file=error.filename or path, cause=cause)
            ) from error
        except NoOwnerError:
            raise
        except RefusalError as refusal:
            if not count and not rejects.first and _is_of_no_known_format(refusal):
                return self._read_sheet(file, path, refusal.message)
            self._refuse(path, refusal.message)
            return 0
        if not count and (whole := rejects.reason_for_whole_file()):
            self._refuse(path, whole)
        else:
            for message in rejects.first:
                self._tell(message)
        return count

    def _read_sheet(self, file: int, path: Path, otherwise: Message) -> int:
        options, size = self._options, path.stat().st_size
        job = self._sheets[file] = SheetJob(_name(path), self._staging, self.report, self._tell)
        self._stack.callback(job.close)
        wanted = SheetOptions(options.library, options.encoding, options.columns, options.dates)
        try:
            return job.read(
                path, wanted, options.editable, lambda part: self._progress("reading", int(part * size), size)
            )
        except NoOwnerError:
            raise
        except NotASheetError:
            self._refuse(path, otherwise)
        except RefusalError as refusal:
            self._refuse(path, refusal.message)
        return 0

    def _refuse(self, path: Path, reason: Message) -> None:
        self._tell(Message("%(file)s: %(reason)s", file=_name(path), reason=reason))
        self.report.refused_files += 1

    def _check_owners(self, record: MarcRecord, path: Path, position: Position) -> None:
        for zone in () if self._options.library else filter(is_copy_zone, record.zones):
            if not (key.rcr if (key := copy_key(zone)) else zone995.owner(zone)):
                raise NoOwnerError(
                    Message(
                        "%(file)s, %(position)s: a copy in zone %(tag)s names no library. "
                        "Nothing was stored. Give its owner's RCR with --library.",
                        file=_name(path),
                        position=position.message,
                        tag=zone.tag,
                    )
                )

    def store(self, file: int, path: Path, count: int) -> None:
        """A dry run does the same work, and takes each batch back."""
        options, done = self._options, 0
        run = ImportRun(file_name=_name(path))
        for size, store in self._steps(file):
            with transaction.atomic():
                run.pk = None if options.dry_run else run.pk
                run.save()
                with writing(import_run=run) as writer:
                    store(writer)
                transaction.set_rollback(options.dry_run)
            self._progress("storing", done := done + size, count)
        if not options.dry_run:
            Library.objects.filter(rcr=options.library).update(is_managed=True)
            run.finished_at = timezone.now()
            run.save()
            self._tell_doubles(run)

    def _steps(self, file: int) -> Iterator[tuple[int, Callable[[Writer], None]]]:
        """For each transaction, how many of the file's records or rows it takes, and what stores them."""
        overwrite = self._options.overwrite

        def store(arrivals: list[Arrival], writer: Writer) -> None:
            Batch(arrivals, self._staging, file, writer, overwrite, self.report, self._tell).store()

        if job := self._sheets.get(file):
            return ((size, partial(job.store, rows, overwrite=overwrite)) for size, rows in job.batches())
        batches = _batches(self._staging.arrivals(file, self._options.library))
        return ((sum(arrival.parts for arrival in batch), partial(store, batch)) for batch in batches)

    def _tell_doubles(self, run: ImportRun) -> None:
        counts: Counter[Finding] = Counter()
        examples: dict[Finding, Copy] = {}
        written = Copy.objects.filter(changed_in__import_run=run).iterator()
        while copies := list(islice(written, _DOUBLES_AT_ONCE)):
            found = doubles(copies)
            for copy in copies:
                counts.update(found[copy.pk])
                examples = dict.fromkeys(found[copy.pk], copy) | examples
        for finding, count in counts.items():
            values = {"finding": finding.message, "count": count, "copy": examples[finding].key}
            self._tell(Message("%(finding)s Copies concerned: %(count)s, such as %(copy)s. All are kept.", **values))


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
