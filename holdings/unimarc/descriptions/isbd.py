"""A description with the punctuation of the ISBD."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from holdings.unimarc.record import Zone, first_value, first_zone
from holdings.unimarc.text import printable

# What comes before each subfield, or round it where there is a {}.
_ADDRESS = {"a": " ; ", "b": " ({})", "c": " : ", "d": ", ", "r": " ", "s": " "}
_PRINTING = {"e": " ; ", "f": " ({})", "g": " : ", "h": ", "}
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
_NUMBERS = {"010": "ISBN", "011": "ISSN", "013": "ISMN", "073": "EAN"}
_NAME = {"a": " ", "b": ", ", "d": " ", "c": " ({})", "f": " ({})"}
_BODY = {"a": " ", "b": ". ", "c": " ({})"}
_SUBJECT = {"a": " ", "b": ", ", "t": ". ", "f": " ({})", "j": " – ", "x": " – ", "y": " – ", "z": " – "}
_AREA_SEPARATOR = " — "


class Description(NamedTuple):
    body: str
    notes: str
    numbers: str
    names: list[str]
    subjects: list[str]


def describe(zones: list[Zone]) -> Description:
    zones = [zone for zone in zones if not zone.values("5")]
    areas = [_area(zone) for tag in _PUNCTUATION for zone in zones if zone.tag == tag]
    return Description(
        body=_paragraph(areas),
        notes=_paragraph(_punctuated(zone, {"a": " ; "}) for zone in zones if zone.tag.startswith("3")),
        numbers=_paragraph(_number(zone) for zone in zones if zone.tag in _NUMBERS and zone.value("a").strip()),
        names=_distinct(_name(zone) for zone in zones if "700" <= zone.tag <= "729"),
        subjects=_distinct(_punctuated(zone, _SUBJECT) for zone in zones if "600" <= zone.tag <= "610"),
    )


def title(zones: list[Zone]) -> str:
    zone = first_zone(zones, "200")
    return _punctuated(zone, {code: _PUNCTUATION["200"][code] for code in "aehi"}) if zone else ""


def author(zones: list[Zone]) -> str:
    main = next((zone for zone in zones if zone.tag in ("700", "710", "720")), None)
    return _name(main) if main else printable(first_value(zones, "200", "f"))


def imprint(zones: list[Zone]) -> str:
    zone = first_zone(zones, "210") or first_zone(zones, "214") or first_zone(zones, "219")
    return _punctuated(zone, _ADDRESS) if zone else ""


def _area(zone: Zone) -> str:
    text = _punctuated(zone, _PUNCTUATION[zone.tag])
    if zone.tag == "210" and (printing := _punctuated(zone, _PRINTING)):
        return f"{text} ({printing})"
    return f"({text})" if zone.tag == "225" and text else text


def _name(zone: Zone) -> str:
    return _punctuated(zone, _BODY if zone.tag.startswith("71") else _NAME)


def _number(zone: Zone) -> str:
    return f"{_NUMBERS[zone.tag]} {_punctuated(zone, {'a': ' ', 'b': ' ({})', 'd': ' : '})}"


def _paragraph(areas: Iterable[str]) -> str:
    return _AREA_SEPARATOR.join(area if area.endswith((".", "?", "!")) else area + "." for area in _distinct(areas))


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


def _punctuated(zone: Zone, marks: Mapping[str, str]) -> str:
    text, previous = "", ""
    for code, value in zone.subfields:
        if code not in marks or not (value := printable(value).strip()):
            continue
        mark = ", " if (previous, code) == ("h", "i") else marks[code]
        before, enclosing, after = mark.partition("{}")
        if enclosing and value.startswith(before.strip()):
            text += " " + value
        elif enclosing:
            text += before + value + after
        elif not text or text.endswith(mark.strip()) or value.startswith(mark.strip()):
            text += " " + value  # Older records carry their own punctuation.
        else:
            text += mark + value
        previous = code
    return text.strip()
