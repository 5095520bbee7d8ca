"""A copy's zones as cells, and the zones again once some of those cells have changed."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import groupby

from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SEPARATORS, SUBFIELD, Zone, insert_by_tag, pack
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.sheets.escaping import code_point, spelled, unspelled
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE, ZonePath

# The order of their subfields, and their empty ones, are what they say.
_SEQUENCES = frozenset({"955", "956", "957", "959"})
_ZONE = re.compile(r"(?:(?P<head>[^$\s]{2}|[^$]*\{U\+[^$]*?) ?)?(?P<subfields>\$.*)", re.DOTALL)
_LONG_CODE = re.compile("^\x1d\\[[^\x1d]*\x1d\\]")


def fingerprint(control_number: str, key: CopyKey, zones: list[Zone]) -> str:
    """It opens with a letter so that no spreadsheet takes it for a number."""
    return "v" + hashlib.sha256(f"{control_number}\n{key}\n{pack(zones)}".encode()).hexdigest()[:12]


def ranked(zones: list[Zone]) -> Iterator[tuple[int, Zone]]:
    """Each zone with its rank among those of its tag."""
    seen: Counter[str] = Counter()
    for zone in zones:
        seen[zone.tag] += 1
        yield seen[zone.tag], zone


def cells_of(zones: list[Zone]) -> dict[ZonePath, str]:
    """Without the `$5` that names the copy. A zone that columns would not do justice to goes whole in one cell."""
    cells = {}
    for rank, zone in ranked(zones):
        head, pieces = _unkeyed(zone)
        if not _fits_columns(zone.tag, head, pieces):
            cells[ZonePath(zone.tag, WHOLE, rank)] = zone_text(zone)
            continue
        if head.strip(" "):
            cells[ZonePath(zone.tag, INDICATORS, rank)] = head.replace(" ", "#")
        for code, alike in groupby(pieces, key=lambda piece: piece[0]):
            cells |= {ZonePath(zone.tag, code, rank, at): piece[1:] for at, piece in enumerate(alike, 1) if piece[1:]}
    return cells


def _fits_columns(tag: str, head: str, pieces: list[str]) -> bool:
    codes = [code for code, _ in groupby(piece[:1] for piece in pieces)]
    return (
        tag.isdigit()
        and tag not in _SEQUENCES
        and len(head) == 2
        and head.isprintable()
        and any(piece[1:] for piece in pieces)
        and len(codes) == len(set(codes))
        and all(code.isascii() and code.isalnum() and (code != "5" or tag == "995") for code in codes)
    )


def _key_at(tag: str, pieces: list[str]) -> int | None:
    return None if tag == "995" else next((at for at, piece in enumerate(pieces) if piece[:1] == "5"), None)


def _unkeyed(zone: Zone) -> tuple[str, list[str]]:
    head, *pieces = zone.data.split(SUBFIELD)
    key_at = _key_at(zone.tag, pieces)
    return head, [piece for at, piece in enumerate(pieces) if at != key_at]


def zone_text(zone: Zone) -> str:
    """`41 $a1$i1990$a$i`."""
    head, pieces = _unkeyed(zone)
    is_plain = re.fullmatch("[ -#%-z|]{2}", head)
    opening = head.replace(" ", "#") if is_plain else "".join(code_point(c) if c < "\uffff" else c for c in head)
    return f"{opening} $".lstrip() + "$".join(spelled(piece).replace("$", code_point("$")) for piece in pieces)


def parse_zone(tag: str, text: str) -> Zone:
    """Without a `$5`. Text that has no subfield code is a `$a`, or the statement of a serial's holdings."""
    if found := _ZONE.fullmatch(text):
        head = unspelled((found["head"] or "").replace("#", " ")).ljust(2)
        pieces = [unspelled(piece) for piece in found["subfields"].split("$")[1:] if piece]
    else:
        head, pieces = ("1 ", ["r" + unspelled(text)]) if tag in _SEQUENCES else ("  ", ["a" + unspelled(text)])
    if not SEPARATORS.isdisjoint(head + "".join(_LONG_CODE.sub("", piece) for piece in pieces)):
        raise RefusalError(Message("it holds a control character that no subfield can hold. Type the value again."))
    return Zone(tag, SUBFIELD.join([head, *pieces]))


def with_cells(zones: list[Zone], key: CopyKey, changes: Mapping[ZonePath, str]) -> list[Zone]:
    """An empty value removes its subfield, and a zone goes with its last one. Every other byte stays."""
    by_zone: dict[tuple[str, int], dict[ZonePath, str]] = defaultdict(dict)
    for path, value in changes.items():
        by_zone[path.tag, path.rank][path] = value
    edited = [
        _edited(zone, cells) if (cells := by_zone.pop((zone.tag, rank), None)) else zone for rank, zone in ranked(zones)
    ]
    result = [zone for zone in edited if zone]
    for (tag, _), cells in sorted(by_zone.items()):
        if new := _edited(Zone(tag, "  " if tag == "995" else f"  {SUBFIELD}5{key}"), cells):
            insert_by_tag(result, new)
    return result


def _edited(zone: Zone, cells: Mapping[ZonePath, str]) -> Zone | None:
    head, *pieces = zone.data.split(SUBFIELD)
    whole = next((text for path, text in cells.items() if path.code == WHOLE), None)
    if whole is not None:
        key_at, old = _key_at(zone.tag, pieces), pieces
        head, *pieces = parse_zone(zone.tag, whole).data.split(SUBFIELD) if whole else ["  "]
        if key_at is not None:
            # It must stay the first $5.
            first = _key_at(zone.tag, pieces)
            pieces.insert(key_at if first is None else min(key_at, first), old[key_at])
    for path, value in cells.items():
        if path.code == INDICATORS:
            head = value.replace("#", " ").ljust(2) + head[2:] if value or not whole else head
        elif path.code != WHOLE and (value or not whole):
            _set(pieces, path, value)
    new = Zone(zone.tag, SUBFIELD.join([head, *(piece for piece in pieces if piece[1:] != SUBFIELD)]))
    return new if whole or any(piece[1:] for piece in _unkeyed(new)[1]) else None


def _set(pieces: list[str], path: ZonePath, value: str) -> None:
    """What is removed is only marked, so that `$a(2)` is still the one that the sheet showed."""
    alike = [at for at, piece in enumerate(pieces) if piece[:1] == path.code]
    if path.repeat <= len(alike):
        pieces[alike[path.repeat - 1]] = path.code + (value or SUBFIELD)
    elif value:
        pieces.insert(_place_for(pieces, path, alike), path.code + value)


def _place_for(pieces: list[str], path: ZonePath, alike: list[int]) -> int:
    if path.tag in _SEQUENCES:
        return len(pieces)
    if alike:
        return alike[-1] + 1
    ranks = _ranks(path.tag)
    rank = ranks.get(path.code, len(ranks))
    earlier = [at for at, piece in enumerate(pieces) if ranks.get(piece[:1], len(ranks)) <= rank]
    return earlier[-1] + 1 if earlier else 0


@cache
def _ranks(tag: str) -> dict[str, int]:
    """A zone that the recommendations do not have takes its new subfields at the end."""
    rule = load_table("national").get(tag)
    return {code: rule.rank((code, "")) for code in ("5", *rule.subfields)} if rule else {}
