"""What one person is shown of confidential subfields."""

from collections.abc import Iterable
from functools import cached_property

from holdings.models import User
from holdings.unimarc.conversions.privacy import confidential_codes
from holdings.unimarc.copies import zone995
from holdings.unimarc.keys import copy_key, library_of
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding


class Secrecy:
    """`rcr` is that of the copy which the zones are in. Without one, each zone says whose it is."""

    def __init__(self, user: User) -> None:
        self._user = user

    @cached_property
    def _own(self) -> set[str]:
        return set(self._user.memberships.values_list("library__rcr", flat=True))

    def hidden_codes(self, zone: Zone, rcr: str | None = None) -> set[str]:
        if self._user.is_superuser or not (codes := confidential_codes(zone)):
            return set()
        owner = _owner(zone) if rcr is None else rcr
        may_see = self._user.is_cataloguer if owner is None else owner in self._own
        return set() if may_see else codes

    def shown(self, zones: Iterable[Zone], rcr: str | None = None) -> list[Zone]:
        """As many zones, so that each can be known again when it comes back."""
        return [zone.without(codes) if (codes := self.hidden_codes(zone, rcr)) else zone for zone in zones]

    def hidden_places(self, zones: Iterable[Zone], rcr: str | None = None) -> set[str]:
        return {f"{zone.tag} ${code}" for zone in zones for code in self.hidden_codes(zone, rcr)}

    def findings(self, findings: Iterable[Finding], zones: list[Zone], rcr: str | None = None) -> list[Finding]:
        """A message may quote the value."""
        hidden = self.hidden_places(zones, rcr)
        return [finding for finding in findings if finding.place not in hidden]


def _owner(zone: Zone) -> str | None:
    """None for a zone of the description, which all cataloguers share."""
    if zone.tag == "995":
        return zone995.owner(zone)
    return key.rcr if (key := copy_key(zone)) else library_of(zone) or None
