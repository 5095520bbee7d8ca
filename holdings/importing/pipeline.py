"""An import from end to end: every file is read before anything is stored."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from holdings import access
from holdings.importing.duplicate_copies import DuplicateWatcher
from holdings.importing.options import ImportOptions
from holdings.importing.records.record_file import RecordFile, Step
from holdings.importing.rejects import NoOwnerError
from holdings.importing.report import ImportReport, Listener
from holdings.importing.sheets.sheet_file import SheetFile
from holdings.importing.staging import Staging
from holdings.models import ImportRun, Library, User
from holdings.storage.query_plans import StatisticsRefresher
from holdings.unimarc.formats import UnknownFormatError
from holdings.unimarc.formats.reading import MB
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import NotASheetError
from holdings.unimarc.sheets.reading import SheetOptions
from holdings.writing import Writer, writing

_ROWS_TRIED_TOGETHER = 2000

# The step, and how much of it is done out of how much: bytes for reading, records or rows for storing.
Progress = Callable[[Literal["reading", "storing"], int, int], None]


class _Staged(NamedTuple):
    size: int
    steps: Iterable[Step]


def import_files(
    paths: Sequence[Path],
    options: ImportOptions,
    tell: Listener = lambda message: None,
    progress: Progress = lambda step, done, total: None,
    user: User | None = None,
) -> ImportReport:
    """Stores every readable record. Raises RefusalError if the import must stop with nothing stored."""
    # A file's name need not be valid UTF-8, and what is stored or printed must be.
    runs = [ImportRun(user=user, file_name=path.name.encode(errors="replace").decode()) for path in paths]
    report = ImportReport(tell=tell, tell_reject=tell, tell_refusal=tell)
    Import(options, report, progress, user).make(list(zip(runs, paths, strict=True)))
    return report


class Import:
    """Without a user, it has every right."""

    def __init__(
        self, options: ImportOptions, report: ImportReport, progress: Progress, user: User | None = None
    ) -> None:
        self._options, self._report, self._progress, self._user = options, report, progress, user
        self._editable = access.editable_rcrs(user)

    def make(self, files: Sequence[tuple[ImportRun, Path]]) -> None:
        self._options.translator()  # An unknown dialect stops the import, and not just one file.
        with closing(Staging()) as self._staging, ExitStack() as self._stack:
            staged = [(run, self._read(rank, run, path)) for rank, (run, path) in enumerate(files)]
            for run, file in staged:
                if file and file.size:
                    self._store(run, file)
            self._report.outcomes = self._staging.outcomes()
            self._report.copies, self._report.faulty_copies = self._staging.copy_counts()
        if count := self._report.borrowed_copies:
            self._report.tell(Message("Copies on deposit here, to be found under Deposits: %(count)s.", count=count))

    def _read(self, rank: int, run: ImportRun, path: Path) -> _Staged | None:
        try:
            size = path.stat().st_size
            return self._stage(rank, run, path, lambda part: self._progress("reading", int(part * size), size))
        except OSError as error:
            cause = error.strerror or error
            raise RefusalError(Message("Cannot use %(file)s: %(cause)s.", file=run, cause=cause)) from error
        except NoOwnerError:
            raise
        except RefusalError as refusal:
            self._report.tell_refusal(Message("%(file)s: %(reason)s", file=run, reason=refusal.message))
            self._report.refused_files += 1
            return None

    def _stage(self, rank: int, run: ImportRun, path: Path, progress: Callable[[float], None]) -> _Staged:
        options = self._options
        records = RecordFile(rank, run.file_name, self._staging, options, self._report)
        try:
            steps = self._stack.enter_context(closing(records.steps(self._editable)))
            return _Staged(records.read(path, progress), steps)
        except UnknownFormatError as unknown:
            if options.deposit:
                raise
            sheet = SheetFile(rank, run.file_name, self._staging, self._report)
            largest = settings.LIMITS.unpacked_mb * MB
            wanted = SheetOptions(options.library, options.encoding, options.columns, options.dates, largest)
            try:
                count = sheet.read(path, wanted, self._editable, progress, options.repair)
            except NotASheetError:
                raise unknown from None
        run.is_sheet = True
        return _Staged(
            count, ((size, partial(sheet.store, rows, overwrite=options.overwrite)) for size, rows in sheet.batches())
        )

    def _store(self, run: ImportRun, file: _Staged) -> None:
        """A dry run does the same work, and takes each batch back.

        A row of a list may clear the way for another, so a list is taken back whole, unless cataloguers would wait.
        """
        options, done, lookalikes, growth = self._options, 0, DuplicateWatcher(run), StatisticsRefresher()
        is_one_batch = options.dry_run and run.is_sheet and file.size <= _ROWS_TRIED_TOGETHER
        with _on_trial(run) if is_one_batch else nullcontext():
            for size, store in file.steps:
                if store:
                    with _on_trial(run) if options.dry_run and not is_one_batch else transaction.atomic():
                        added = self._take(run, store, lookalikes)
                    growth.note(0 if options.dry_run else added)
                if size:
                    self._progress("storing", done := done + size, file.size)
        growth.note(0, is_last=True)
        for remark in lookalikes.remarks():
            self._report.tell(remark)
        if not options.dry_run:
            Library.objects.filter(rcr=options.library).update(is_managed=True)
            run.finished_at = timezone.now()
            run.save()

    def _take(self, run: ImportRun, store: Callable[[Writer], None], lookalikes: DuplicateWatcher) -> int:
        """Returns how many records and copies it has added, at least."""
        run.save()
        with writing(user=self._user, import_run=run, borrowing=not run.is_sheet) as writer:
            store(writer)
        self._report.watch(writer)
        lookalikes.watch(writer)
        return len(writer.bulk_created) + len(writer.created)


@contextmanager
def _on_trial(run: ImportRun) -> Iterator[None]:
    pk = run.pk
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
    run.pk = pk
