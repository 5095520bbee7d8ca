"""The import of one copy list: read to its end, then stored in batches."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from holdings.importing.rejects import NoOwnerError, Rejects
from holdings.importing.report import ImportReport, twice_encoded_remarks
from holdings.importing.sheets.staging import StagedRows
from holdings.importing.sheets.storing import RowBatch
from holdings.importing.staging import Staging
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import RowPosition
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.reading import RowReading, SheetOptions, SheetReader, open_sheets
from holdings.writing import Writer

_BATCH_SIZE = 400
_MOST_PASSES = 5
_HEADINGS_TOLD = 8
_NO_OWNER = Message("It names no library. Give the RCR in its row, or with --library.")


class SheetFile:
    def __init__(self, rank: int, name: str, staging: Staging, report: ImportReport) -> None:
        self._name, self._staging, self._report, self._tell = name, staging, report, report.tell
        self._scratch, self._rejects = StagedRows(staging, rank), Rejects(name, report)
        self._unused: tuple[int, RowPosition | None] = 0, None

    def read(
        self,
        path: Path,
        options: SheetOptions,
        editable: Collection[str] | None,
        progress: Callable[[float], None],
        repair: bool,
    ) -> int:
        """Returns how many rows there are. Raises NotASheetError, or RefusalError for a list that cannot be used."""
        count, twice_encoded, has_owner = 0, 0, False
        ownerless: RowPosition | None = None
        with open_sheets(path, options) as (sheets, remarks):
            self._report.sheets += [(self._name, sheet.detected) for sheet in sheets]
            if not any(sheet.is_understood for sheet in sheets):
                raise RefusalError(_not_understood(sheets))
            for sheet in (sheet for sheet in sheets if sheet.is_understood):
                for reading in sheet.readings():
                    if isinstance(entry := reading.outcome, RowEntry):
                        if not reading.text.isascii() and (mended := entry.without_mojibake()) != entry:
                            twice_encoded += 1
                            entry = mended if repair else entry
                        has_owner |= bool(entry.rcr)
                        ownerless = ownerless or (None if entry.rcr else reading.position)
                        reading = reading._replace(outcome=_unless_foreign(entry, editable))
                    self._scratch.add(reading)
                    count += 1
                    progress(reading.progress)
                remarks += sheet.remarks
        if ownerless and not has_owner:
            raise NoOwnerError(
                Message(
                    "%(file)s, %(position)s: the copy names no library. Nothing was stored. "
                    "Give its owner's RCR with --library, or in a column headed RCR.",
                    file=self._name,
                    position=ownerless.message,
                )
            )
        if not count:
            raise RefusalError(Message("The list has its headings, and no row under them."))
        self._report.twice_encoded += twice_encoded
        for remark in (*remarks, *twice_encoded_remarks(twice_encoded, repair)):
            self._tell(Message("%(file)s: %(reason)s", file=self._name, reason=remark))
        self._report.rows += count
        return count

    def batches(self) -> Iterator[tuple[int, list[RowReading]]]:
        """Each with how many of its rows are new. A refused row is tried again, since a later one may clear its way."""
        for rank in range(_MOST_PASSES):
            waiting = self._scratch.count_waiting()
            for batch in self._scratch.waiting_batches(_BATCH_SIZE):
                yield 0 if rank else len(batch), batch
            if self._scratch.count_waiting() == waiting:
                break
        self._conclude()

    def _conclude(self) -> None:
        for reading, reason in self._scratch.rejected():
            self._rejects.add_at(reading.position.message, reading.text.encode(errors="surrogateescape"), reason)
        self._rejects.tell()
        count, first = self._unused
        if first:
            reason = Message(
                "its title, author or imprint is not as in the record, and a list never changes a record. "
                "Rows concerned: %(count)s.",
                count=count,
            )
            self._tell_at(first, reason)

    def store(self, batch: list[RowReading], writer: Writer, overwrite: bool) -> None:
        outlets = (self._report, self._tell_at, self._note_unused)
        RowBatch(batch, self._scratch, self._staging, writer, overwrite, *outlets).store()

    def _tell_at(self, place: RowPosition, reason: Message) -> None:
        self._tell(
            Message("%(file)s, %(position)s: %(reason)s", file=self._name, position=place.message, reason=reason)
        )

    def _note_unused(self, place: RowPosition) -> None:
        self._unused = self._unused[0] + 1, self._unused[1] or place


def _unless_foreign(entry: RowEntry, editable: Collection[str] | None) -> RowEntry | Message:
    if not entry.rcr:
        return _NO_OWNER
    if editable is not None and entry.rcr not in editable:
        return Message("You may not change the copies of the library %(rcr)s. Ask an administrator.", rcr=entry.rcr)
    return entry


def _not_understood(sheets: list[SheetReader]) -> Message:
    if not sheets:
        return Message("This workbook holds no list.")
    headings = [column.heading for column in sheets[0].detected.columns if column.heading]
    return Message(
        "This is a table, but none of its headings (%(headings)s) tells the record or the copy: "
        "head a column Titre, ISBN, EAN, ISSN, PPN, 001, Code-barres or EPN.",
        headings=", ".join(headings[:_HEADINGS_TOLD]),
    )
