"""Works out the zones that a row gives to a new copy, or to a stored one.

A row that has a fingerprint comes from one of our exports. Its columns match the zones of the copy, and an empty cell
clears a value. Any other row was made elsewhere: it only adds or replaces values, wherever the copy keeps them.
"""

from collections.abc import Mapping

from holdings.unimarc.copies import zone995
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, first_zone, insert_by_tag
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE, ZonePath
from holdings.unimarc.sheets.values import clean_cell
from holdings.unimarc.sheets.zone_cells import (
    apply_cells,
    cells_of,
    format_zone,
    parse_zone,
    read_indicators,
    with_ranks,
)

# The indicators of a new zone, by the subfield that causes it to be made.
_USUAL_INDICATORS = {"955$r": "1#", "856$u": "4#", "702$a": "#1", "703$a": "#1", "712$a": "02", "713$a": "02"}
# The annex of the recommendations files a 995's one note under 318.
_SAME_IN_995 = {"316$a": "318$a"}
# A coded value, such as 917 $a, has four positions. Each is "u" until it is known.
_CODED_LENGTH = 4
_UNDETERMINED = "u"


def new_zones(entry: RowEntry, key: CopyKey) -> list[Zone]:
    """Returns the zones of a new copy. It gets a location, unless it is a 995 or comes from an export as it was."""
    is_exported = bool(entry.fingerprint)
    cells = {path: value for path, value in entry.cells.items() if value}
    zones = apply_cells([], key, _complete_changes(cells, [], is_exported))

    if zones and is_exported:
        return zones
    if first_zone(zones, "995") and not first_zone(zones, "930"):
        return zones
    return _with_location(zones, key)


def updated_zones(entry: RowEntry, key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """Returns the zones of a stored copy once the row is applied to them. Raises RefusalError."""
    if not entry.fingerprint:
        return with_values(entry.cells, key, zones)

    stored_cells = cells_of(zones)
    changes = {}
    for path, value in entry.cells.items():
        # One position of a coded value cannot be cleared.
        if not value and path.position is not None:
            continue
        if value != stored_cells.get(path, ""):
            changes[path] = value

    result = apply_cells(zones, key, _complete_changes(changes, zones, is_exported=True))
    if not result:
        raise RefusalError(
            Message("Every cell of this copy is empty. A list cannot delete a copy: delete it on its page.")
        )
    return result


def with_values(cells: Mapping[ZonePath, str], key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """Returns the zones with these values, each written where the copy keeps it. Raises RefusalError.

    This is for a list made elsewhere, which cannot know how the copy is laid out.
    """
    changes = _find_changes(cells, key, zones)
    if not changes:
        return zones

    if zone_995 := first_zone(zones, "995"):
        changes_995, changes = _split_changes(zone_995, changes, zones)
        zones = apply_cells(zones, key, changes_995)
        _add_zones_from_995(zones, first_zone(zones, "995") or zone_995, key, {path.tag for path in changes})

    result = apply_cells(zones, key, _complete_changes(changes, zones, is_exported=False))
    if first_zone(result, "930") and not first_zone(zones, "930"):
        return _with_location(result, key)
    return result


def _with_location(zones: list[Zone], key: CopyKey) -> list[Zone]:
    """Returns the zones with the copy's library in 930 `$b`, unless that is already filled."""
    location = first_zone(zones, "930")
    if location and location.value("b"):
        return zones
    return apply_cells(zones, key, {ZonePath("930", "b"): key.rcr})


def _find_changes(cells: Mapping[ZonePath, str], key: CopyKey, zones: list[Zone]) -> dict[ZonePath, str]:
    """Returns the values that the copy does not have yet, each under the path where it must be written."""
    national_zones = zone995.with_national_zones(zones, key)
    # Once a list has a second column for a subfield, its paths say exactly which occurrence they mean.
    numbered_subfields = {(path.tag, path.code) for path in cells if path.rank > 1 or path.repeat > 1}

    changes = {}
    for path, value in cells.items():
        is_numbered = (path.tag, path.code) in numbered_subfields
        if not _has_value(national_zones, path, value, is_numbered):
            target = path if is_numbered else _path_in_copy(path, zones)
            changes[target] = value
    return changes


def _has_value(zones: list[Zone], path: ZonePath, value: str, is_numbered: bool) -> bool:
    """Whether the zones already say what the cell says."""
    same_tag = [zone for zone in zones if zone.tag == path.tag]
    if path.code == WHOLE:
        return any(format_zone(zone) in (value, format_zone(parse_zone(path.tag, value))) for zone in same_tag)

    named_zone = same_tag[path.rank - 1] if path.rank <= len(same_tag) else None
    if path.code == INDICATORS:
        return named_zone is not None and named_zone.indicators == read_indicators(value)

    stored_values = []
    for zone in same_tag:
        stored_values += zone.values(path.code)
    if is_numbered and named_zone:
        own_values = named_zone.values(path.code)
        if path.repeat <= len(own_values):
            stored_values = [own_values[path.repeat - 1]]

    if path.position is not None and len(value) == 1:
        return bool(stored_values) and _character_at(stored_values[0], path.position) == value
    return value in stored_values or any(clean_cell(stored) == value for stored in stored_values)


def _character_at(text: str, position: int) -> str:
    """Returns one character, or an empty text if the text is too short."""
    return text[position : position + 1]


def _path_in_copy(path: ZonePath, zones: list[Zone]) -> ZonePath:
    """Points the path to the first zone that has its subfield.

    Sudoc keeps the inventory number in one 915 and the barcode in another.
    """
    for rank, zone in with_ranks(zones):
        if zone.tag == path.tag and zone.values(path.code):
            return path._replace(rank=rank)
    return path._replace(rank=1)


def _split_changes(
    zone_995: Zone, changes: Mapping[ZonePath, str], zones: list[Zone]
) -> tuple[dict[ZonePath, str], dict[ZonePath, str]]:
    """Returns the changes to make in the copy's 995, and those to make in its national zones.

    A value goes in the 995 if that has a subfield for it, unless a national zone says otherwise than the 995. It goes
    in the national zone if the copy has that zone, or if the 995 has no subfield for it.
    """
    changes_995 = {path: value for path, value in changes.items() if path.tag == "995"}
    national_changes = {}

    for path, value in changes.items():
        if path.tag == "995":
            continue

        code_995, value_995 = _convert_to_995(zone_995, path, value)
        if not code_995:
            national_changes[path] = value
            continue

        stored_995 = zone_995.value(code_995)
        national_zone = first_zone(zones, path.tag)
        if national_zone:
            national_changes[path] = value
            if not stored_995 or stored_995 != national_zone.value(path.code):
                continue
        if clean_cell(stored_995) != value_995:
            changes_995.setdefault(ZonePath("995", code_995), value_995)

    return changes_995, national_changes


def _add_zones_from_995(zones: list[Zone], zone_995: Zone, key: CopyKey, tags: set[str]) -> None:
    """Adds the zones of these tags that the copy lacks, as its 995 gives them.

    A zone of the copy's own prevails over its 995, so it must start with all that the 995 says.
    """
    missing_tags = tags - {zone.tag for zone in zones}
    for zone in zone995.national_zones(zone_995, key):
        if zone.tag in missing_tags:
            insert_by_tag(zones, zone)


def _convert_to_995(zone_995: Zone, path: ZonePath, value: str) -> tuple[str, str]:
    """Returns the code and the value that say the same in the dialect of this 995, or two empty texts."""
    subfield = None
    if path.rank == 1 and path.repeat == 1:
        subfield = _SAME_IN_995.get(path.subfield, path.subfield)

    for code, rule in zone995.dialect(zone_995).subfields.items():
        if rule.becomes != subfield:
            continue
        if not rule.becomes_values:
            return code, value

        for value_995, national_value in rule.becomes_values.items():
            if path.position is not None:
                national_value = _character_at(national_value, path.position)
            if value == national_value:
                # In the rules, * stands for any value.
                return code, "1" if value_995 == "*" else value_995
    return "", ""


def _complete_changes(changes: Mapping[ZonePath, str], zones: list[Zone], is_exported: bool) -> dict[ZonePath, str]:
    """Returns the changes with whole values in place of single positions, and the usual indicators of new zones."""
    stored_zones = {(zone.tag, rank): zone for rank, zone in with_ranks(zones)}
    completed = {path: value for path, value in changes.items() if path.position is None}

    for path, value in changes.items():
        zone = stored_zones.get((path.tag, path.rank))
        if path.position is not None:
            subfield_path = path._replace(position=None)
            stored_value = zone.value(path.code) if zone else ""
            old_value = completed.get(subfield_path, stored_value)
            completed[subfield_path] = _set_position(old_value, path, value)
        elif value and not zone and not is_exported and path.subfield in _USUAL_INDICATORS:
            completed.setdefault(ZonePath(path.tag, INDICATORS, path.rank), _USUAL_INDICATORS[path.subfield])
    return completed


def _set_position(old_value: str, path: ZonePath, value: str) -> str:
    """Returns a coded value with one position changed.

    A value that is not one character replaces the whole subfield, unless that would lose the codes of other positions.
    """
    position = path.position
    assert position is not None
    # A longer value is free text.
    old_codes = old_value if len(old_value) <= _CODED_LENGTH else ""

    if len(value) == 1:
        codes = old_codes.ljust(max(position + 1, _CODED_LENGTH), _UNDETERMINED)
        return codes[:position] + value + codes[position + 1 :]

    other_codes = old_codes[:position] + old_codes[position + 1 :]
    if any(code != _UNDETERMINED for code in other_codes):
        raise RefusalError(
            Message(
                "“%(text)s” is no code for %(place)s, and would replace the codes that the copy has there. "
                "Write “oui” or “non”, or a code.",
                text=value,
                place=path.subfield,
            )
        )
    return value
