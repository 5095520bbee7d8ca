"""An import from end to end: every file is read before anything is stored."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Literal, NamedTuple

from django.db import transaction
from django.utils import timezone

from holdings import access
from holdings.importing.context import ImportContext
from holdings.importing.duplicate_copies import DuplicateWatcher
from holdings.importing.files import ImportFile
from holdings.importing.options import ImportOptions
from holdings.importing.records.record_file import RecordFile
from holdings.importing.rejects import NoOwnerError
from holdings.importing.report import ImportReport, Listener
from holdings.importing.sheets.sheet_file import SheetFile
from holdings.importing.staging import Staging
from holdings.models import ImportRun, Library, User
from holdings.storage.query_plans import StatisticsRefresher
from holdings.unimarc.formats import UnknownFormatError
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import NotASheetError
from holdings.writing import Writer, writing

# A dry run tries a list of up to this many rows in one transaction.
_ROWS_TRIED_TOGETHER = 2000

# Takes the step, and how much of it is done out of how much: bytes for reading, records or rows for storing.
Progress = Callable[[Literal["reading", "storing"], int, int], None]


class _StagedFile(NamedTuple):
    """A file that has been read, and waits to be stored."""

    run: ImportRun
    file: ImportFile
    # Its number of records or rows.
    size: int


def import_files(
    paths: Sequence[Path],
    options: ImportOptions,
    notify: Listener = lambda message: None,
    progress: Progress = lambda step, done, total: None,
    user: User | None = None,
) -> ImportReport:
    """Stores every readable record of the files. Raises RefusalError if the import must stop with nothing stored."""
    files = []
    for path in paths:
        # A file's name need not be valid UTF-8, and what is stored or printed must be.
        file_name = path.name.encode(errors="replace").decode()
        files.append((ImportRun(user=user, file_name=file_name), path))

    report = ImportReport(on_notice=notify, on_reject=notify, on_refusal=notify)
    run_import(files, options, report, progress, user)
    return report


def run_import(
    files: Sequence[tuple[ImportRun, Path]],
    options: ImportOptions,
    report: ImportReport,
    progress: Progress,
    user: User | None,
) -> None:
    """Imports each file under its own run, and fills in the report. Without a user, it has every right."""
    editable_rcrs = access.editable_rcrs(user)
    options.translator()  # An unknown dialect stops the import here, and not just one file later.

    with closing(Staging()) as staging:
        pipeline = _Pipeline(ImportContext(options, report, staging, editable_rcrs), progress, user)
        staged_files = [pipeline.read(rank, run, path) for rank, (run, path) in enumerate(files)]
        for staged in staged_files:
            if staged and staged.size:
                pipeline.store(staged)

        report.outcomes = staging.outcomes()
        report.copies, report.faulty_copies = staging.copy_counts()

    if count := report.borrowed_copies:
        report.on_notice(Message("Copies on deposit here, to be found under Deposits: %(count)s.", count=count))


class _Pipeline:
    def __init__(self, context: ImportContext, progress: Progress, user: User | None) -> None:
        self._context = context
        self._options = context.options
        self._report = context.report
        self._progress = progress
        self._user = user

    def read(self, rank: int, run: ImportRun, path: Path) -> _StagedFile | None:
        """Reads one file. If it is refused, that is reported and None is returned, so that the others can go on."""
        try:
            return self._read_records_or_list(rank, run, path)
        except OSError as error:
            cause = error.strerror or error
            raise RefusalError(Message("Cannot use %(file)s: %(cause)s.", file=run, cause=cause)) from error
        except NoOwnerError:
            raise
        except RefusalError as refusal:
            self._report.on_refusal(Message("%(file)s: %(reason)s", file=run, reason=refusal.message))
            self._report.refused_files += 1
            return None

    def _read_records_or_list(self, rank: int, run: ImportRun, path: Path) -> _StagedFile:
        """Reads the file as records or, if it is in no format of records, as a copy list."""
        total_bytes = path.stat().st_size

        def show_progress(share: float) -> None:
            self._progress("reading", int(share * total_bytes), total_bytes)

        record_file = RecordFile(rank, run.file_name, self._context)
        try:
            return _StagedFile(run, record_file, record_file.read(path, show_progress))
        except UnknownFormatError as unknown_format:
            if self._options.deposit:
                raise
            sheet_file = SheetFile(rank, run.file_name, self._context)
            try:
                row_count = sheet_file.read(path, show_progress)
            except NotASheetError:
                raise unknown_format from None

        run.is_sheet = True
        return _StagedFile(run, sheet_file, row_count)

    def store(self, staged: _StagedFile) -> None:
        """Stores one file, a batch at a time. A dry run does the same work, and rolls it back."""
        run = staged.run
        duplicates = DuplicateWatcher(run)
        statistics = StatisticsRefresher()
        done = 0

        with self._file_transaction(staged), closing(staged.file.storing_steps()) as steps:
            for step in steps:
                if step.write:
                    with self._batch_transaction(staged):
                        added = self._write(run, step.write, duplicates)
                    statistics.note(0 if self._options.dry_run else added)
                if step.size:
                    done += step.size
                    self._progress("storing", done, staged.size)

        statistics.note(0, is_last=True)
        for remark in duplicates.remarks():
            self._report.on_notice(remark)

        if not self._options.dry_run:
            Library.objects.filter(rcr=self._options.library).update(is_managed=True)
            run.finished_at = timezone.now()
            run.save()

    def _is_rolled_back_whole(self, staged: _StagedFile) -> bool:
        """Whether a dry run rolls back the whole file at its end, and not each batch.

        A row of a list may clear the way for another, so a list is rolled back whole, unless cataloguers would wait.
        """
        return self._options.dry_run and staged.run.is_sheet and staged.size <= _ROWS_TRIED_TOGETHER

    def _file_transaction(self, staged: _StagedFile) -> AbstractContextManager[None]:
        if self._is_rolled_back_whole(staged):
            return _rolled_back(staged.run)
        return nullcontext()

    def _batch_transaction(self, staged: _StagedFile) -> AbstractContextManager[None]:
        if self._options.dry_run and not self._is_rolled_back_whole(staged):
            return _rolled_back(staged.run)
        return transaction.atomic()

    def _write(self, run: ImportRun, write: Callable[[Writer], None], duplicates: DuplicateWatcher) -> int:
        """Writes one batch, and returns how many records and copies it has added, at least."""
        run.save()
        with writing(user=self._user, import_run=run, borrowing=not run.is_sheet) as writer:
            write(writer)

        self._report.on_write(writer)
        duplicates.watch(writer)
        return len(writer.bulk_created) + len(writer.created)


@contextmanager
def _rolled_back(run: ImportRun) -> Iterator[None]:
    """Opens a transaction that is rolled back at its end. The run loses the primary key that it got there."""
    pk_before = run.pk
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
    run.pk = pk_before
