"""The holdings statement (état de collection) of zones 955 to 957, and the list of gaps of zone 959.

These zones can say the same thing twice: in coded subfields, and as text in `$r`. This module writes the codes as
text, and keeps the two in step. `$o` names a supplement or an index, `$w` is a note on gaps, and `$z` any other note.
"""

import re
from collections.abc import Callable, Iterable

from holdings.unimarc.record import Zone
from holdings.unimarc.serials.gaps import format_gaps, parse_gaps
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS, SEQUENCE_CODES, IssueSequence, Point, parse_sequences

_CAPTIONS = {"a": "vol. ", "b": "no. "}
_GAP_NOTE_PREFIX = "Lacunes : "
# A number or a word. `no2` is two of them.
_WORD = re.compile(r"\d+|[^\W\d]+")


def statement(zones: list[Zone]) -> str:
    """Returns as text all the sequences of one copy's zones of one tag. It has notes only if a `$r` came with them.

    Sudoc's `$r`, on the last zone, gives all the sequences, but sometimes omits some. It is used if it misses nothing.
    """
    if _words(zones, "r") and not text_omits_codes(zones):
        return " ; ".join(_texts(zones, "r"))

    parts = []
    for zone in zones:
        if text := _format_sequences(zone):
            parts.append(text)
        else:
            parts += _texts([zone], "r")
    return " ; ".join(parts)


def readable_statement(zones: list[Zone]) -> str:
    """Returns the statement with its names and notes. Each supplement or index stands apart."""
    zones_by_name: dict[str, list[Zone]] = {}
    for zone in zones:
        zones_by_name.setdefault(zone.value("o").strip(), []).append(zone)

    parts = []
    for name, named_zones in zones_by_name.items():
        heading = f"{name} :" if name else ""
        text = statement(named_zones)
        distinct_notes = dict.fromkeys(_texts(named_zones, "zw"))
        notes = [f"[{note}]" for note in distinct_notes if note not in text]
        parts.append(_join(" ", [heading, text, *notes]))
    return _join(" ; ", parts)


def statement_from_codes(zones: list[Zone]) -> str:
    """Writes the codes as Sudoc does in `$r`: `vol. 1 no. 2 (jan-1990) - no. 9 (1995) ; (1997)-.... [lac]`."""
    parts = []
    for zone in zones:
        notes = [f"[{note}]" for note in _texts([zone], "zw")]
        parts.append(_join(" ", [_format_sequences(zone), *notes]))
    return _join(" ; ", parts)


def readable_gaps(zones: list[Zone]) -> str:
    """Returns as text the gaps of some zones 959, with their notes."""
    text = _gaps_from_codes(zones)
    if not text:
        text = " ; ".join(_texts(zones, "r"))

    notes = [f"[{note}]" for note in _texts(zones, "4")]
    return _join(" ", [text, *notes])


def _gaps_from_codes(zones: list[Zone]) -> str:
    gaps = []
    for zone in zones:
        gaps += parse_gaps(zone.subfields)
    return format_gaps(gaps)


def with_texts_renewed(before: list[Zone], after: list[Zone]) -> list[Zone]:
    """Returns a copy's edited zones, with a new `$r` wherever it said nothing but the old sequences or gaps."""
    for tag in (*HOLDINGS_TAGS, "959"):
        text_from_codes = _gaps_from_codes if tag == "959" else _sequences_from_codes
        renewed = iter(_renew_text(_with_tag(before, tag), _with_tag(after, tag), text_from_codes))
        after = [next(renewed) if zone.tag == tag else zone for zone in after]
    return after


def _sequences_from_codes(zones: list[Zone]) -> str:
    """Does what `statement_from_codes` does, but gives no text for zones that only have notes."""
    if any(parse_sequences(zone) for zone in zones):
        return statement_from_codes(zones)
    return ""


def _renew_text(old: list[Zone], new: list[Zone], text_from_codes: Callable[[list[Zone]], str]) -> list[Zone]:
    """Returns the new zones of one tag, with their `$r` written again if it only repeated the old codes."""
    old_texts = _texts(old, "r")
    if len(old_texts) != 1:
        return new

    old_from_codes = text_from_codes(old)
    only_repeated_codes = _words(old, "r") <= set(_WORD.findall(old_from_codes))
    was_text_edited = _texts(new, "r") != old_texts
    if not only_repeated_codes or was_text_edited:
        return new

    new_from_codes = text_from_codes(new)
    if new_from_codes == old_from_codes:
        return new

    renewed = [zone.without("r") if zone.values("r") else zone for zone in new]
    if new_from_codes:
        renewed[-1] = renewed[-1].with_value("r", new_from_codes)
    return renewed


def is_text_outdated(old: list[Zone], new: list[Zone]) -> bool:
    """Tells whether a `$r` was left as it was, and gives a number that the codes beside it have lost.

    `old` and `new` are the zones of one tag, before and after an edit.
    """
    if _texts(old, "r") != _texts(new, "r"):
        return False

    lost_words = _words(old, SEQUENCE_CODES) - _words(new, [*SEQUENCE_CODES, "w", "z"])
    return any(word.isdigit() for word in lost_words & _words_beside_codes(new))


def with_note_on_gaps(before: list[Zone], after: list[Zone]) -> list[Zone]:
    """Returns a copy's edited zones, with its gaps repeated in the last 955 `$w`, as national exports leave 959 out.

    Nothing changes if a 955 has a `$w` that someone wrote.
    """
    old_gaps = _gaps_from_codes(_with_tag(before, "959"))
    new_gaps = _gaps_from_codes(_with_tag(after, "959"))
    indexes_955 = [index for index, zone in enumerate(after) if zone.tag == "955"]
    if old_gaps == new_gaps or not indexes_955:
        return after

    indexes_with_note = [index for index in indexes_955 if after[index].value("w").strip()]
    if any(after[index].values("w") != [_GAP_NOTE_PREFIX + old_gaps] for index in indexes_with_note):
        return after

    zones = list(after)
    for index in indexes_with_note:
        zones[index] = zones[index].without("w")

    if new_gaps:
        last_index = indexes_955[-1]
        last = zones[last_index].with_value("w", _GAP_NOTE_PREFIX + new_gaps)
        # With gaps that only a note gives, the statement is a summary (3) and no longer a detailed one (4).
        indicators = last.indicators.replace("4", "3", 1)
        zones[last_index] = Zone.build(last.tag, indicators, last.subfields)
    return zones


def text_goes_beyond_codes(zones: list[Zone]) -> bool:
    """Tells whether a `$r` beside codes gives a year or an issue that stands nowhere else, as after a correction."""
    only_in_text = _words_beside_codes(zones) - _words(zones, [*SEQUENCE_CODES, "o", "w", "z"])
    return any(word.isdigit() for word in only_in_text)


def text_omits_codes(zones: list[Zone]) -> bool:
    """Tells whether the codes give a word or a number that no `$r` has."""
    return not _words(zones, SEQUENCE_CODES) <= _words(zones, "r")


def _with_tag(zones: list[Zone], tag: str) -> list[Zone]:
    return [zone for zone in zones if zone.tag == tag]


def _texts(zones: list[Zone], codes: Iterable[str]) -> list[str]:
    """Returns the trimmed values of these subfields, without the blank ones."""
    texts = []
    for zone in zones:
        for code in codes:
            for value in zone.values(code):
                if text := value.strip():
                    texts.append(text)
    return texts


def _words(zones: list[Zone], codes: Iterable[str]) -> set[str]:
    return set(_WORD.findall(" ".join(_texts(zones, codes))))


def _words_beside_codes(zones: list[Zone]) -> set[str]:
    """Returns the words of `$r` in those zones that also have coded subfields."""
    coded_zones = [zone for zone in zones if _words([zone], SEQUENCE_CODES)]
    return _words(coded_zones, "r")


def _join(separator: str, parts: Iterable[str]) -> str:
    """Joins the parts that are not empty."""
    return separator.join([part for part in parts if part])


def _format_sequences(zone: Zone) -> str:
    """Writes the zone's sequence, then the same in each parallel numbering."""
    may_have_own_captions = zone.indicators[1] == "2"
    return " = ".join(_format_sequence(sequence, may_have_own_captions) for sequence in parse_sequences(zone))


def _format_sequence(sequence: IssueSequence, may_have_own_captions: bool) -> str:
    text = " - ".join(_format_point(point, may_have_own_captions) for point in sequence.points)
    if sequence.is_open:
        text += "-...."
    return text


def _format_point(point: Point, may_have_own_captions: bool) -> str:
    """Writes one issue: `vol. 1 no. 2 (jan-1990)`."""
    numbers = [_format_number(code, point[code], may_have_own_captions) for code in "abcdef" if code in point]
    other_numbers = [point[code] for code in "gh" if code in point]
    numbering = _join(" = ", [" ".join(numbers), " ".join(other_numbers)])

    date = "-".join(point[code] for code in "lkji" if code in point)
    dates = _join(" = ", [date, point.get("m", "")])
    if not dates:
        return numbering
    return _join(" ", [numbering, f"({dates})"])


def _format_number(code: str, value: str, may_have_own_captions: bool) -> str:
    """Puts `vol.` or `no.` before a value that has no caption of its own."""
    needs_caption = value.isdigit() if may_have_own_captions else value[0].isdigit()
    if needs_caption:
        return _CAPTIONS.get(code, "") + value
    return value
