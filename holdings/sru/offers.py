"""Carries a description that a service sent to the page, and back when the cataloguer chooses it."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Self

from django.core import signing
from django.core.exceptions import BadRequest

from holdings.catalogue.number_search import records_like
from holdings.catalogue.scanned_numbers import ScannedNumber
from holdings.models import Record
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, pack, unpack

_LIFETIME = timedelta(days=1)
# Not `__name__`: the forms that are open during an upgrade were signed with this text, wherever the module is now.
_SALT = "holdings.sru.offers"


@dataclass(frozen=True)
class Offer:
    # The name of the service.
    source: str
    # The number that was scanned.
    number: ScannedNumber
    content: MarcRecord
    # The ids of the records that already had the number, and that the cataloguer said were other documents.
    set_aside: list[int]

    def sign(self) -> str:
        """Returns the offer as a signed text, which the page posts back.

        So a search stores nothing, and a browser can only hand back what the service sent.
        """
        values = [self.source, self.number, self.content.leader, pack(self.content.zones), self.set_aside]
        return signing.dumps(values, salt=_SALT, compress=True)

    @classmethod
    def unsign(cls, text: str) -> Self:
        """Reads what `sign` gave. Raises RefusalError if it is too old, and BadRequest if it was altered."""
        try:
            source, number, leader, zones, set_aside = signing.loads(text, salt=_SALT, max_age=_LIFETIME)
        except signing.SignatureExpired as error:
            raise RefusalError(Message("That page was more than a day old. Choose again.")) from error
        except signing.BadSignature as error:
            raise BadRequest from error

        return cls(source, ScannedNumber(*number), MarcRecord(leader, unpack(zones)), set_aside)

    @cached_property
    def bears_the_number(self) -> bool:
        return self.number.is_in(self.content.zones)

    @cached_property
    def possible_duplicates(self) -> list[Record]:
        """The records of our catalogue that share a standard number with it, and that it may duplicate."""
        return records_like(self.content.zones)

    @cached_property
    def summary(self) -> dict[str, str]:
        """What the page shows of the description."""
        zones = self.content.zones
        return {
            "title": isbd.title(zones),
            "author": isbd.author(zones),
            "imprint": isbd.imprint(zones),
            "edition": self._describe_zones("205").body,
            "extent": self._describe_zones("215").body,
            "series": self._describe_zones("225").body,
            "numbers": self._describe_zones("010", "011", "013", "073").numbers,
            "control_number": control_number(zones),
        }

    def _describe_zones(self, *tags: str) -> isbd.Description:
        return isbd.describe([zone for zone in self.content.zones if zone.tag in tags])
