"""A copy list: read to its end, then stored in batches."""

from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path

from django.conf import settings

from holdings.importing.context import ImportContext
from holdings.importing.files import ImportFile, StoringStep
from holdings.importing.rejects import NoOwnerError
from holdings.importing.sheets.staging import StagedRows
from holdings.importing.sheets.storing import RowBatch
from holdings.unimarc.formats.reading import MB
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import RowPosition
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.reading import RowReading, SheetOptions, SheetReader, open_sheets
from holdings.writing import Writer

# The rows in one transaction.
_BATCH_SIZE = 400
_MOST_PASSES = 5
_HEADINGS_SHOWN = 8
_NO_OWNER = Message("It names no library. Give the RCR in its row, or with --library.")


class SheetFile(ImportFile):
    """A copy list. `rank` tells it from the other files of the import."""

    def __init__(self, rank: int, name: str, context: ImportContext) -> None:
        super().__init__(name, context)
        self._staged = StagedRows(context.staging, rank)
        self._names_a_library = False
        self._first_ownerless: RowPosition | None = None
        # The rows that say more of their record than the record does.
        self._unused_description_count = 0
        self._first_unused_description: RowPosition | None = None

    # Reading

    def read(self, path: Path, progress: Callable[[float], None]) -> int:
        """Reads the list as `ImportFile.read` says. Raises NotASheetError if the file is no table at all."""
        count = 0
        with open_sheets(path, self._sheet_options()) as (sheets, remarks):
            self._report.sheets += [(self._name, sheet.detected) for sheet in sheets]
            understood = [sheet for sheet in sheets if sheet.is_understood]
            if not understood:
                raise RefusalError(_why_not_understood(sheets))

            for sheet in understood:
                for reading in sheet.readings():
                    self._staged.add(self._screen(reading))
                    count += 1
                    progress(reading.progress)
                remarks += sheet.remarks

        if self._first_ownerless and not self._names_a_library:
            raise NoOwnerError(
                Message(
                    "%(file)s, %(position)s: the copy names no library. Nothing was stored. "
                    "Give its owner's RCR with --library, or in a column headed RCR.",
                    file=self._name,
                    position=self._first_ownerless.message,
                )
            )
        if not count:
            raise RefusalError(Message("The list has its headings, and no row under them."))

        self._report.mojibake_count += self._mojibake_count
        self._report_remarks(remarks)
        self._report.rows += count
        return count

    def _sheet_options(self) -> SheetOptions:
        return SheetOptions(
            library=self._options.library,
            encoding=self._options.encoding,
            columns=self._options.columns,
            dates=self._options.dates,
            largest_unpacked=settings.LIMITS.unpacked_mb * MB,
        )

    def _screen(self, reading: RowReading) -> RowReading:
        """Repairs the row's mojibake if asked to, and rejects the row if it is of no library that the user may edit."""
        entry = reading.outcome
        if not isinstance(entry, RowEntry):
            return reading

        repaired = entry if reading.text.isascii() else entry.without_mojibake()
        if repaired is not entry and repaired != entry:
            self._mojibake_count += 1
            if self._options.repair:
                entry = repaired

        if not entry.rcr:
            if self._first_ownerless is None:
                self._first_ownerless = reading.position
            return reading._replace(outcome=_NO_OWNER)
        self._names_a_library = True

        editable_rcrs = self._context.editable_rcrs
        if editable_rcrs is not None and entry.rcr not in editable_rcrs:
            reason = Message(
                "You may not change the copies of the library %(rcr)s. Ask an administrator.", rcr=entry.rcr
            )
            return reading._replace(outcome=reason)
        return reading._replace(outcome=entry)

    # Storing

    def storing_steps(self) -> Generator[StoringStep, None, None]:
        # A rejected row is tried again in the next pass, since a later row may have cleared its way.
        for pass_number in range(_MOST_PASSES):
            waiting_before = self._staged.count_waiting()
            for batch in self._staged.waiting_batches(_BATCH_SIZE):
                new_rows = len(batch) if pass_number == 0 else 0
                yield StoringStep(new_rows, partial(self._store_batch, batch))
            if self._staged.count_waiting() == waiting_before:
                break

        self._report_rejects()
        self._report_unused_descriptions()

    def _store_batch(self, readings: list[RowReading], writer: Writer) -> None:
        batch = RowBatch(readings, self._staged, self._context, writer, self._notify_at)
        batch.store()

        self._unused_description_count += len(batch.unused_descriptions)
        if batch.unused_descriptions and self._first_unused_description is None:
            self._first_unused_description = batch.unused_descriptions[0]

    def _report_rejects(self) -> None:
        for reading, reason in self._staged.rejected():
            self._rejects.add(reading.position.message, reading.text.encode(errors="surrogateescape"), reason)
        self._rejects.report_first()

    def _report_unused_descriptions(self) -> None:
        if self._first_unused_description:
            reason = Message(
                "its title, author or imprint is not as in the record, and a list never changes a record. "
                "Rows concerned: %(count)s.",
                count=self._unused_description_count,
            )
            self._notify_at(self._first_unused_description, reason)

    def _notify_at(self, position: RowPosition, reason: Message) -> None:
        self._report.on_notice(
            Message("%(file)s, %(position)s: %(reason)s", file=self._name, position=position.message, reason=reason)
        )


def _why_not_understood(sheets: list[SheetReader]) -> Message:
    if not sheets:
        return Message("This workbook holds no list.")

    headings = [column.heading for column in sheets[0].detected.columns if column.heading]
    return Message(
        "This is a table, but none of its headings (%(headings)s) tells the record or the copy: "
        "head a column Titre, ISBN, EAN, ISSN, PPN, 001, Code-barres or EPN.",
        headings=", ".join(headings[:_HEADINGS_SHOWN]),
    )
