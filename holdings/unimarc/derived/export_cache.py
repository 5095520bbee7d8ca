"""Converts a copy for the national export when it is saved, so that the export only has to assemble records.

`build_cached_copy` and `is_ready` run at each save. `fill_in_dates` and `write_records` run in the export, for every
record, so they work on packed zones and make no `Zone`.
"""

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

# These stand for the dates of 919 until the export. They open with the escape character of packed zones, which no
# text can contain.
_CREATED_PLACEHOLDER = "\x1dc"
_CHANGED_PLACEHOLDER = "\x1de"

# A leader, a packed description, and for each exported copy its packed zones (with their dates) and packed places.
# It is a plain tuple, which is quicker to send to another process.
CachedRecord = tuple[str, str, list[tuple[str, str]]]


class CachedCopy(NamedTuple):
    """A copy as the national export writes it, or the reason why it is held back."""

    # Both are packed.
    zones: str = ""
    places: str = ""
    # The zones and subfields that the profile has no room for, one on each line.
    unplaced: str = ""
    # Why it cannot be exported, as `Message.stored` writes it.
    held_back_for: str = ""


# At each save


def build_cached_copy(copy: CopyZones, leader: str, findings: list[Finding], is_changed: bool) -> CachedCopy:
    """Converts the copy to national zones, without its private subfields. `findings` are those of the whole copy."""
    public = public_copy(copy)
    # The findings only hold for the public copy if nothing was taken out.
    known_findings = findings if public is copy else None
    converted, errors, omitted = to_national(public, leader, known_findings)
    if errors:
        return CachedCopy(held_back_for=held_back_reason(errors).stored())

    if is_changed:
        dated = zone919.with_date_texts(converted, _CREATED_PLACEHOLDER, _CHANGED_PLACEHOLDER, zone919.CORRECTED)
    else:
        dated = zone919.with_date_texts(converted, _CREATED_PLACEHOLDER, changed="", status="")

    has_all_places = len(dated.places) == len(dated.zones)
    places = dated.places if has_all_places else []
    return CachedCopy(pack(dated.zones), pack_places(places), "\n".join(omitted))


def is_ready(packed_description: str) -> bool:
    """Whether a national export takes nothing out of this description."""
    zones = zones_of(_removable_zone_pattern().findall(END_OF_ZONE + packed_description))
    if not zones:
        return True
    if public_zones(zones) != zones:
        return False
    return not any(check_record_zone(zone) for zone in zones)


@cache
def _removable_zone_pattern() -> re.Pattern[str]:
    """Returns a pattern that captures each packed zone which may be private, or which the national profile checks."""
    tags = private_tags().union(load_profile("national").zones)
    first_digits = "".join({tag[0] for tag in tags})
    any_tag = "|".join(tags)
    # The look-ahead is for speed alone: it rejects most zones by their first digit.
    return re.compile(f"\x1e(?=[{first_digits}])((?:{any_tag})[^\x1e]*)")


# In the export


def fill_in_dates(cached_zones: str, created: str, changed: str) -> str:
    """Puts the day of a copy's creation and the time of its last change, as 919 writes them, into its cached zones."""
    return cached_zones.replace(_CREATED_PLACEHOLDER, created).replace(_CHANGED_PLACEHOLDER, changed)


def write_records(sender: str, day: date, records: Sequence[CachedRecord | None]) -> list[bytes]:
    """Writes each as one ISO 2709 record. It gives empty bytes for None, and for a record that does not fit in one."""
    return [_write_record(sender, day, *record) if record else b"" for record in records]


def _write_record(sender: str, day: date, leader: str, description: str, copies: list[tuple[str, str]]) -> bytes:
    """A "piece" is one packed zone here: three characters of tag, then its data."""
    needs_801 = bool(sender)
    if needs_801 and f"\x1fb{sender}" in description:
        # The sender may already have an 801 here. That is rare, so the slow way will do.
        description = pack(with_sender_zone(unpack(description), sender, day))
        needs_801 = False

    pieces = declare_utf8_in_packed(description).split(END_OF_ZONE)
    tags = [piece[:3] for piece in pieces]
    if needs_801:
        index = place_among(tags, "801")
        pieces.insert(index, "".join(sender_zone(sender, day)))
        tags.insert(index, "801")

    placed: list[tuple[Place, str]] = []
    for packed_zones, packed_places in copies:
        copy_pieces = packed_zones.split(END_OF_ZONE)
        places = unpack_places(packed_places)
        if not places:
            places = places_by_tag(tags, [piece[:3] for piece in copy_pieces])
        placed += zip(places, copy_pieces, strict=True)
    pieces = interleaved(pieces, placed)

    try:
        return iso2709.framed(exchange_leader(leader), [piece[:3] for piece in pieces], [piece[3:] for piece in pieces])
    except ValueError:
        return b""
