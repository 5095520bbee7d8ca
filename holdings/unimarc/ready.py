"""What a national export makes of a copy, worked out when the copy is saved, so that an export only assembles."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from holdings.unimarc import zone919
from holdings.unimarc.confidential import public_copy, public_zones
from holdings.unimarc.description import UTF8, declaring, exchange_leader, signed
from holdings.unimarc.formats import iso2709
from holdings.unimarc.grouping import CopyZones, assemble, pack_places, unpack_places
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.national import to_national
from holdings.unimarc.record import Zone, pack, unpack
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import Finding, broken_rules
from holdings.unimarc.rules.table import load_profile

# They stand for 919's dates until the export, and open with the escape of packed zones so that no text spells them.
_CREATED, _CHANGED = "\x1dc", "\x1de"
_NO_KEY = CopyKey("", "")

# A leader, a packed description, and the dated zones and the places of each copy that leaves.
ReadyRecord = tuple[str, str, list[tuple[str, str]]]


class ReadyCopy(NamedTuple):
    zones: str = ""
    places: str = ""
    # The places that the profile has no room for, one on each line.
    unplaced: str = ""
    # Why it cannot leave, as `Message.stored` writes it.
    held_back_for: str = ""


def ready_copy(copy: CopyZones, leader: str, findings: list[Finding], is_changed: bool) -> ReadyCopy:
    """Without its confidential subfields. `findings` are those that the copy has as it is."""
    shown = public_copy(copy)
    converted, errors, omitted = to_national(shown, leader, findings if shown is copy else None)
    if errors:
        return ReadyCopy(held_back_for=broken_rules(errors).stored())
    stamped = zone919.with_spelt_dates(
        converted, _CREATED, _CHANGED if is_changed else "", zone919.CORRECTED * is_changed
    )
    return ReadyCopy(pack(stamped.zones), pack_places(stamped.places), "\n".join(omitted))


def is_ready(description: list[Zone]) -> bool:
    """Whether a national export takes nothing out of it."""
    tags = load_profile("national").zones
    local = [zone for zone in description if zone.tag in tags or zone.tag >= "9"]
    return not local or (public_zones(local) == local and not any(map(check_record_zone, local)))


def dated(zones: str, created: str, changed: str) -> str:
    """A ready copy's zones, with the day of its creation and the time of its last change as 919 spells them."""
    return zones.replace(_CREATED, created).replace(_CHANGED, changed)


def written(sender: str, day: date, records: Sequence[ReadyRecord | None]) -> list[bytes]:
    """Each as one ISO 2709 record, or as nothing if it does not fit in one as it is."""
    return [_written(sender, day, *record) if record else b"" for record in records]


def _written(sender: str, day: date, leader: str, description: str, copies: list[tuple[str, str]]) -> bytes:
    zones = unpack(description)
    zones = declaring(signed(zones, sender, day) if sender else zones, UTF8)
    leaving = [CopyZones(_NO_KEY, unpack(packed), unpack_places(places)) for packed, places in copies]
    try:
        return iso2709.to_bytes(assemble(exchange_leader(leader), zones, leaving))
    except ValueError:
        return b""
