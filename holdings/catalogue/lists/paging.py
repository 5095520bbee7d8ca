"""Reads one page of a list of copies. The first and last pages cost the same in a catalogue of any size."""

from collections.abc import Iterable

from django.db import connection

from holdings.catalogue.lists.filters import CopyFilter
from holdings.models import Copy, Tally
from holdings.models.catalogue import CopyQuerySet

# Up to this many index entries, it is always worth reading a list tally by tally.
_FEW = 20_000
# This merges the first copies of each tally. Only PostgreSQL needs it: SQLite leaves a tally by itself as soon as
# its copies come too late for the page.
_FIRST_OF_EACH_TALLY = """
    SELECT found.id FROM unnest(%s) AS tally (id), LATERAL (
        SELECT id, shelf_key FROM holdings_copy WHERE tally_id = tally.id ORDER BY shelf_key {way}, id {way} LIMIT %s
    ) AS found ORDER BY found.shelf_key {way}, found.id {way} LIMIT %s OFFSET %s
"""


class PageableCopies:
    """The copies of a filter, for Django's `Paginator`: they have a length, and can be sliced."""

    def __init__(self, copy_filter: CopyFilter) -> None:
        self._filter = copy_filter
        self._copies = copy_filter.copies()

        # This stays empty unless the list is all the copies of some tallies.
        self._tally_pks: list[int] = []
        if copy_filter.is_tallied:
            count_by_tally = dict(copy_filter.tallies().values_list("pk", "count"))
            self._tally_pks = list(count_by_tally)
            self._count = sum(count_by_tally.values())
        else:
            self._count = self._copies.count()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, page: slice) -> list[Copy]:
        start, stop, _step = page.indices(self._count)
        if start >= stop:
            return []

        copies_after_page = self._count - stop
        if start <= copies_after_page:
            return load_copies(self._pks(start, stop, backwards=False))

        # The page is nearer to the end, so fewer rows are skipped by reading from there.
        pks = self._pks(copies_after_page, self._count - start, backwards=True)
        return load_copies(pks)[::-1]

    def _pks(self, start: int, stop: int, *, backwards: bool) -> Iterable[int]:
        """Returns the primary keys of a slice of the list, or of the reversed list, by the quickest query."""
        if not self._tally_pks:
            copies = self._copies
        elif self._is_quicker_along_the_order(stop):
            copies = self._all_but_other_tallies()
        elif self._is_in_shelf_order and connection.vendor == "postgresql":
            return self._merge_tallies(start, stop, backwards=backwards)
        else:
            copies = Copy.objects.filter(tally__in=self._filter.tallies()).order_by(*self._filter.order)

        if backwards:
            copies = copies.reverse()
        return copies.values_list("pk", flat=True)[start:stop]

    @property
    def _is_in_shelf_order(self) -> bool:
        return self._filter.order[0].removeprefix("-") == "shelf_key"

    def _is_quicker_along_the_order(self, stop: int) -> bool:
        """Whether to read along the index of the list's order, and not tally by tally.

        That suits a list which has more than a quarter of the catalogue.
        """
        if self._is_in_shelf_order and len(self._tally_pks) * stop <= _FEW:
            return False
        return 4 * self._count > Tally.objects.total()

    def _all_but_other_tallies(self) -> CopyQuerySet:
        """Returns the same list, as a query that cannot start from the index of tallies."""
        other_tallies = Tally.objects.exclude(pk__in=self._filter.tallies()).filter(count__gt=0)
        return Copy.objects.exclude(tally__in=other_tallies).order_by(*self._filter.order)

    def _merge_tallies(self, start: int, stop: int, *, backwards: bool) -> list[int]:
        is_descending = self._filter.order[0].startswith("-")
        if backwards:
            is_descending = not is_descending
        sql = _FIRST_OF_EACH_TALLY.format(way="DESC" if is_descending else "ASC")

        with connection.cursor() as cursor:
            cursor.execute(sql, [self._tally_pks, stop, stop - start, start])
            return [pk for (pk,) in cursor.fetchall()]


def load_copies(pks: Iterable[int]) -> list[Copy]:
    """Returns these copies in this order, with their record, library and set.

    A list asks for primary keys first. If it asked for whole rows, a database would read and join every copy before
    it sorts.
    """
    ordered_pks = list(pks)
    copies = Copy.objects.select_related("record", "library", "copy_set").in_bulk(ordered_pks)
    return [copies[pk] for pk in ordered_pks]
