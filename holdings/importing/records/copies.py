"""Which stored copy an arriving copy is.

A copy is known by its `$5`. A flat copy, which is a lone 995, has none. It is known by its barcode, else its item
number, else its content. What would be one copy inside one record is also one copy when it comes in two files.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum, auto

from holdings.models import Copy
from holdings.unimarc.copies import zone995
from holdings.unimarc.grouping import CopyZones, barcodes
from holdings.unimarc.keys import CopyKey, copy_key, unsuffixed
from holdings.unimarc.record import Zone, first_value, first_zone


class _ClueKind(IntEnum):
    """What two copies may have in common. The surest come first, so that an unchanged 995 keeps its own copy."""

    CONTENT = auto()
    BARCODE_AND_NUMBER = auto()
    BARCODE = auto()
    ITEM_NUMBER = auto()
    IDENTIFIER = auto()
    # Notes arrive under Sudoc's number without its suffix, and the stored copy has the suffix.
    ARRIVES_UNSUFFIXED = auto()
    # The reverse: only such notes are stored, and their copy arrives.
    ARRIVES_SUFFIXED = auto()


# A kind of clue, and its value.
_Clue = tuple[_ClueKind, str]
# The keys of the stored copies: by RCR, by whether the arriving copy is flat, and by clue.
_ClueIndex = dict[tuple[str, bool, _Clue], list[CopyKey]]


def match_copies(arriving: Sequence[CopyZones], stored: dict[CopyKey, Copy]) -> list[tuple[CopyZones, Copy | None]]:
    """Pairs each arriving copy with the stored copy that it is, or with None if it is new."""
    matches = {}
    for copy in arriving:
        if copy.key in stored and not zone995.is_flat(copy.zones):
            matches[copy.key] = stored[copy.key]

    unmatched = [copy for copy in arriving if copy.key not in matches]
    if unmatched and stored:
        matches.update(_match_by_clues(unmatched, stored, taken=set(matches)))
    return [(copy, matches.get(copy.key)) for copy in arriving]


def share_a_copy(arriving: Sequence[CopyZones], stored: dict[CopyKey, Copy]) -> bool:
    """Whether a copy that they have in common proves two records to be one."""
    for arriving_copy, stored_copy in match_copies(arriving, stored):
        if stored_copy and _is_proof(arriving_copy, stored_copy):
            return True
    return False


def _is_proof(arriving: CopyZones, stored: Copy) -> bool:
    if not zone995.is_flat(arriving.zones):
        return True

    zone = arriving.zones[0]
    if barcode := zone995.barcode(zone):
        return barcode in (stored.barcode, stored.identifier, first_value(stored.zones, "995", "f"))

    # Every local system has an item number 1, and a 995 with only a shelfmark. So it takes both.
    has_same_shelfmark = zone.value("k").strip() == first_value(stored.zones, "995", "k")
    return bool(zone995.item_number(zone)) and has_same_shelfmark


def _match_by_clues(arriving: list[CopyZones], stored: dict[CopyKey, Copy], taken: set[CopyKey]) -> dict[CopyKey, Copy]:
    """Returns the stored copies by the keys of the arriving ones. `taken` gathers the stored keys that are matched."""
    index = _index_by_clue(stored)
    flat_keys = {copy.key for copy in arriving if zone995.is_flat(copy.zones)}

    # Each kind of clue is tried for all the copies before the next kind is tried for any.
    searches_by_kind: dict[_ClueKind, list[tuple[CopyKey, str]]] = defaultdict(list)
    for copy in arriving:
        for kind, value in _clues_of_arriving(copy):
            if value:
                searches_by_kind[kind].append((copy.key, value))

    matches: dict[CopyKey, Copy] = {}
    for kind in sorted(searches_by_kind):
        for key, value in searches_by_kind[kind]:
            candidates = index.get((key.rcr, key in flat_keys, (kind, value)), [])
            would_be_a_guess = kind is _ClueKind.ARRIVES_UNSUFFIXED and len(candidates) > 1
            if key in matches or would_be_a_guess:
                continue

            for candidate in candidates:
                if candidate not in taken:
                    matches[key] = stored[candidate]
                    taken.add(candidate)
                    break
    return matches


def _index_by_clue(stored: dict[CopyKey, Copy]) -> _ClueIndex:
    index: _ClueIndex = defaultdict(list)
    for key, copy in stored.items():
        zones = copy.zones
        clues = _clues_for_flat_copies(key, zones)
        for clue in clues:
            index[key.rcr, True, clue].append(key)
        for clue in _clues_for_keyed_copies(key, zones, clues):
            index[key.rcr, False, clue].append(key)
    return index


def _clues_for_flat_copies(key: CopyKey, zones: list[Zone]) -> list[_Clue]:
    """Returns the clues by which a lone 995 may find this stored copy."""
    clues = list(_clues_of_995(zones))
    clues.append((_ClueKind.IDENTIFIER, key.identifier))
    clues += [(_ClueKind.BARCODE, barcode) for barcode in barcodes(zones)]
    return clues


def _clues_for_keyed_copies(key: CopyKey, zones: list[Zone], all_clues: list[_Clue]) -> list[_Clue]:
    """Returns the clues by which a copy whose own `$5` is not stored may find this stored copy."""
    if zone995.is_flat(zones):
        return [(kind, value) for kind, value in all_clues if kind is _ClueKind.BARCODE]
    if not first_zone(zones, "930"):
        return [(_ClueKind.ARRIVES_SUFFIXED, key.identifier)]
    if short_key := unsuffixed(key):
        return [(_ClueKind.ARRIVES_UNSUFFIXED, short_key.identifier)]
    return []


def _clues_of_arriving(copy: CopyZones) -> Iterator[_Clue]:
    yield from _clues_of_995(copy.zones)
    if zone995.is_flat(copy.zones):
        yield _ClueKind.IDENTIFIER, copy.key.identifier
        return

    # The identifier in a $5 is often the barcode.
    yield _ClueKind.BARCODE, copy.key.identifier
    for barcode in barcodes(copy.zones):
        yield _ClueKind.BARCODE, barcode

    if not first_zone(copy.zones, "930"):
        yield _ClueKind.ARRIVES_UNSUFFIXED, copy.key.identifier
        return
    short_key = unsuffixed(copy.key)
    if short_key and any(copy_key(zone) == short_key for zone in copy.zones):
        yield _ClueKind.ARRIVES_SUFFIXED, short_key.identifier


def _clues_of_995(zones: list[Zone]) -> Iterator[_Clue]:
    zone = first_zone(zones, "995")
    if not zone:
        return

    barcode = zone995.barcode(zone)
    item_number = zone995.item_number(zone)
    yield _ClueKind.CONTENT, zone.data
    yield _ClueKind.BARCODE, barcode
    yield _ClueKind.ITEM_NUMBER, item_number
    if barcode and item_number:
        yield _ClueKind.BARCODE_AND_NUMBER, f"{barcode} {item_number}"
