"""The zones that a row gives a new copy, or makes of a stored one."""

from collections.abc import Mapping

from holdings.unimarc.copies import zone995
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, first_zone, insert_by_tag
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE, ZonePath
from holdings.unimarc.sheets.values import tidy
from holdings.unimarc.sheets.zone_cells import cells_of, parse_zone, ranked, with_cells, zone_text

_USUAL_INDICATORS = {"955$r": "1#", "856$u": "4#", "702$a": "#1", "703$a": "#1", "712$a": "02", "713$a": "02"}
# The annex of the recommendations files a 995's one note under 318.
_IN_995_AS = {"316$a": "318$a"}
_UNDETERMINED = "uuuu"


def new_zones(entry: RowEntry, key: CopyKey) -> list[Zone]:
    """A copy has a location, unless it is a 995 or comes from an export as it was."""
    cells = {path: value for path, value in entry.cells.items() if value}
    zones = with_cells([], key, _completed(cells, [], is_exported=bool(entry.fingerprint)))
    is_flat = first_zone(zones, "995") and not first_zone(zones, "930")
    return zones if zones and (entry.fingerprint or is_flat) else _located(zones, key)


def _located(zones: list[Zone], key: CopyKey) -> list[Zone]:
    place = first_zone(zones, "930")
    return zones if place and place.value("b") else with_cells(zones, key, {ZonePath("930", "b"): key.rcr})


def updated_zones(entry: RowEntry, key: CopyKey, zones: list[Zone]) -> list[Zone]:
    if not entry.fingerprint:
        return with_values(entry.cells, key, zones)
    shown = cells_of(zones)
    changes = {
        path: value
        for path, value in entry.cells.items()
        if value != shown.get(path, "") and (value or path.position is None)
    }
    if not (result := with_cells(zones, key, _completed(changes, zones, is_exported=True))):
        raise RefusalError(
            Message("Every cell of this copy is empty. A list cannot delete a copy: delete it on its page.")
        )
    return result


def with_values(cells: Mapping[ZonePath, str], key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """For a list made elsewhere, which cannot know how the copy is laid out."""
    seen = zone995.with_national_zones(zones, key)
    numbered = {(path.tag, path.code) for path in cells if path.rank > 1 or path.repeat > 1}
    changes = {
        path if (path.tag, path.code) in numbered else _aimed(path, zones): value
        for path, value in cells.items()
        if not _is_there(path, value, seen, (path.tag, path.code) in numbered)
    }
    if not changes:
        return zones
    if flat := first_zone(zones, "995"):
        zones, changes = _through_995(flat, changes, key, zones)
    result = with_cells(zones, key, _completed(changes, zones))
    return _located(result, key) if first_zone(result, "930") and not first_zone(zones, "930") else result


def _is_there(path: ZonePath, value: str, zones: list[Zone], is_numbered: bool) -> bool:
    alike = [zone for zone in zones if zone.tag == path.tag]
    if path.code == WHOLE:
        return any(zone_text(zone) in (value, zone_text(parse_zone(path.tag, value))) for zone in alike)
    if path.code == INDICATORS:
        return any(zone.indicators == value.replace("#", " ").ljust(2) for zone in alike[path.rank - 1 : path.rank])
    held = [text for zone in alike for text in zone.values(path.code)]
    if is_numbered and path.rank <= len(alike):
        held = alike[path.rank - 1].values(path.code)[path.repeat - 1 : path.repeat] or held
    if path.position is not None and len(value) == 1:
        return any(text[path.position : path.position + 1] == value for text in held[:1])
    return value in held or value in map(tidy, held)


def _aimed(path: ZonePath, zones: list[Zone]) -> ZonePath:
    """Sudoc keeps the inventory number in one 915 and the barcode in another."""
    holders = (rank for rank, zone in ranked(zones) if zone.tag == path.tag and zone.values(path.code))
    return path._replace(rank=next(holders, 1))


def _through_995(
    flat: Zone, changes: Mapping[ZonePath, str], key: CopyKey, zones: list[Zone]
) -> tuple[list[Zone], dict[ZonePath, str]]:
    """Writes in the 995 what it has a subfield for, and returns the rest with the zones that it will go in."""
    own, rest = {path: value for path, value in changes.items() if path.tag == "995"}, {}
    for path, value in changes.items():
        if path.tag == "995":
            continue
        code, coded = _counterpart(flat, path, value)
        national = first_zone(zones, path.tag)
        is_in_step = national and code and flat.value(code) and flat.value(code) == national.value(path.code)
        if code and (is_in_step or not national) and tidy(flat.value(code)) != coded:
            own.setdefault(ZonePath("995", code), coded)
        if national or not code:
            rest[path] = value
    zones = with_cells(zones, key, own)
    # A zone of the copy's own prevails over its 995, so it must start with all that the 995 says.
    missing = {path.tag for path in rest} - {zone.tag for zone in zones}
    for made in zone995.national_zones(first_zone(zones, "995") or flat, key):
        if made.tag in missing:
            insert_by_tag(zones, made)
    return zones, rest


def _counterpart(flat: Zone, path: ZonePath, value: str) -> tuple[str, str]:
    wanted = _IN_995_AS.get(path.subfield, path.subfield) if path.rank == path.repeat == 1 else None
    for code, rule in zone995.dialect(flat).subfields.items():
        if rule.becomes != wanted:
            continue
        if not rule.becomes_values:
            return code, value
        for own, national in rule.becomes_values.items():
            if value == (national if path.position is None else national[path.position : path.position + 1]):
                return code, "1" if own == "*" else own
    return "", ""


def _completed(changes: Mapping[ZonePath, str], zones: list[Zone], is_exported: bool = False) -> dict[ZonePath, str]:
    """With whole values in place of positions, and the indicators that a new zone usually has."""
    stored = {(zone.tag, rank): zone for rank, zone in ranked(zones)}
    completed = {path: value for path, value in changes.items() if path.position is None}
    for path, value in changes.items():
        zone = stored.get((path.tag, path.rank))
        if path.position is not None:
            whole = path._replace(position=None)
            completed[whole] = _recoded(completed.get(whole, zone.value(path.code) if zone else ""), path, value)
        elif value and not zone and not is_exported and path.subfield in _USUAL_INDICATORS:
            completed.setdefault(ZonePath(path.tag, INDICATORS, path.rank), _USUAL_INDICATORS[path.subfield])
    return completed


def _recoded(old: str, path: ZonePath, value: str) -> str:
    at = path.position or 0
    is_coded = len(old) <= len(_UNDETERMINED)
    if len(value) == 1:
        old = (old if is_coded else "").ljust(max(at + 1, len(_UNDETERMINED)), _UNDETERMINED[0])
        return old[:at] + value + old[at + 1 :]
    if is_coded and (old[:at] + old[at + 1 :]).strip(_UNDETERMINED[0]):
        raise RefusalError(
            Message(
                "“%(text)s” is no code for %(place)s, and would replace the codes that the copy has there. "
                "Write “oui” or “non”, or a code.",
                text=value,
                place=path.subfield,
            )
        )
    return value
