"""Which record a row is about.

A row may point to a record in three ways: by the copy that it names, by a record number (001 or PPN), and by a
standard number (ISBN, EAN or ISSN). Where they disagree, or the title is another, the row is rejected.
The "holders" of a row are the records that hold the copy that it names.
"""

from dataclasses import dataclass

from holdings.importing.sheets.catalogue import RowCatalogue, distinct
from holdings.importing.sheets.staging import StagedRows
from holdings.models import Copy, Record
from holdings.unimarc.descriptions.control_numbers import has_national_number
from holdings.unimarc.descriptions.standard_numbers import standard_numbers
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import first_value
from holdings.unimarc.sheets.cited_works import Work, are_related_titles, is_abridged
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.zone_cells import fingerprint
from holdings.unimarc.text import fold

_NUMBERS_SHOWN = 5


@dataclass
class RecordFinder:
    catalogue: RowCatalogue
    staged: StagedRows

    def find(self, entry: RowEntry, completed: Work) -> Record | None:
        """Returns the row's record, or None if a short record is to be made. Raises RefusalError to reject the row.

        `completed` is the row's work, with what the other rows say of it.
        """
        named_copies = self._named_copies(entry)
        holders = distinct(copy.record for copy in named_copies)

        records = self._records_of_work(entry.work, holders)
        if not records and completed != entry.work:
            records = self._records_of_work(completed, holders)

        if _is_exported_with_number(entry):
            # An export may hold the same $5 on two records.
            holders = distinct(
                copy.record for copy in named_copies if copy.record in records or is_as_exported(entry, copy)
            )

        if agreed := [record for record in records if record in holders]:
            return _only_record(agreed)
        if holders:
            return self._accept_holder(entry, _only_record(holders), records)

        if not records:
            records = self._remembered_records(entry.work)
        if records:
            return _only_record(records)

        if completed.title or _is_exported_with_number(entry):
            return None
        raise RefusalError(_no_record_message(entry))

    def _named_copies(self, entry: RowEntry) -> list[Copy]:
        if entry.identifier:
            copies = self.catalogue.copies_with_key(entry.key)
        else:
            copies = self.catalogue.copies_with_barcode(entry.rcr, entry.barcode)
        return [copy for copy in copies if not copy.is_deleted]

    def _remembered_records(self, work: Work) -> list[Record]:
        """Returns the record that an earlier row of the same work found by its copy, if there is one."""
        number = self.staged.remembered_record(work)
        return self.catalogue.records_numbered([number]) if number else []

    def _records_of_work(self, work: Work, holders: list[Record]) -> list[Record]:
        """Returns the records that the work's numbers point to."""
        # A list may have made a short record for this very work before.
        if short_records := self.catalogue.records_numbered([work.made_number]):
            _check_short_record(short_records[0], work, holders)
            return short_records

        by_standard_number = self.catalogue.records_with_standard_number(work.standard_keys)
        if by_record_number := self._by_record_number(work, holders):
            _check_numbers_agree(work, by_record_number, by_standard_number, holders)
            return by_record_number

        if work.control_numbers:
            by_standard_number = [record for record in by_standard_number if not self._is_listed_apart(record, work)]
        fitting = [
            record for record in by_standard_number if record in holders or are_related_titles(work.title, record.title)
        ]
        if by_standard_number and not fitting:
            raise RefusalError(_other_title_message(work, by_standard_number[0]))
        return fitting

    def _is_listed_apart(self, record: Record, work: Work) -> bool:
        """Whether the list itself says that this is another record, by giving its number in another row."""
        number = record.original_number if record.original_number else record.control_number
        return number not in work.control_numbers and self.staged.has_record_number(number)

    def _by_record_number(self, work: Work, holders: list[Record]) -> list[Record]:
        """Returns the records that have the work's PPN or, failing that, its 001."""
        records = self.catalogue.records_numbered(Work(ppn=work.ppn).control_numbers)
        is_by_ppn = bool(records)
        if not is_by_ppn:
            records = self.catalogue.records_numbered(Work(number=work.number).control_numbers)

        if holding := [record for record in records if record in holders]:
            return holding

        national = [record for record in records if is_by_ppn or has_national_number(record.zones)]
        if national:
            first = national[0]
            if not _shares_standard_number(first, work) and not are_related_titles(work.title, first.title):
                raise RefusalError(_other_title_message(work, first))
            return national

        # Local systems all number from 1, so a local number proves nothing against another title or ISBN.
        if proved := [
            record for record in records if _shares_standard_number(record, work) or _has_title(record, work)
        ]:
            return proved
        return [
            record
            for record in records
            if are_related_titles(work.title, record.title) and not _has_other_standard_numbers(record, work)
        ]

    def _accept_holder(self, entry: RowEntry, holder: Record, records: list[Record]) -> Record:
        """Returns the record of the copy that the row names, unless the row describes another.

        `records` are those that the row's numbers point to. The holder is not one of them.
        """
        if _describes_another_record(entry, holder, records):
            raise RefusalError(on_another_record(copy_name_in_row(entry), holder))

        if entry.work.title or _has_numbers(entry.work):
            self.staged.remember_record(entry.work, holder.control_number)
        return holder


def is_as_exported(entry: RowEntry, copy: Copy) -> bool:
    """Whether the row comes from an export of this copy, and the copy has not changed since."""
    return not copy.is_deleted and entry.fingerprint == fingerprint(copy.record.control_number, copy.key, copy.zones)


def copy_name_in_row(entry: RowEntry) -> str:
    """Returns what the row calls its copy: the identifier, or else the barcode."""
    if entry.identifier:
        return entry.identifier
    return entry.barcode


def _is_exported_with_number(entry: RowEntry) -> bool:
    return bool(entry.fingerprint and entry.work.control_numbers)


def _describes_another_record(entry: RowEntry, holder: Record, records: list[Record]) -> bool:
    work = entry.work
    if records:
        return _has_numbers(work) or not _has_title(holder, work)

    return (
        _has_other_standard_numbers(holder, work)
        or not is_abridged(work.title, holder.title)
        or _is_exported_with_number(entry)
        or bool(work.ppn and has_national_number(holder.zones))
    )


def _check_short_record(record: Record, work: Work, holders: list[Record]) -> None:
    """Rejects the row if the short record was made for the same standard number, but under another title."""
    is_same_work = record in holders or record.is_edited or are_related_titles(work.title, record.title)
    if work.standard_keys and record.control_number == work.made_number and not is_same_work:
        raise RefusalError(_other_title_message(work, record))


def _check_numbers_agree(
    work: Work, by_record_number: list[Record], by_standard_number: list[Record], holders: list[Record]
) -> None:
    """Rejects the row if its two numbers point to different records, and neither its copy nor its title decides."""
    if not by_standard_number:
        return
    for record in by_record_number:
        if record in holders or record in by_standard_number or _has_title(record, work):
            return

    raise RefusalError(
        Message(
            "Its record number is that of %(one)s, and its ISBN, EAN or ISSN that of %(other)s. Correct one of them.",
            one=_record_name(by_record_number[0]),
            other=_record_name(by_standard_number[0]),
        )
    )


def _only_record(records: list[Record]) -> Record:
    """Returns the one record, or rejects the row if there are several."""
    if len(records) > 1:
        numbers = ", ".join(record.control_number for record in records[:_NUMBERS_SHOWN])
        raise RefusalError(
            Message("Several records match (%(numbers)s). Give the right one in a column headed 001.", numbers=numbers)
        )
    return records[0]


def _has_numbers(work: Work) -> bool:
    return bool(work.control_numbers or work.standard_keys)


def _has_title(record: Record, work: Work) -> bool:
    if not work.title:
        return False
    title_proper = first_value(record.zones, "200", "a")
    return fold(work.title) in (fold(title_proper), fold(record.title))


def _shares_standard_number(record: Record, work: Work) -> bool:
    return not set(work.standard_keys).isdisjoint(standard_numbers(record.zones))


def _has_other_standard_numbers(record: Record, work: Work) -> bool:
    """Whether both have standard numbers, and none in common."""
    if not work.standard_keys or not any(standard_numbers(record.zones)):
        return False
    return not _shares_standard_number(record, work)


def on_another_record(copy_name: str, holder: Record) -> Message:
    return Message(
        "The copy %(copy)s is on another record, %(record)s. Correct the row, or move the copy on its page.",
        copy=copy_name,
        record=_record_name(holder),
    )


def _record_name(record: Record) -> Message:
    return Message("“%(title)s” (%(number)s)", title=record.title, number=record.control_number)


def _other_title_message(work: Work, record: Record) -> Message:
    return Message(
        "Its number is that of %(record)s, but its title is “%(title)s”. Correct one of them, or empty its cell.",
        record=_record_name(record),
        title=work.title,
    )


def _no_record_message(entry: RowEntry) -> Message:
    work = entry.work
    cells = [work.ppn, work.number, *(number.text for number in work.standard), entry.identifier, entry.barcode]
    numbers = [cell for cell in cells if cell]
    if not numbers:
        return Message("It has no title, and no number by which to find a record or a copy. Give one of them.")
    return Message(
        "No matching record (%(numbers)s), and no title to make one. Import the records first, or give a title.",
        numbers=", ".join(numbers),
    )
