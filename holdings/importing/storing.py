"""The writing that records and copy lists share: creating, keeping or overwriting an edit, and counting."""

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from holdings.importing.catalogue import LoadedCatalogue
from holdings.importing.context import ImportContext
from holdings.importing.report import RecordOutcome, copy_name
from holdings.models import Copy, Library, Record
from holdings.unimarc.grouping import Place
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, message_about
from holdings.unimarc.record import MarcRecord, Zone
from holdings.writing import Writer

_MOVED = Message("moved here to another record or library, and left where it now is.")
_EDITED = Message("edited here, and different in the file. The edit is kept.")

_Catalogue = TypeVar("_Catalogue", bound=LoadedCatalogue)


class ImportBatch(Generic[_Catalogue]):
    """The records or rows that are stored in one transaction.

    A subclass decides which stored record and copy each of them is about, and calls these methods to write.
    """

    def __init__(self, context: ImportContext, writer: Writer, catalogue: _Catalogue) -> None:
        self._options = context.options
        self._report = context.report
        self._staging = context.staging
        self._writer = writer
        self._catalogue = catalogue
        self._libraries: dict[str, Library] = {}

    # Creating

    def _create_record(self, content: MarcRecord, digest: str, number_in_file: str, number: str) -> Record:
        """Creates the record under `number`. If the file gave it another, that is kept as its original number."""
        original_number = number_in_file if number_in_file != number else ""
        record = self._writer.create_record(content, digest=digest, original_number=original_number)
        self._catalogue.add_record(record)
        return record

    def _create_copy(self, record: Record, key: CopyKey, zones: list[Zone], places: Sequence[Place] = ()) -> Copy:
        if key.rcr not in self._libraries:
            self._load_libraries([key.rcr])

        copy = self._writer.create_copy(record, self._libraries[key.rcr], key.identifier, zones, places)
        self._catalogue.add_copy(copy)
        return copy

    def _load_libraries(self, rcrs: Iterable[str]) -> None:
        """Loads these libraries, and creates those that are not in the catalogue yet."""
        self._libraries.update(self._writer.libraries(rcrs))

    # Changing what is stored. An edit made here stands until a file agrees with all of it, or the user overwrites it.

    def _may_replace(self, target: Record | Copy) -> bool:
        """Whether the file's version may replace this stored one, which differs. If not, the user is told."""
        return not target.is_edited or self._may_overwrite(target, _EDITED)

    def _may_overwrite(self, target: Record | Copy, reason_to_keep: Message) -> bool:
        """Whether the user has asked to overwrite what was changed here. If not, a kept edit is reported."""
        if self._options.overwrite:
            return True

        self._notify(message_about(_name_of(target), reason_to_keep))
        self._report.kept_edits += 1
        return False

    def _confirm(self, target: Record | Copy) -> None:
        """Notes that the file agrees with all of this record or copy, so that it no longer counts as edited."""
        if target.is_edited:
            self._writer.confirm(target)

    def _report_if_moved(self, copy: Copy) -> bool:
        """Tells the user if a cataloguer has moved the copy, and returns whether so. No file brings it back."""
        if not copy.moved_to_id:
            return False

        self._notify(message_about(_name_of(copy), _MOVED))
        return True

    def _delete_copy(self, copy: Copy) -> bool:
        """Deletes the copy as the file asks, unless it was edited here. Returns whether it did."""
        if copy.is_deleted:
            self._confirm(copy)
            return False
        if not self._may_replace(copy):
            return False

        self._writer.delete_copy(copy)
        self._report.deleted_copies += 1
        return True

    # Reporting

    def _count_record(self, number: str, is_new: bool = False, is_changed: bool = False) -> None:
        if is_new:
            outcome = RecordOutcome.CREATED
        elif is_changed:
            outcome = RecordOutcome.UPDATED
        else:
            outcome = RecordOutcome.UNCHANGED
        self._staging.count_records([number], outcome)

    def _count_copy(self, number: str, copy: Copy) -> None:
        if not copy.is_deleted:
            self._staging.count_copies([(number, str(copy.key), copy.is_held_back)])

    def _notify(self, notice: Message) -> None:
        self._report.on_notice(notice)


def _name_of(target: Record | Copy) -> str:
    if isinstance(target, Copy):
        return copy_name(target.record.control_number, target.key)
    return target.control_number
