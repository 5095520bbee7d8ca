"""A description written for people, with the punctuation of the ISBD."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from holdings.unimarc.record import Zone, first_value, first_zone
from holdings.unimarc.text import printable

# These tables give what comes before each subfield, or round it where there is a {}. Other subfields are not shown.
_ADDRESS = {"a": " ; ", "b": " ({})", "c": " : ", "d": ", ", "r": " ", "s": " "}
_PRINTING = {"e": " ; ", "f": " ({})", "g": " : ", "h": ", "}
# The areas of a description, in the order in which they are shown.
_PUNCTUATION = {
    "200": {"a": " ; ", "b": " [{}]", "c": ". ", "d": " = ", "e": " : ", "f": " / ", "g": " ; ", "h": ". ", "i": ". "},
    "205": {"a": " ; ", "b": ", ", "d": " = ", "f": " / ", "g": " ; "},
    "206": {"a": " ; "},
    "207": {"a": " ; "},
    "208": {"a": " ; ", "d": " = "},
    "230": {"a": " ; "},
    "210": _ADDRESS,
    "214": _ADDRESS,
    "219": _ADDRESS,
    "215": {"a": ", ", "c": " : ", "d": " ; ", "e": " + "},
    "225": {"a": ". ", "d": " = ", "e": " : ", "f": " / ", "h": ". ", "i": ". ", "v": " ; ", "x": ", ISSN "},
}
_TITLE = {code: _PUNCTUATION["200"][code] for code in "aehi"}
_NOTE = {"a": " ; "}
_NUMBER = {"a": " ", "b": " ({})", "d": " : "}
_PERSON = {"a": " ", "b": ", ", "d": " ", "c": " ({})", "f": " ({})"}
_CORPORATE_BODY = {"a": " ", "b": ". ", "c": " ({})"}
_SUBJECT = {"a": " ", "b": ", ", "t": ". ", "f": " ({})", "j": " – ", "x": " – ", "y": " – ", "z": " – "}

_NUMBER_NAMES = {"010": "ISBN", "011": "ISSN", "013": "ISMN", "073": "EAN"}
_AREA_SEPARATOR = " — "


class Description(NamedTuple):
    """A description as a page shows it: three paragraphs, then its headings."""

    body: str
    notes: str
    numbers: str
    names: list[str]
    subjects: list[str]


def describe(zones: list[Zone]) -> Description:
    """Writes out a description. A zone with a `$5` belongs to a library or a copy, and is left out."""
    zones = [zone for zone in zones if not zone.values("5")]

    areas = []
    for tag in _PUNCTUATION:
        areas += [_format_area(zone) for zone in zones if zone.tag == tag]
    notes = [_punctuate(zone, _NOTE) for zone in zones if zone.tag.startswith("3")]
    numbers = [_format_number(zone) for zone in zones if zone.tag in _NUMBER_NAMES and zone.value("a").strip()]
    names = [_format_name(zone) for zone in zones if "700" <= zone.tag <= "729"]
    subjects = [_punctuate(zone, _SUBJECT) for zone in zones if "600" <= zone.tag <= "610"]

    return Description(
        body=_paragraph(areas),
        notes=_paragraph(notes),
        numbers=_paragraph(numbers),
        names=_distinct(names),
        subjects=_distinct(subjects),
    )


def title(zones: list[Zone]) -> str:
    """Returns the title with its subtitles and parts, and without its authors."""
    zone = first_zone(zones, "200")
    return _punctuate(zone, _TITLE) if zone else ""


def author(zones: list[Zone]) -> str:
    """Returns the main author's heading, or else the first statement of responsibility (200 `$f`)."""
    for zone in zones:
        if zone.tag in ("700", "710", "720"):
            return _format_name(zone)
    return printable(first_value(zones, "200", "f"))


def imprint(zones: list[Zone]) -> str:
    """Returns where, by whom and when the work was published."""
    for tag in ("210", "214", "219"):
        if zone := first_zone(zones, tag):
            return _punctuate(zone, _ADDRESS)
    return ""


def _format_area(zone: Zone) -> str:
    text = _punctuate(zone, _PUNCTUATION[zone.tag])
    if zone.tag == "210" and (printing := _punctuate(zone, _PRINTING)):
        return f"{text} ({printing})"
    if zone.tag == "225" and text:
        return f"({text})"
    return text


def _format_name(zone: Zone) -> str:
    marks = _CORPORATE_BODY if zone.tag.startswith("71") else _PERSON
    return _punctuate(zone, marks)


def _format_number(zone: Zone) -> str:
    return f"{_NUMBER_NAMES[zone.tag]} {_punctuate(zone, _NUMBER)}"


def _paragraph(areas: Iterable[str]) -> str:
    sentences = []
    for area in _distinct(areas):
        if not area.endswith((".", "?", "!")):
            area += "."
        sentences.append(area)
    return _AREA_SEPARATOR.join(sentences)


def _distinct(texts: Iterable[str]) -> list[str]:
    """Returns each text that is not empty once, in order."""
    return [text for text in dict.fromkeys(texts) if text]


def _punctuate(zone: Zone, marks: Mapping[str, str]) -> str:
    """Joins the subfields that `marks` lists. Older records carry their own punctuation, which is not doubled."""
    text = ""
    previous_code = ""
    for code, value in zone.subfields:
        if code not in marks:
            continue
        value = printable(value).strip()
        if not value:
            continue

        # The name of a part ($i) follows its number ($h) after a comma.
        mark = ", " if previous_code == "h" and code == "i" else marks[code]
        opening, is_bracket, closing = mark.partition("{}")
        if is_bracket and value.startswith(opening.strip()):
            text += " " + value
        elif is_bracket:
            text += opening + value + closing
        elif not text or text.endswith(mark.strip()) or value.startswith(mark.strip()):
            text += " " + value
        else:
            text += mark + value
        previous_code = code
    return text.strip()
