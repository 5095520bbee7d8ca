"""Converts a copy to one zone 995 of the 1995 recommendation, by the national annex read backwards."""

from collections import Counter
from collections.abc import Iterator

from holdings.unimarc.conversions.document_codes import audience, type_and_medium
from holdings.unimarc.conversions.national import Conversion, marked_missing
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.shelving import shelfmark_of
from holdings.unimarc.grouping import CopyZones, GroupedRecord, barcodes
from holdings.unimarc.keys import CopyKey, bare_rcr, is_rcr
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Subfield, Zone, first_zone
from holdings.unimarc.rules.findings import Finding, errors
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.rules.zones import check_zone

# By national tag and code, the code in 995.
_ANNEX = {
    "317": {"a": "a"},
    "318": {"a": "u"},
    "915": {"b": "f", "c": "g", "d": "h", "e": "i"},
    "917": {"m": "m", "n": "n"},
    "930": {"f": "c", "a": "k", "v": "l"},
}
_CIRCULATION = {"a": "p", "b": "c"}
# Local systems put their own codes in these.
_CODED = frozenset("doqr")
_NEEDED = {
    "f": Message("A 995 needs a barcode, and this copy has none. Add it."),
    "k": Message("A 995 needs a shelfmark, and this copy has none. Add it."),
}


def to_995(copy: CopyZones, record: GroupedRecord) -> Conversion:
    omitted: list[str] = []
    flat = first_zone(copy.zones, "995")
    own = _own_subfields(flat, copy.key, omitted) if flat else []
    others = [zone for zone in copy.zones if zone is not flat]
    subfields = [("b", copy.key.rcr), *_overlaid(own, others, omitted)]
    implied = {"q": audience(record.zones), "r": type_and_medium(record.leader, record.zones)}
    subfields += [(code, value) for code, value in implied.items() if code not in dict(subfields)]
    zone = Zone.build("995", "  ", sorted(subfields, key=lambda subfield: subfield[0]))
    return Conversion(CopyZones(copy.key, [zone]), marked_missing(copy) or list(_errors(zone, copy.key)), omitted)


def _own_subfields(zone: Zone, key: CopyKey, omitted: list[str]) -> list[Subfield]:
    """Returns the subfields of the copy's own 995 that can be sent.

    Another dialect gives the letters other meanings, so it goes by way of the national zones.
    """
    if zone995.dialect(zone) is not load_table("995-dialects")["recommendation"]:
        omitted += [f"995 ${code}" for code in zone995.unconverted_codes([zone], key)]
        return list(_translated(zone995.national_zones(zone, key), "", omitted).items())

    kept = []
    for code, value in zone.subfields:
        if not value.strip() or (code == "b" and bare_rcr(value) == key.rcr):
            continue
        if code == "b" or (code in _CODED and _is_local_code(code, value)):
            omitted.append(f"995 ${code}")
        else:
            kept.append((code, value))

    return kept


def _overlaid(own: list[Subfield], zones: list[Zone], omitted: list[str]) -> list[Subfield]:
    """Returns the subfields of the copy's 995, overlaid with what its national zones say.

    National zones prevail. A shelfmark replaces the whole location, and another barcode its segments too.
    """
    came = dict(own)
    given = _translated(zones, came.get("f", "").strip(), omitted)
    if "a" in came and given.pop("a", came["a"]) != came["a"]:  # A provenance note does not replace the owner's name.
        omitted.append("317")

    replaced = set(given)
    if "k" in given:
        replaced |= set("cl")
    if "f" in given and given["f"].strip() != came.get("f", "").strip():
        replaced |= set("ghi")

    omitted += [f"995 ${code}" for code, value in own if code in replaced and given.get(code) != value]
    return [*(subfield for subfield in own if subfield[0] not in replaced), *given.items()]


def _translated(zones: list[Zone], barcode: str, omitted: list[str]) -> dict[str, str]:
    """Returns the values that national zones give to a 995, by code.

    A 995 repeats nothing, so only one zone of each tag is used. Of several barcodes, the copy's 995 keeps its own.
    """
    known = barcodes(zones)
    if barcode not in known:
        barcode = next(iter(known), "")

    found: dict[str, str] = {}
    spoken: set[str] = set()
    for zone in zones:
        if zone.tag not in _ANNEX or zone.tag in spoken or (zone.tag == "915" and barcode not in barcodes([zone])):
            omitted.append(zone.tag)
            continue
        spoken.add(zone.tag)
        for code, value in _subfields(zone):
            target = _ANNEX[zone.tag].get(code)
            if (zone.tag, code) == ("917", "a"):
                found |= _circulation(value, omitted)
            elif target and target not in found and (target != "f" or value.strip() == barcode):
                found[target] = value
            else:
                omitted.append(f"{zone.tag} ${code}")

    return found


def _subfields(zone: Zone) -> list[Subfield]:
    """Returns the subfields that say more than whose copy it is, with a shelfmark in one piece."""
    if zone.tag == "930":
        zone = (
            zone.without("b") if zone.value("a").strip() else zone.without("bghi").with_value("a", shelfmark_of(zone))
        )
    return [(code, value) for code, value in zone.subfields if code != "5" and value.strip()]


def _circulation(policy: str, omitted: list[str]) -> dict[str, str]:
    """Returns the 995 `$o` that a 917 `$a` implies, if any. Adds to `omitted` if the policy says more."""
    code = _CIRCULATION.get(policy[2], "") if len(policy) == 4 else ""
    if (policy[:2] + policy[3:] if code else policy).strip("ux"):
        omitted.append("917 $a")
    return {"o": code} if code else {}


def _findings(zone: Zone) -> list[Finding]:
    return errors(check_zone(load_table("995")["995"], zone, None, Counter()))


def _is_local_code(code: str, value: str) -> bool:
    return any(finding.subfield == code for finding in _findings(Zone.build("995", "  ", [(code, value)])))


def _errors(zone: Zone, key: CopyKey) -> Iterator[Finding]:
    if not is_rcr(key.rcr):
        message = Message("“%(rcr)s” is not an RCR. Move the copy to a library that has one.", rcr=key.rcr)
        yield Finding("bad-rcr", "995", "b", message)

    for finding in _findings(zone):
        if finding.rule == "missing-subfield" and finding.subfield in _NEEDED:
            yield Finding(finding.rule, "995", finding.subfield, _NEEDED[finding.subfield])
        elif finding.subfield != "b":
            yield finding
