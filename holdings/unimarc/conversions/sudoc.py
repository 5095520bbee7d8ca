"""Converts a copy to Sudoc's exchange format. What Sudoc itself wrote is left as it is."""

from collections.abc import Iterator

from holdings.unimarc.conversions import national
from holdings.unimarc.conversions.national import Conversion
from holdings.unimarc.conversions.sudoc_numbers import epn
from holdings.unimarc.conversions.sudoc_sequences import as_sudoc_sequence, is_sudoc_sequence
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey, unsuffixed
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import errors
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS

_NATIONAL_SUBFIELDS = {"371": "bx", "917": "mn", "919": "bcde"}


def to_sudoc(copy: CopyZones, leader: str) -> Conversion:
    omitted: list[str] = []
    is_sudocs = bool(epn(copy))
    keyed = (_keyed(zone, copy.key, is_sudocs) for zone in national.with_995_converted(copy, omitted))
    zones = [repaired for zone in keyed for repaired in _repaired(zone, copy.key, is_sudocs, omitted)]
    converted = CopyZones(copy.key, zones, national.surviving_places(copy, zones))
    return Conversion(converted, errors(check_copy(copy.key, zones, leader, "sudoc")), omitted)


def _keyed(zone: Zone, key: CopyKey, is_sudocs: bool) -> Zone:
    """Returns the zone with a tidy `$5`, unless it has the one that Sudoc delivered."""
    is_as_delivered = is_sudocs and zone.value("5") in (str(key), str(unsuffixed(key) or key))
    return zone if is_as_delivered else national.with_tidy_key(zone, key)


def _repaired(zone: Zone, key: CopyKey, is_sudocs: bool, omitted: list[str]) -> Iterator[Zone]:
    """Yields the zone as Sudoc takes it, or nothing if it is left out."""
    if national.is_empty_note(zone) or (zone.tag == "919" and not zone.value("a").strip()):
        omitted.append(zone.tag)
    elif zone.tag in _NATIONAL_SUBFIELDS:
        zone = _with_part_in_8(zone) if zone.tag == "371" else zone
        unwanted = [code for code in _NATIONAL_SUBFIELDS[zone.tag] if zone.values(code)]
        omitted += [f"{zone.tag} ${code}" for code in unwanted]
        yield zone.without(unwanted) if unwanted else zone
    elif zone.tag in HOLDINGS_TAGS and not (is_sudocs and is_sudoc_sequence(zone)):
        yield as_sudoc_sequence(zone)
    elif zone.tag in ("930", "931", "932") and not is_sudocs:
        yield national.repaired_location(zone, key)
    else:
        yield zone


def _with_part_in_8(zone: Zone) -> Zone:
    """Returns a 371 with its `$x` moved to `$8`.

    Without the part that it concerns, a restriction would cover the whole copy.
    """
    if zone.values("8") or not zone.values("x"):
        return zone
    return zone.with_subfields(("8" if code == "x" else code, value) for code, value in zone.subfields)
