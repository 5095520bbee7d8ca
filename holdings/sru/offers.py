"""A description that a service sent, on its way to the page and back."""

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
    source: str
    number: ScannedNumber
    content: MarcRecord
    # The records that already bore the number, and that the cataloguer said were other documents.
    set_aside: list[int]

    def sign(self) -> str:
        """So that looking stores nothing, and a browser can only hand back what the service sent."""
        values = [self.source, self.number, self.content.leader, pack(self.content.zones), self.set_aside]
        return signing.dumps(values, salt=_SALT, compress=True)

    @classmethod
    def unsign(cls, text: str) -> Self:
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
    def lookalikes(self) -> list[Record]:
        return records_like(self.content.zones)

    @cached_property
    def summary(self) -> dict[str, str]:
        zones = self.content.zones

        def told(*tags: str) -> isbd.Description:
            return isbd.describe([zone for zone in zones if zone.tag in tags])

        return {
            "title": isbd.title(zones),
            "author": isbd.author(zones),
            "imprint": isbd.imprint(zones),
            "edition": told("205").body,
            "extent": told("215").body,
            "series": told("225").body,
            "numbers": told("010", "011", "013", "073").numbers,
            "control_number": control_number(zones),
        }
