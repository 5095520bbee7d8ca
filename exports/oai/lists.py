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
_TOKEN = re.compile(
    r"(?P<prefix>\w+)\.(?P<rcr>\w*)\.(?P<until>[0-9]{0,12})\.(?P<stamp>[0-9]{1,18})\.(?P<item>[0-9]{1,18})", re.ASCII
)
_NO_MATCH = ("noRecordsMatch", "No item matches.")


class ResumptionToken(NamedTuple):
    """All that a token holds: the request, and the stamp and number of the last item sent."""

    prefix: str
    rcr: str
    until: datetime | None
    stamp: int
    item: int

    @classmethod
    def for_first_page(cls, arguments: Arguments) -> Self:
        start, until = period(arguments)
        stamps = Stamp.objects.filter(at__gte=start) if start else Stamp.objects.all()
        first_stamp = stamps.order_by("at", "pk").first()
        if not first_stamp:
            raise ProtocolError(*_NO_MATCH)

        return cls(arguments["metadataPrefix"], arguments.get("set", ""), until, first_stamp.pk, item=0)

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """Reads a token that a harvester sends back. Returns None for one that this repository cannot have given."""
        match = _TOKEN.fullmatch(text)
        if not match:
            return None

        try:
            until = datetime.fromtimestamp(int(match["until"]), UTC) if match["until"] else None
        except (ValueError, OSError):
            return None
        return cls(match["prefix"], match["rcr"], until, int(match["stamp"]), int(match["item"]))

    def __str__(self) -> str:
        until = int(self.until.timestamp()) if self.until else ""
        return f"{self.prefix}.{self.rcr}.{until}.{self.stamp}.{self.item}"


def loaded_items() -> QuerySet[Item]:
    return Item.objects.select_related("record", "publication__library", "stamp").defer("record__words")


def page(token: ResumptionToken) -> tuple[list[Item], ResumptionToken | None]:
    """Returns the items that follow the token, and the token of the next page if there is one."""
    following = _following_items(token)
    if not following:
        raise ProtocolError(*_NO_MATCH)

    pks = _first_that_fit([pk for _stamp, pk in following[:PAGE_ITEMS]])
    item_by_pk = loaded_items().in_bulk(pks)
    items = [item_by_pk[pk] for pk in pks]
    if len(pks) == len(following):
        return items, None

    last_stamp, last_pk = following[len(pks) - 1]
    return items, token._replace(stamp=last_stamp, item=last_pk)


def _following_items(token: ResumptionToken) -> list[tuple[int, int]]:
    """Returns the stamp and the number of the items that follow the token, up to one more than a page."""
    items = Item.objects.order_by("stamp", "pk")
    if token.rcr:
        publication = Publication.objects.filter(library__rcr=token.rcr).first()
        if not publication:
            return []
        items = items.filter(publication=publication)

    # Two ranges of an index. With one OR, the database would read a large stamp from its start for each page.
    in_same_stamp = items.filter(stamp=token.stamp, pk__gt=token.item)
    in_later_stamps = items.filter(stamp__gt=token.stamp)
    if token.until:
        last_stamp = Stamp.objects.filter(at__lte=token.until).order_by("at", "pk").last()
        if not last_stamp or last_stamp.pk < token.stamp:
            return []
        in_later_stamps = in_later_stamps.filter(stamp__lte=last_stamp.pk)

    most = PAGE_ITEMS + 1
    rows = [*in_same_stamp.values_list("stamp", "pk")[:most], *in_later_stamps.values_list("stamp", "pk")[:most]]
    return rows[:most]


def _first_that_fit(pks: list[int]) -> list[int]:
    """Returns as many of these items as fit in PAGE_CHARACTERS, and always the first."""
    sizes = _sizes(pks)
    running_totals = accumulate(sizes[pk] for pk in pks)
    count = sum(1 for total in running_totals if total <= PAGE_CHARACTERS)
    return pks[: max(1, count)]


def _sizes(pks: list[int]) -> dict[int, int]:
    """Returns the length of each item's stored zones: its record's, and those of the library's copies."""
    copies = publishable_copies().filter(record=OuterRef("record"), library=OuterRef("publication"))
    size_of_copies = copies.values("record").annotate(size=Sum(Length("packed_zones"))).values("size")
    size = Length("record__packed_zones") + Coalesce(size_of_copies, 0)
    return dict(Item.objects.filter(pk__in=pks).values_list("pk", size))
