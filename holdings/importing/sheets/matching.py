"""Which record a row is about."""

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

_NUMBERS_TOLD = 5


def is_as_exported(entry: RowEntry, copy: Copy) -> bool:
    return not copy.is_deleted and entry.fingerprint == fingerprint(copy.record.control_number, copy.key, copy.zones)


@dataclass
class RecordFinder:
    catalogue: RowCatalogue
    scratch: StagedRows

    def find(self, entry: RowEntry, completed: Work) -> Record | None:
        """None if a short record is to be made. Raises RefusalError if the row cannot be attached."""
        work, named = entry.work, self._named(entry)
        holders = distinct(copy.record for copy in named)
        records = self._records(work, holders) or (self._records(completed, holders) if completed != work else [])
        if entry.fingerprint and work.control_numbers:
            # An export may hold the same $5 on two records.
            holders = distinct(copy.record for copy in named if copy.record in records or is_as_exported(entry, copy))
        if agreed := [record for record in records if record in holders]:
            return _only(agreed)
        if holders:
            return self._holder(entry, _only(holders), records)
        if records := records or self.catalogue.numbered(filter(None, [self.scratch.remembered_record(work)])):
            return _only(records)
        if completed.title or (entry.fingerprint and work.control_numbers):
            return None
        raise RefusalError(_no_record(entry))

    def _named(self, entry: RowEntry) -> list[Copy]:
        found = (
            self.catalogue.identified(entry.key)
            if entry.identifier
            else self.catalogue.barcoded(entry.rcr, entry.barcode)
        )
        return [copy for copy in found if not copy.is_deleted]

    def _records(self, work: Work, holders: list[Record]) -> list[Record]:
        if made := self.catalogue.numbered([work.made_number]):
            is_same = made[0] in holders or made[0].is_edited or are_related_titles(work.title, made[0].title)
            if work.standard_keys and made[0].control_number == work.made_number and not is_same:
                raise RefusalError(_other_title(work, made[0]))
            return made
        bearers = self.catalogue.bearing(work.standard_keys)
        if numbered := self._numbered(work, holders):
            is_proved = any(record in holders or record in bearers for record in numbered)
            if bearers and not is_proved and not any(_has_title(record, work) for record in numbered):
                raise RefusalError(
                    Message(
                        "Its record number is that of %(one)s, and its ISBN, EAN or ISSN that of %(other)s. "
                        "Correct one of them.",
                        one=_name(numbered[0]),
                        other=_name(bearers[0]),
                    )
                )
            return numbered
        if work.control_numbers:
            # The list itself says that a record with another of its numbers is another record.
            bearers = [record for record in bearers if not self._is_listed_apart(record, work)]
        fitting = [record for record in bearers if record in holders or are_related_titles(work.title, record.title)]
        if bearers and not fitting:
            raise RefusalError(_other_title(work, bearers[0]))
        return fitting

    def _is_listed_apart(self, record: Record, work: Work) -> bool:
        number = record.original_number or record.control_number
        return number not in work.control_numbers and self.scratch.has_record_number(number)

    def _numbered(self, work: Work, holders: list[Record]) -> list[Record]:
        """Local systems all number from 1, so a local number proves nothing against another title or ISBN."""
        by_ppn = self.catalogue.numbered(Work(ppn=work.ppn).control_numbers)
        found = by_ppn or self.catalogue.numbered(Work(number=work.number).control_numbers)
        if held := [record for record in found if record in holders]:
            return held
        if national := by_ppn or [record for record in found if has_national_number(record.zones)]:
            if not _shares_a_number(national[0], work) and not are_related_titles(work.title, national[0].title):
                raise RefusalError(_other_title(work, national[0]))
            return national
        proved = [record for record in found if _shares_a_number(record, work) or _has_title(record, work)]
        return proved or [
            r for r in found if are_related_titles(work.title, r.title) and not _has_other_numbers(r, work)
        ]

    def _holder(self, entry: RowEntry, holder: Record, records: list[Record]) -> Record:
        """The record of the copy that the row names, unless the row describes another."""
        work = entry.work
        is_described = not (work.control_numbers or work.standard_keys)
        is_other = (
            not (is_described and _has_title(holder, work))
            if records
            else _has_other_numbers(holder, work)
            or not is_abridged(work.title, holder.title)
            or bool(entry.fingerprint and work.control_numbers)
            or bool(work.ppn and has_national_number(holder.zones))
        )
        if is_other:
            raise RefusalError(on_another_record(entry.identifier or entry.barcode, holder))
        if work.title or not is_described:
            self.scratch.remember_record(work, holder.control_number)
        return holder


def on_another_record(name: str, holder: Record) -> Message:
    return Message(
        "The copy %(copy)s is on another record, %(record)s. Correct the row, or move the copy on its page.",
        copy=name,
        record=_name(holder),
    )


def _only(records: list[Record]) -> Record:
    if records[1:]:
        numbers = ", ".join(record.control_number for record in records[:_NUMBERS_TOLD])
        raise RefusalError(
            Message("Several records match (%(numbers)s). Give the right one in a column headed 001.", numbers=numbers)
        )
    return records[0]


def _has_title(record: Record, work: Work) -> bool:
    return bool(work.title) and fold(work.title) in (fold(first_value(record.zones, "200", "a")), fold(record.title))


def _shares_a_number(record: Record, work: Work) -> bool:
    return not set(work.standard_keys).isdisjoint(standard_numbers(record.zones))


def _has_other_numbers(record: Record, work: Work) -> bool:
    return bool(work.standard_keys) and any(standard_numbers(record.zones)) and not _shares_a_number(record, work)


def _name(record: Record) -> Message:
    return Message("“%(title)s” (%(number)s)", title=record.title, number=record.control_number)


def _other_title(work: Work, record: Record) -> Message:
    return Message(
        "Its number is that of %(record)s, but its title is “%(title)s”. Correct one of them, or empty its cell.",
        record=_name(record),
        title=work.title,
    )


def _no_record(entry: RowEntry) -> Message:
    work = entry.work
    given = [work.ppn, work.number, *(number.text for number in work.standard), entry.identifier, entry.barcode]
    if not any(given):
        return Message("It has no title, and no number by which to find a record or a copy. Give one of them.")
    return Message(
        "No matching record (%(numbers)s), and no title to make one. Import the records first, or give a title.",
        numbers=", ".join(filter(None, given)),
    )
