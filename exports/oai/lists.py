"""The pages of a list, and the tokens that lead from one to the next.

Items come in the order of their stamps. One that changes during a harvest therefore moves to the end of the list,
and shifts no other.
"""

import re
from datetime import UTC, datetime
from itertools import accumulate
from typing import NamedTuple, Self

from django.db.models import OuterRef, QuerySet, Sum
from django.db.models.functions import Coalesce, Length

from exports.oai.arguments import Arguments, ProtocolError, period
from exports.oai.content import publishable_copies
from exports.oai.models import Item, Publication, Stamp

PAGE_ITEMS = 100
# Of stored zones. An item that has more is a page by itself.
PAGE_CHARACTERS = 500_000
_TOKEN = re.compile(r"(\w+)\.(\w*)\.([0-9]{0,12})\.([0-9]{1,18})\.([0-9]{1,18})", re.ASCII)
_NO_MATCH = ("noRecordsMatch", "No item matches.")


class ResumptionToken(NamedTuple):
    """All that a token holds: the request, and the stamp and number of the last item sent."""

    prefix: str
    rcr: str
    until: datetime | None
    stamp: int
    item: int

    @classmethod
    def first(cls, arguments: Arguments) -> Self:
        start, until = period(arguments)
        stamps = Stamp.objects.filter(at__gte=start) if start else Stamp.objects.all()
        if not (stamp := stamps.order_by("at", "pk").first()):
            raise ProtocolError(*_NO_MATCH)
        return cls(arguments["metadataPrefix"], arguments.get("set", ""), until, stamp.pk, 0)

    @classmethod
    def from_token(cls, token: str) -> Self | None:
        if not (found := _TOKEN.fullmatch(token)):
            return None
        try:
            until = datetime.fromtimestamp(int(found[3]), UTC) if found[3] else None
        except (ValueError, OSError):
            return None
        return cls(found[1], found[2], until, int(found[4]), int(found[5]))

    @property
    def token(self) -> str:
        return f"{self.prefix}.{self.rcr}.{int(self.until.timestamp()) if self.until else ''}.{self.stamp}.{self.item}"


def loaded_items() -> QuerySet[Item]:
    return Item.objects.select_related("record", "publication__library", "stamp").defer("record__words")


def page(cursor: ResumptionToken) -> tuple[list[Item], ResumptionToken | None]:
    """Its items, and the cursor of the next page if there is one."""
    places = _places(cursor)
    if not places:
        raise ProtocolError(*_NO_MATCH)
    pks = [pk for _, pk in places[:PAGE_ITEMS]]
    sizes = _sizes(pks)
    count = max(1, sum(total <= PAGE_CHARACTERS for total in accumulate(sizes[pk] for pk in pks)))
    items, (stamp, last) = loaded_items().in_bulk(pks[:count]), places[count - 1]
    return [items[pk] for pk in pks[:count]], cursor._replace(stamp=stamp, item=last) if count < len(places) else None


def _places(cursor: ResumptionToken) -> list[tuple[int, int]]:
    """The stamp and number of the items that follow, up to one more than a page."""
    items = Item.objects.order_by("stamp", "pk")
    if cursor.rcr:
        if not (publication := Publication.objects.filter(library__rcr=cursor.rcr).first()):
            return []
        items = items.filter(publication=publication)
    last = Stamp.objects.filter(at__lte=cursor.until).order_by("at", "pk").last() if cursor.until else None
    if cursor.until and (not last or last.pk < cursor.stamp):
        return []
    # Two ranges of an index. With one OR, the database would read a large stamp from its start for each page.
    same, later = items.filter(stamp=cursor.stamp, pk__gt=cursor.item), items.filter(stamp__gt=cursor.stamp)
    ranges = (same, later.filter(stamp__lte=last.pk) if last else later)
    return [place for rows in ranges for place in rows.values_list("stamp", "pk")[: PAGE_ITEMS + 1]][: PAGE_ITEMS + 1]


def _sizes(pks: list[int]) -> dict[int, int]:
    copies = publishable_copies().filter(record=OuterRef("record"), library=OuterRef("publication"))
    of_copies = copies.values("record").annotate(size=Sum(Length("packed_zones"))).values("size")
    return dict(
        Item.objects.filter(pk__in=pks).values_list("pk", Length("record__packed_zones") + Coalesce(of_copies, 0))
    )
