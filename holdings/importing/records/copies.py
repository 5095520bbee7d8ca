"""Which stored copy an arriving copy is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from holdings.models import Copy
from holdings.unimarc.copies import zone995
from holdings.unimarc.grouping import CopyZones, barcodes
from holdings.unimarc.keys import CopyKey, copy_key, unsuffixed
from holdings.unimarc.record import Zone, first_value, first_zone

# A kind of name, and the name. The surest come first, so that a twin that has not changed keeps its own copy.
Name = tuple[str, str]
_KINDS = ("content", "barcode and number", "barcode", "number", "identifier", "unsuffixed", "suffixed")


def match_copies(arriving: Sequence[CopyZones], stored: dict[CopyKey, Copy]) -> list[tuple[CopyZones, Copy | None]]:
    """A copy is known by its `$5`. A 995 is known by its barcode, else its item number, else its content.

    What would be one copy inside one record is also one copy when it comes in two files.
    """
    matches = {
        copy.key: stored[copy.key] for copy in arriving if copy.key in stored and not zone995.is_flat(copy.zones)
    }
    taken = set(matches)
    sought = [(copy.key, list(_names_sought(copy))) for copy in arriving if copy.key not in taken] if stored else []
    bearers: dict[tuple[str, bool, Name], list[CopyKey]] = defaultdict(list)
    for key, candidate in stored.items() if sought else ():
        for is_for_flat, name in _names_borne(key, candidate.zones):
            bearers[key.rcr, is_for_flat, name].append(key)
    flat = {copy.key for copy in arriving if zone995.is_flat(copy.zones)}
    for kind in _KINDS:
        for key, names in sought:
            for name in (name for name in names if name[0] == kind and name[1] and key not in matches):
                fits = bearers.get((key.rcr, key in flat, name), [])
                is_guess = kind == "unsuffixed" and len(fits) > 1
                if not is_guess and (found := next((fit for fit in fits if fit not in taken), None)):
                    matches[key] = stored[found]
                    taken.add(found)
    return [(copy, matches.get(copy.key)) for copy in arriving]


def share_a_copy(arriving: Sequence[CopyZones], stored: dict[CopyKey, Copy]) -> bool:
    """Whether two records are proved one. Every local system has an item number 1, and a 995 with only a shelfmark."""

    def is_proof(content: CopyZones, copy: Copy) -> bool:
        if not zone995.is_flat(content.zones):
            return True
        zone = content.zones[0]
        if barcode := zone995.barcode(zone):
            return barcode in (copy.barcode, copy.identifier, first_value(copy.zones, "995", "f"))
        return bool(zone995.item_number(zone)) and zone.value("k").strip() == first_value(copy.zones, "995", "k")

    return any(copy and is_proof(content, copy) for content, copy in match_copies(arriving, stored))


def _names_of_995(zones: list[Zone]) -> Iterator[Name]:
    if zone := first_zone(zones, "995"):
        barcode, number = zone995.barcode(zone), zone995.item_number(zone)
        yield from (("content", zone.data), ("barcode", barcode), ("number", number))
        yield "barcode and number", barcode and number and f"{barcode} {number}"


def _names_sought(copy: CopyZones) -> Iterator[Name]:
    yield from _names_of_995(copy.zones)
    if zone995.is_flat(copy.zones):
        yield "identifier", copy.key.identifier
        return
    yield from (("barcode", barcode) for barcode in [copy.key.identifier, *barcodes(copy.zones)])
    if not first_zone(copy.zones, "930"):
        yield "unsuffixed", copy.key.identifier
    elif (short := unsuffixed(copy.key)) and short in map(copy_key, copy.zones):
        yield "suffixed", short.identifier


def _names_borne(key: CopyKey, zones: list[Zone]) -> Iterator[tuple[bool, Name]]:
    """Each with who may find the copy by it: a lone 995 (True), or a copy whose own `$5` is not stored."""
    names = [*_names_of_995(zones), ("identifier", key.identifier), *(("barcode", code) for code in barcodes(zones))]
    yield from ((True, name) for name in names)
    if zone995.is_flat(zones):
        yield from ((False, name) for name in names if name[0] == "barcode")
    elif not first_zone(zones, "930"):
        yield False, ("suffixed", key.identifier)
    elif short := unsuffixed(key):
        yield False, ("unsuffixed", short.identifier)
