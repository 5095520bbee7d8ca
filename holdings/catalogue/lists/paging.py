"""A list of copies as a paginator reads it. Its first and last pages cost the same in any catalogue."""

from collections.abc import Iterable

from django.db import connection

from holdings.catalogue.lists.filters import CopyFilter
from holdings.models import Copy, Tally

# How many index entries it is always worth reading, tally by tally.
_FEW = 20_000
# SQLite leaves a tally by itself as soon as its copies come too late for the page.
_FIRST_OF_EACH_TALLY = """
    SELECT found.id FROM unnest(%s) AS tally (id), LATERAL (
        SELECT id, shelf_key FROM holdings_copy WHERE tally_id = tally.id ORDER BY shelf_key {way}, id {way} LIMIT %s
    ) AS found ORDER BY found.shelf_key {way}, found.id {way} LIMIT %s OFFSET %s
"""


class PageableCopies:
    def __init__(self, form: CopyFilter) -> None:
        self._form, self._rows = form, form.copies()
        self._tallies = dict(form.tallies().values_list("pk", "count")) if form.is_tallied else None
        self._count = self._rows.count() if self._tallies is None else sum(self._tallies.values())

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, page: slice) -> list[Copy]:
        start, stop, _ = page.indices(self._count)
        if start >= stop:
            return []
        if start > self._count - stop:
            return load_copies(self._pks(self._count - stop, self._count - start, is_from_the_end=True))[::-1]
        return load_copies(self._pks(start, stop, is_from_the_end=False))

    def _pks(self, start: int, stop: int, is_from_the_end: bool) -> Iterable[int]:
        """A list that has much of the catalogue is read along the index of its order, and another tally by tally."""
        rows = self._rows
        if tallies := list(self._tallies or ()):
            first = self._form.order[0]
            is_by_shelf = first.removeprefix("-") == "shelf_key"
            if (not is_by_shelf or len(tallies) * stop > _FEW) and 4 * self._count > Tally.objects.total():
                others = Tally.objects.exclude(pk__in=self._form.tallies()).filter(count__gt=0)
                rows = Copy.objects.exclude(tally__in=others).order_by(*self._form.order)
            elif is_by_shelf and connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    way = "ASC" if first.startswith("-") == is_from_the_end else "DESC"
                    cursor.execute(_FIRST_OF_EACH_TALLY.format(way=way), [tallies, stop, stop - start, start])
                    return [pk for (pk,) in cursor.fetchall()]
            else:
                rows = Copy.objects.filter(tally__in=self._form.tallies()).order_by(*self._form.order)
        return (rows.reverse() if is_from_the_end else rows).values_list("pk", flat=True)[start:stop]


def load_copies(pks: Iterable[int]) -> list[Copy]:
    """In this order. Asked for whole rows, a database would read and join every copy before it sorts."""
    wanted = list(pks)
    found = Copy.objects.select_related("record", "library", "copy_set").in_bulk(wanted)
    return [found[pk] for pk in wanted]
