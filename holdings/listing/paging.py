"""A list of copies as a paginator reads it. Its first and last pages cost the same in any catalogue."""

from django.db import connection

from holdings.listing.filters import CopyFilter
from holdings.models import Copy, Tally
from holdings.models.catalogue import CopyQuerySet

# How many index entries it is always worth reading, tally by tally.
_FEW = 20_000
# SQLite leaves a tally by itself as soon as its copies come too late for the page.
_FIRST_OF_EACH_TALLY = """
    SELECT found.id FROM unnest(%s) AS tally (id), LATERAL (
        SELECT id, shelf_key FROM holdings_copy WHERE tally_id = tally.id ORDER BY shelf_key {way}, id {way} LIMIT %s
    ) AS found ORDER BY found.shelf_key {way}, found.id {way} LIMIT %s OFFSET %s
"""


class Listed:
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
            pks = self._pks(self._rows.reverse(), self._count - stop, self._count - start)[::-1]
        else:
            pks = self._pks(self._rows, start, stop)
        found = Copy.objects.select_related("record", "library").in_bulk(pks)
        return [found[pk] for pk in pks]

    def _pks(self, rows: CopyQuerySet, start: int, stop: int) -> list[int]:
        if self._tallies is not None and self._form.order[0].endswith("shelf_key"):
            is_backwards = self._form.order[0].startswith("-") == rows.query.standard_ordering
            return self._in_shelf_order(list(self._tallies), start, stop, is_backwards)
        return list(rows.values_list("pk", flat=True)[start:stop])

    def _in_shelf_order(self, tallies: list[int], start: int, stop: int, is_backwards: bool) -> list[int]:
        """A list that has much of the catalogue is read along the whole shelf order, and another tally by tally."""
        rows = Copy.objects.in_shelf_order().values_list("pk", flat=True)
        if len(tallies) * stop > _FEW and 4 * self._count > Tally.objects.total():
            rows = rows.exclude(tally__in=Tally.objects.exclude(pk__in=self._form.tallies()).filter(count__gt=0))
        elif connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                query = _FIRST_OF_EACH_TALLY.format(way="DESC" if is_backwards else "ASC")
                cursor.execute(query, [tallies, stop, stop - start, start])
                return [pk for (pk,) in cursor.fetchall()]
        else:
            rows = rows.filter(tally__in=self._form.tallies())
        return list((rows.reverse() if is_backwards else rows)[start:stop])
