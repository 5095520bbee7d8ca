"""Converts a copy to the national recommendations, as far as that can be done without guessing."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from holdings.unimarc.copies import zone995
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey, bare_rcr
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Subfield, Zone, insert_by_tag
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding, errors
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.rules.zones import check_zone
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS, SEQUENCE_CODES
from holdings.unimarc.serials.statements import statement, text_goes_beyond_codes, text_omits_codes

_SUDOC_ZONES = frozenset({"940", "941", "959", "999"})
_SUDOC_SUBFIELDS = {"930": "pz", "931": "f", "932": "f"}
_BNF_PLACEHOLDER = "759999999"


class Conversion(NamedTuple):
    copy: CopyZones
    # Why the copy cannot leave. It can if there is none.
    errors: list[Finding]
    # The zones and subfields, such as `930 $p`, that the profile has no room for.
    omitted: list[str]


def to_national(copy: CopyZones, leader: str, findings: list[Finding] | None = None) -> Conversion:
    """Converts a copy and checks the result. `findings` are those of the copy as it is, if they are known."""
    if missing := marked_missing(copy):
        return Conversion(copy, missing, [])

    omitted: list[str] = []
    zones = converted_zones(copy, omitted)
    if findings is None or zones != copy.zones:
        findings = check_copy(copy.key, zones, leader)
    return Conversion(CopyZones(copy.key, zones, surviving_places(copy, zones)), errors(findings), omitted)


def marked_missing(copy: CopyZones) -> list[Finding]:
    """Returns an error if the copy is marked as missing.

    Only Sudoc's format can say so. Anywhere else the copy would pass for one on the shelf.
    """
    for zone in copy.zones:
        if zone.tag == "930" and zone.value("w").strip() == "m":
            return [Finding("missing-copy", "930", "w", Message("The copy is marked as missing."))]
    return []


def converted_zones(copy: CopyZones, omitted: list[str]) -> list[Zone]:
    """Returns the copy's zones in national form. Adds to `omitted` the zones and subfields that it leaves out."""
    zones: list[Zone] = []
    key = copy.key
    for zone in with_995_converted(copy, omitted):
        zones += _repaired(with_tidy_key(zone, key), key, omitted)

    for tag in sorted({zone.tag for zone in zones if zone.tag in HOLDINGS_TAGS}):
        zones = _with_valid_holdings(zones, tag, key)
    return zones


def with_995_converted(copy: CopyZones, omitted: list[str]) -> list[Zone]:
    """Returns the copy's zones, with national zones instead of its 995."""
    zones = [zone for zone in copy.zones if zone.tag != "995"]
    if len(zones) < len(copy.zones):
        omitted += [f"995 ${code}" for code in zone995.unconverted_codes(copy.zones, copy.key)]
        for made in zone995.with_national_zones(copy.zones, copy.key)[len(copy.zones) :]:
            insert_by_tag(zones, made)
    return zones


def surviving_places(copy: CopyZones, zones: list[Zone]) -> list[tuple[int, int]]:
    """Returns the places of the converted zones, or none if zones were added.

    Conversion drops and merges zones. The others stay where they stood.
    """
    places: list[tuple[int, int]] = []
    for old, place in zip(copy.zones, copy.places, strict=False):
        if len(places) < len(zones) and old.tag == zones[len(places)].tag:
            places.append(place)
    return places if len(places) == len(zones) else []


def with_tidy_key(zone: Zone, key: CopyKey) -> Zone:
    """Returns the zone with the copy's key as its first subfield."""
    if zone.data.startswith(f"\x1f5{key.rcr}:{key.identifier}\x1f", 2):
        return zone
    subfields = zone.subfields
    if zone.values("5"):
        del subfields[[code for code, _ in subfields].index("5")]
    return zone.with_subfields([("5", str(key)), *subfields])


def is_empty_note(zone: Zone) -> bool:
    """Whether the zone is a note with `$5` alone, as the BnF writes some 316."""
    return zone.tag in ("316", "317") and len(zone.subfields) == 1


def _repaired(zone: Zone, key: CopyKey, omitted: list[str]) -> Iterator[Zone]:
    """Yields the national zones that replace this one: none, one or several."""
    if is_empty_note(zone) or zone.tag in _SUDOC_ZONES or (zone.tag in ("931", "932") and not zone.value("a").strip()):
        omitted.append(zone.tag)
    elif zone.tag in _SUDOC_SUBFIELDS:
        unwanted = [code for code in _SUDOC_SUBFIELDS[zone.tag] if zone.values(code)]
        omitted += [f"{zone.tag} ${code}" for code in unwanted]
        yield repaired_location(zone.without(unwanted) if unwanted else zone, key)
    elif zone.tag == "916" and zone.values("a"):
        for policy in zone.values("a"):
            if re.fullmatch(r"4[dp][0-9]{2}[aeflms]", policy):
                omitted.append(zone.tag)
            else:
                yield zone.without("a").with_value("a", policy)
    elif zone.tag == "919" and not zone.value("d").strip():
        yield zone.with_value("d", "00000000")
    else:
        yield zone


def repaired_location(zone: Zone, key: CopyKey) -> Zone:
    """Returns a 930, 931 or 932 with a current loan code, its library's RCR, and no skipped level."""
    if zone.tag == "930" and zone.value("j") == "i":
        zone = zone.with_value("j", "g")

    library = bare_rcr(zone.value("b"))
    levels = [code for code in "cdl" if zone.value(code).strip()]
    if library in (_BNF_PLACEHOLDER, key.rcr) or (levels and not library and zone.tag == "930"):
        zone = zone.with_value("b", key.rcr)
    if "cdl".startswith("".join(levels)):
        return zone

    moved = dict(zip(levels, "cdl", strict=False))
    kept = (subfield for subfield in zone.subfields if subfield[0] not in ("c", "d", "l") or subfield[1].strip())
    return zone.with_subfields((moved.get(code, code), value) for code, value in kept)


def _with_valid_holdings(zones: list[Zone], tag: str, key: CopyKey) -> list[Zone]:
    """Keeps a copy's sequences coded where that can be made valid, and otherwise spells them out in one zone."""
    holdings = [zone for zone in zones if zone.tag == tag]
    if not holdings or _are_valid(holdings, key):
        return zones

    says_more = text_goes_beyond_codes(holdings)
    if says_more and text_omits_codes(holdings):
        return zones  # The text and the codes disagree, and only a cataloguer knows which is right.

    recoded = [_recoded(zone) for zone in holdings]
    if not says_more and _are_valid(recoded, key):
        replacements = iter(recoded)
        return [next(replacements) if zone.tag == tag else zone for zone in zones]
    if merged := _merged(holdings, key):
        first = zones.index(holdings[0])
        return [*zones[:first], merged, *(zone for zone in zones[first:] if zone.tag != tag)]

    return zones


def _are_valid(holdings: list[Zone], key: CopyKey) -> bool:
    rule = load_table("national")[holdings[0].tag]
    tags = Counter(zone.tag for zone in holdings)
    return not any(finding.is_error for zone in holdings for finding in check_zone(rule, zone, key, tags))


def _recoded(zone: Zone) -> Zone:
    """Returns a coded zone without its text (`$r`), and with a lone `$b` moved to `$a`."""
    filled = {code for code, value in zone.subfields if value.strip()}
    if not filled & SEQUENCE_CODES:
        return zone

    subfields = zone.without("r").subfields
    if "b" in filled and "a" not in filled:
        subfields = [("a" if code == "b" else code, value) for code, value in subfields if code != "a"]
    return zone.with_subfields(subfields)


def _merged(holdings: list[Zone], key: CopyKey) -> Zone | None:
    """Returns one zone that spells out all these zones, or None if something would be lost."""

    def texts(code: str) -> list[str]:
        return list(dict.fromkeys(value.strip() for zone in holdings for value in zone.values(code) if value.strip()))

    known = {"5", *load_table("national")[holdings[0].tag].subfields}
    is_plain = all(code in known for zone in holdings for code, _ in zone.subfields) and texts("5") == [str(key)]
    text = statement(holdings)
    if not is_plain or len(texts("o")) > 1 or not (text or texts("w") or texts("z")):
        return None
    notes: list[Subfield] = [(code, " ; ".join(texts(code))) for code in "owz" if texts(code)]
    return Zone.build(holdings[0].tag, "1 ", [("5", str(key)), *([("r", text)] if text else []), *notes])
