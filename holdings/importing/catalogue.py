"""The part of the catalogue that one batch of an import works on, held in memory."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property

from holdings.models import Copy, Record, Revision
from holdings.unimarc.keys import CopyKey


class LoadedCatalogue:
    """Stored records with their copies, read in a few queries. What the batch creates is added as it goes.

    A subclass chooses what to load, and adds the indexes that its matching needs.
    """

    def __init__(self) -> None:
        # Both are by control number, since a record that the batch creates has no primary key yet.
        self._records: dict[str, Record] = {}
        self._copies: dict[str, dict[CopyKey, Copy]] = defaultdict(dict)

    def add_record(self, record: Record) -> None:
        self._records[record.control_number] = record

    def add_copy(self, copy: Copy) -> None:
        self.copies(copy.record)[copy.key] = copy

    def copies(self, record: Record) -> dict[CopyKey, Copy]:
        """Returns the loaded copies of a record, deleted ones too."""
        return self._copies[record.control_number]

    def was_undone(self, copy: Copy) -> bool:
        """Whether the copy was deleted by the undo of an import, and not by a cataloguer or a file."""
        return copy.is_deleted and copy.changed_in_id in self._undo_revisions

    @cached_property
    def _undo_revisions(self) -> set[int]:
        return Revision.undoings()

    def _read_copies(self, records_by_pk: dict[int, Record], rcrs: Collection[str] | None = None) -> Iterator[Copy]:
        """Yields the stored copies of these records, oldest first. `rcrs` keeps only those of some libraries."""
        copies = Copy.objects.filter(record__in=list(records_by_pk)).select_related("library").order_by("pk")
        if rcrs is not None:
            copies = copies.filter(library__rcr__in=rcrs)

        for copy in copies:
            copy.record = records_by_pk[copy.record_id]
            yield copy
