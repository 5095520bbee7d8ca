"""The few elements of a description that the short form shows, read from a record and written back to it."""

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from holdings.unimarc.descriptions.exchange import UTF8
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Zone, insert_by_tag


class Element(NamedTuple):
    """The first such subfield of the first zone that has one of the tags. A new zone takes the first tag."""

    tags: tuple[str, ...]
    code: str
    indicators: str = "  "
    # The order of the zone's subfields.
    order: str = "a"


_TITLE, _IMPRINT, _NAME = "abcdehifg", "abcd", "3abcdf4"
ELEMENTS = {
    "title": Element(("200",), "a", "1 ", _TITLE),
    "subtitle": Element(("200",), "e", "1 ", _TITLE),
    "responsibility": Element(("200",), "f", "1 ", _TITLE),
    "surname": Element(("700",), "a", " 1", _NAME),
    "forename": Element(("700",), "b", " 1", _NAME),
    "dates": Element(("700",), "f", " 1", _NAME),
    "edition": Element(("205",), "a"),
    "place": Element(("210", "214"), "a", order=_IMPRINT),
    "publisher": Element(("210", "214"), "c", order=_IMPRINT),
    "date": Element(("210", "214"), "d", order=_IMPRINT),
    "extent": Element(("215",), "a", order="acde"),
    "isbn": Element(("010",), "a", order="abdz"),
    "issn": Element(("011",), "a", order="abdz"),
    "ean": Element(("073",), "a", " 0", "abcdz"),
    "language": Element(("101",), "a", "0 ", "abcdefghij"),
}
_GENERAL = Element(("100",), "a")
_AUTHOR = "070"


def blank_record(number: str, agency: str, today: date) -> MarcRecord:
    """Leader/17 `3` and leader/18 `i` tell a recipient that the description is short."""
    general = f"{today:%Y%m%d}u        u  y0frey{UTF8}      ba"
    origin = [("a", "FR"), ("b", agency), ("c", f"{today:%Y%m%d}")]
    return MarcRecord(
        f"{DEFAULT_LEADER[:17]}3i{DEFAULT_LEADER[19:]}",
        [
            Zone("001", number),
            Zone.build("100", "  ", [("a", general)]),
            Zone.build("101", "0 ", [("a", "fre")]),
            Zone.build("801", " 0", origin),
        ],
    )


def read_elements(record: MarcRecord) -> dict[str, str]:
    """With `kind` (leader/06-07) and `audience` (100 `$a`/17)."""
    values = {name: _value(record.zones, element) for name, element in ELEMENTS.items()}
    return values | {"kind": record.leader[6:8], "audience": _value(record.zones, _GENERAL)[17:18].strip()}


def with_elements(record: MarcRecord, changes: Mapping[str, str]) -> MarcRecord:
    """Only what `changes` names is touched."""
    leader, zones = record.leader, list(record.zones)
    for name, element in ELEMENTS.items():
        if name in changes:
            _write(zones, element, changes[name])
    if "kind" in changes:
        leader = leader[:6] + changes["kind"] + leader[8:]
    general = _value(zones, _GENERAL)
    if len(general) >= 20:
        if "date" in changes or is_serial(leader) != is_serial(record.leader):
            general = general[:8] + _recoded(general[8:17], record, MarcRecord(leader, zones)) + general[17:]
        if "audience" in changes:
            general = general[:17] + changes["audience"].ljust(3) + general[20:]
        _write(zones, _GENERAL, general)
    return MarcRecord(leader, zones)


def _recoded(coded: str, before: MarcRecord, after: MarcRecord) -> str:
    """Dates that a cataloguer coded with more care, as for a reprint or another calendar, stay as they are."""
    old, new = (_coded_dates(_value(one.zones, ELEMENTS["date"]), is_serial(one.leader)) for one in (before, after))
    if is_serial(before.leader) != is_serial(after.leader) and coded != old:
        return _coded_dates(coded[1:5], is_serial(after.leader))
    if coded == old or not coded[1:].strip(" 9"):
        return coded if old == new else new
    return coded[0] + new[1:5] + coded[5:] if coded[1:5] == old[1:5] and new[1:5].strip() else coded


def _coded_dates(text: str, serial: bool) -> str:
    """100 `$a`/08-16, from the date of publication."""
    first, last, *_ = [*re.findall(r"(?<![0-9])[0-9]{4}(?![0-9])", text), "", ""]
    if serial:
        return f"{'b' if last else 'a'}{first:4}{last or '9999'}"
    if not first:
        return "u" + " " * 8
    is_spread = re.search(r"[0-9]{4}\]? *- *(?:\[?[0-9]{4}|\.*$)", text)
    return f"g{first}{last or '9999'}" if is_spread else f"d{first}    "


def _index(zones: list[Zone], element: Element) -> int | None:
    return next((at for at, zone in enumerate(zones) if zone.tag in element.tags), None)


def _value(zones: list[Zone], element: Element) -> str:
    at = _index(zones, element)
    return "" if at is None else zones[at].value(element.code)


def _write(zones: list[Zone], element: Element, value: str) -> None:
    at = _index(zones, element)
    if at is None:
        role = [("4", _AUTHOR)] if element.order == _NAME else []
        if value:
            insert_by_tag(zones, Zone.build(element.tags[0], element.indicators, [(element.code, value), *role]))
        return
    if value == zones[at].value(element.code):
        return
    subfields = zones[at].subfields
    codes = [code for code, _ in subfields]
    if element.code in codes:
        subfields[codes.index(element.code) : codes.index(element.code) + 1] = [(element.code, value)] * bool(value)
    else:
        later = set(element.order.partition(element.code)[2])
        subfields.insert(
            next((at for at, code in enumerate(codes) if code in later), len(codes)), (element.code, value)
        )
    is_empty = all(code == "4" for code, _ in subfields)
    zones[at : at + 1] = [] if is_empty else [zones[at].with_subfields(subfields)]
