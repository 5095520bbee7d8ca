"""Turns the zones of a copy into cells, and applies changed cells back to the zones.

A zone is handled here as its *head* and its *pieces*. The head is what comes before the first subfield, normally two
indicators. A piece is a subfield as it is stored: its code, then its value. This keeps every byte of a malformed zone.
"""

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
from holdings.unimarc.sheets.escaping import escape, escape_character, unescape
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE, ZonePath

# The zones of a serial's sequences. The order of their subfields has a meaning, and so do their empty subfields.
_SEQUENCE_TAGS = frozenset({"955", "956", "957", "959"})
_BLANK_INDICATORS = "  "
# The value of a subfield that is about to be removed. No real value can hold this character.
_REMOVED = SUBFIELD

# A whole zone in a cell: perhaps a head, which is two indicators or holds an escape, then subfields from the first $.
_ZONE_TEXT = re.compile(r"(?:(?P<head>[^$\s]{2}|[^$]*\{U\+[^$]*?) ?)?(?P<subfields>\$.*)", re.DOTALL)
# Two printable ASCII characters, other than $ and those that could be taken for an escape.
_PLAIN_INDICATORS = re.compile("[ -#%-z|]{2}")
# A subfield code of several characters, as it is stored at the start of a piece.
_LONG_CODE = re.compile("^\x1d\\[[^\x1d]*\x1d\\]")


def fingerprint(control_number: str, key: CopyKey, zones: list[Zone]) -> str:
    """Returns a short hash of a copy, by which an import knows whether the copy has changed since its export.

    It starts with a letter, so that no spreadsheet takes it for a number.
    """
    content = f"{control_number}\n{key}\n{pack(zones)}"
    return "v" + hashlib.sha256(content.encode()).hexdigest()[:12]


def with_ranks(zones: list[Zone]) -> Iterator[tuple[int, Zone]]:
    """Yields each zone after its rank among the zones of its tag, from 1."""
    count_by_tag: Counter[str] = Counter()
    for zone in zones:
        count_by_tag[zone.tag] += 1
        yield count_by_tag[zone.tag], zone


def read_indicators(text: str) -> str:
    """Reads indicators as a cell has them, where # stands for a blank."""
    return text.replace("#", " ").ljust(2)


def cells_of(zones: list[Zone]) -> dict[ZonePath, str]:
    """Returns the values of a copy by zone path, without the `$5` that names the copy.

    A zone that could not be rebuilt from separate columns goes whole in one cell.
    """
    cells = {}
    for rank, zone in with_ranks(zones):
        head, pieces = _split_without_key(zone)
        if not _fits_columns(zone.tag, head, pieces):
            cells[ZonePath(zone.tag, WHOLE, rank)] = format_zone(zone)
            continue

        if head != _BLANK_INDICATORS:
            cells[ZonePath(zone.tag, INDICATORS, rank)] = head.replace(" ", "#")
        for code, same_code_pieces in groupby(pieces, key=lambda piece: piece[0]):
            for repeat, piece in enumerate(same_code_pieces, 1):
                if value := piece[1:]:
                    cells[ZonePath(zone.tag, code, rank, repeat)] = value
    return cells


def _fits_columns(tag: str, head: str, pieces: list[str]) -> bool:
    """Whether one column for each subfield can say all that the zone says."""
    if not tag.isdigit() or tag in _SEQUENCE_TAGS:
        return False
    if len(head) != 2 or not head.isprintable():
        return False
    if not _has_a_value(pieces):
        return False

    # Columns cannot show that a code comes back after another, as in $a $b $a.
    codes = [code for code, _ in groupby(piece[:1] for piece in pieces)]
    if len(codes) != len(set(codes)):
        return False
    # The column of a second $5 would be read as the copy's identifier.
    if "5" in codes and tag != "995":
        return False
    return all(code.isascii() and code.isalnum() for code in codes)


def _has_a_value(pieces: list[str]) -> bool:
    return any(piece[1:] for piece in pieces)


def _find_key(tag: str, pieces: list[str]) -> int | None:
    """Returns the index of the `$5` that names the copy, which is the first one. A 995 has none."""
    if tag == "995":
        return None
    for index, piece in enumerate(pieces):
        if piece.startswith("5"):
            return index
    return None


def _split_without_key(zone: Zone) -> tuple[str, list[str]]:
    """Returns the head and the pieces of a zone, without the `$5` that names the copy."""
    head, *pieces = zone.data.split(SUBFIELD)
    key_index = _find_key(zone.tag, pieces)
    if key_index is not None:
        del pieces[key_index]
    return head, pieces


def format_zone(zone: Zone) -> str:
    """Writes a whole zone for one cell, such as `41 $a1$i1990$a$i`, without the `$5` that names the copy."""
    head, pieces = _split_without_key(zone)
    if _PLAIN_INDICATORS.fullmatch(head):
        head_text = head.replace(" ", "#")
    else:
        head_text = "".join(escape_character(character) if character < "\uffff" else character for character in head)

    escaped_pieces = [escape(piece).replace("$", escape_character("$")) for piece in pieces]
    subfields_text = "$" + "$".join(escaped_pieces)
    return f"{head_text} {subfields_text}" if head_text else subfields_text


def parse_zone(tag: str, text: str) -> Zone:
    """Reads a whole zone from one cell, and adds no `$5`. Raises RefusalError.

    A text that has no subfield code becomes a `$a`, or in a serial's sequence the `$r` that states its holdings.
    """
    if match := _ZONE_TEXT.fullmatch(text):
        head_text = match["head"] or ""
        head = unescape(head_text.replace("#", " ")).ljust(2)
        pieces = [unescape(piece) for piece in match["subfields"].split("$") if piece]
    elif tag in _SEQUENCE_TAGS:
        head = "1 "
        pieces = ["r" + unescape(text)]
    else:
        head = _BLANK_INDICATORS
        pieces = ["a" + unescape(text)]

    content = head + "".join(_LONG_CODE.sub("", piece) for piece in pieces)
    if not SEPARATORS.isdisjoint(content):
        raise RefusalError(Message("it holds a control character that no subfield can hold. Type the value again."))
    return Zone(tag, SUBFIELD.join([head, *pieces]))


def apply_cells(zones: list[Zone], key: CopyKey, changes: Mapping[ZonePath, str]) -> list[Zone]:
    """Returns the zones of a copy once these cells are written in them. Every other byte stays.

    An empty value removes its subfield, and a zone is removed with its last value.
    """
    changes_by_zone: dict[tuple[str, int], dict[ZonePath, str]] = defaultdict(dict)
    for path, value in changes.items():
        changes_by_zone[path.tag, path.rank][path] = value

    result = []
    for rank, zone in with_ranks(zones):
        zone_changes = changes_by_zone.pop((zone.tag, rank), None)
        if not zone_changes:
            result.append(zone)
        elif edited := _edit_zone(zone, zone_changes):
            result.append(edited)

    # The changes that are left are for zones that the copy does not have yet.
    for (tag, _), zone_changes in sorted(changes_by_zone.items()):
        if added := _edit_zone(_empty_zone(tag, key), zone_changes):
            insert_by_tag(result, added)
    return result


def _empty_zone(tag: str, key: CopyKey) -> Zone:
    if tag == "995":
        return Zone(tag, _BLANK_INDICATORS)
    return Zone(tag, f"{_BLANK_INDICATORS}{SUBFIELD}5{key}")


def _edit_zone(zone: Zone, changes: Mapping[ZonePath, str]) -> Zone | None:
    """Returns the zone with its changes, or None if no value is left in it."""
    whole_text = next((text for path, text in changes.items() if path.code == WHOLE), None)
    if whole_text is None:
        head, *pieces = zone.data.split(SUBFIELD)
    else:
        head, pieces = _replace_content(zone, whole_text)

    for path, value in changes.items():
        if path.code == WHOLE:
            continue
        # An empty cell does not clear what the cell of the whole zone gives.
        if whole_text and not value:
            continue

        if path.code == INDICATORS:
            head = read_indicators(value) + head[2:]
        else:
            _set_subfield(pieces, path, value)

    kept_pieces = [piece for piece in pieces if piece[1:] != _REMOVED]
    edited = Zone(zone.tag, SUBFIELD.join([head, *kept_pieces]))
    _, own_pieces = _split_without_key(edited)
    if whole_text or _has_a_value(own_pieces):
        return edited
    return None


def _replace_content(zone: Zone, text: str) -> tuple[str, list[str]]:
    """Returns the head and the pieces that a whole-zone cell gives, with the zone's own `$5` put back among them."""
    data = parse_zone(zone.tag, text).data if text else _BLANK_INDICATORS
    head, *pieces = data.split(SUBFIELD)

    _, *old_pieces = zone.data.split(SUBFIELD)
    key_index = _find_key(zone.tag, old_pieces)
    if key_index is None:
        return head, pieces

    # It goes back where it was, but it must stay the first $5.
    other_index = _find_key(zone.tag, pieces)
    new_index = key_index if other_index is None else min(key_index, other_index)
    pieces.insert(new_index, old_pieces[key_index])
    return head, pieces


def _set_subfield(pieces: list[str], path: ZonePath, value: str) -> None:
    """Changes, adds or removes one subfield.

    A removed subfield is only marked, so that `$a(2)` is still the one that the sheet showed.
    """
    same_code_indexes = [index for index, piece in enumerate(pieces) if piece[:1] == path.code]
    if path.repeat <= len(same_code_indexes):
        index = same_code_indexes[path.repeat - 1]
        pieces[index] = path.code + (value or _REMOVED)
    elif value:
        index = _find_insertion_index(pieces, path, same_code_indexes)
        pieces.insert(index, path.code + value)


def _find_insertion_index(pieces: list[str], path: ZonePath, same_code_indexes: list[int]) -> int:
    """Puts a new subfield after the others of its code, or else in the order of the recommendations."""
    if path.tag in _SEQUENCE_TAGS:
        return len(pieces)
    if same_code_indexes:
        return same_code_indexes[-1] + 1

    rank_by_code = _subfield_ranks(path.tag)
    unknown_rank = len(rank_by_code)
    new_rank = rank_by_code.get(path.code, unknown_rank)

    insertion_index = 0
    for index, piece in enumerate(pieces):
        if rank_by_code.get(piece[:1], unknown_rank) <= new_rank:
            insertion_index = index + 1
    return insertion_index


@cache
def _subfield_ranks(tag: str) -> dict[str, int]:
    """Returns the rank of each code in a zone. A zone that the recommendations lack takes new subfields at its end."""
    rule = load_table("national").get(tag)
    if not rule:
        return {}
    return {code: rule.rank((code, "")) for code in ("5", *rule.subfields)}
