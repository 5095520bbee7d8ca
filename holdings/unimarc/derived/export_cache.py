"""What a national export makes of a copy, worked out when the copy is saved, so that an export only assembles."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from holdings.unimarc.conversions.national import to_national
from holdings.unimarc.conversions.privacy import private_tags, public_copy, public_zones
from holdings.unimarc.copies import zone919
from holdings.unimarc.descriptions.exchange import declare_utf8_in_packed, sender_zone, with_sender_zone
from holdings.unimarc.descriptions.kinds import exchange_leader
from holdings.unimarc.formats import iso2709
from holdings.unimarc.grouping import CopyZones, Place, interleaved, pack_places, places_by_tag, unpack_places
from holdings.unimarc.record import END_OF_ZONE, pack, place_among, unpack, zones_of
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import Finding, held_back_reason
from holdings.unimarc.rules.table import load_profile

# They stand for 919's dates until the export, and open with the escape of packed zones so that no text spells them.
_CREATED, _CHANGED = "\x1dc", "\x1de"

# A leader, a packed description, and the dated zones and the places of each copy that leaves.
CachedRecord = tuple[str, str, list[tuple[str, str]]]


class CachedCopy(NamedTuple):
    zones: str = ""
    places: str = ""
    # The places that the profile has no room for, one on each line.
    unplaced: str = ""
    # Why it cannot leave, as `Message.stored` writes it.
    held_back_for: str = ""


def build_cached_copy(copy: CopyZones, leader: str, findings: list[Finding], is_changed: bool) -> CachedCopy:
    """Without its confidential subfields. `findings` are those that the copy has as it is."""
    shown = public_copy(copy)
    converted, errors, omitted = to_national(shown, leader, findings if shown is copy else None)
    if errors:
        return CachedCopy(held_back_for=held_back_reason(errors).stored())
    stamped = zone919.with_spelt_dates(
        converted, _CREATED, _CHANGED if is_changed else "", zone919.CORRECTED * is_changed
    )
    places = stamped.places if len(stamped.places) == len(stamped.zones) else []
    return CachedCopy(pack(stamped.zones), pack_places(places), "\n".join(omitted))


def is_ready(description: str) -> bool:
    """Whether a national export takes nothing out of these packed zones."""
    local = zones_of(_delicate_zone().findall(END_OF_ZONE + description))
    return not local or (public_zones(local) == local and not any(map(check_record_zone, local)))


@cache
def _delicate_zone() -> re.Pattern[str]:
    tags = private_tags().union(load_profile("national").zones)
    return re.compile(f"\x1e(?=[{''.join({tag[0] for tag in tags})}])((?:{'|'.join(tags)})[^\x1e]*)")


def fill_in_dates(zones: str, created: str, changed: str) -> str:
    """A ready copy's zones, with the day of its creation and the time of its last change as 919 spells them."""
    return zones.replace(_CREATED, created).replace(_CHANGED, changed)


def write_records(sender: str, day: date, records: Sequence[CachedRecord | None]) -> list[bytes]:
    """Each as one ISO 2709 record, or as nothing if it does not fit in one as it is."""
    return [_written(sender, day, *record) if record else b"" for record in records]


def _written(sender: str, day: date, leader: str, description: str, copies: list[tuple[str, str]]) -> bytes:
    if sender and f"\x1fb{sender}" in description:  # It may have signed before.
        description, sender = pack(with_sender_zone(unpack(description), sender, day)), ""
    pieces = declare_utf8_in_packed(description).split(END_OF_ZONE)
    tags, placed = [piece[:3] for piece in pieces], list[tuple[Place, str]]()
    if sender:
        pieces.insert(at := place_among(tags, "801"), "".join(sender_zone(sender, day)))
        tags.insert(at, "801")
    for packed, places in copies:
        own = packed.split(END_OF_ZONE)
        placed += zip(unpack_places(places) or places_by_tag(tags, [piece[:3] for piece in own]), own, strict=True)
    pieces = interleaved(pieces, placed)
    try:
        return iso2709.framed(exchange_leader(leader), [piece[:3] for piece in pieces], [piece[3:] for piece in pieces])
    except ValueError:
        return b""
