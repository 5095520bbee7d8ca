"""The few elements of a description that the short form shows, read from a record and written back to it."""

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from holdings.unimarc.descriptions.exchange import UTF8
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Subfield, Zone, insert_by_tag


class Element(NamedTuple):
    """Where a field of the form is kept: in the first such subfield of the first zone that has one of the tags."""

    # A new zone takes the first of these tags, and these indicators.
    tags: tuple[str, ...]
    code: str
    indicators: str = "  "
    # The order of the zone's subfields.
    order: str = "a"


_TITLE = "abcdehifg"
_IMPRINT = "abcd"
_NAME = "3abcdf4"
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
_GENERAL_DATA = Element(("100",), "a")
# The relator code ($4) of an author.
_AUTHOR_ROLE = "070"
_YEAR = re.compile(r"(?<![0-9])[0-9]{4}(?![0-9])")
# A year and a dash, then another year or nothing but dots: 1990-1994, [1990]-[1994], 1990-....
_RANGE_OF_YEARS = re.compile(r"[0-9]{4}\]? *- *(?:\[?[0-9]{4}|\.*$)")


def blank_record(number: str, agency: str, today: date) -> MarcRecord:
    """Returns a record with only the zones that every record needs."""
    # Leader/17 `3` and leader/18 `i` tell a recipient that the description is short.
    leader = f"{DEFAULT_LEADER[:17]}3i{DEFAULT_LEADER[19:]}"
    general_data = f"{today:%Y%m%d}u        u  y0frey{UTF8}      ba"
    zones = [
        Zone("001", number),
        Zone.build("100", "  ", [("a", general_data)]),
        Zone.build("101", "0 ", [("a", "fre")]),
        Zone.build("801", " 0", [("a", "FR"), ("b", agency), ("c", f"{today:%Y%m%d}")]),
    ]
    return MarcRecord(leader, zones)


def read_elements(record: MarcRecord) -> dict[str, str]:
    """Returns the value of each of ELEMENTS, with `kind` (leader/06-07) and `audience` (100 `$a`/17)."""
    values = {name: _read(record.zones, element) for name, element in ELEMENTS.items()}
    values["kind"] = record.leader[6:8]
    values["audience"] = _read(record.zones, _GENERAL_DATA)[17:18].strip()
    return values


def with_elements(record: MarcRecord, changes: Mapping[str, str]) -> MarcRecord:
    """Returns the record with new values for some elements. Only what `changes` names is touched."""
    zones = list(record.zones)
    for name, element in ELEMENTS.items():
        if name in changes:
            _write(zones, element, changes[name])

    leader = record.leader
    if "kind" in changes:
        leader = leader[:6] + changes["kind"] + leader[8:]

    general_data = _read(zones, _GENERAL_DATA)
    if len(general_data) >= 20:
        if "date" in changes or is_serial(leader) != is_serial(record.leader):
            dates = _update_coded_dates(general_data[8:17], record, MarcRecord(leader, zones))
            general_data = general_data[:8] + dates + general_data[17:]
        if "audience" in changes:
            general_data = general_data[:17] + changes["audience"].ljust(3) + general_data[20:]
        _write(zones, _GENERAL_DATA, general_data)

    return MarcRecord(leader, zones)


def _update_coded_dates(stored: str, before: MarcRecord, after: MarcRecord) -> str:
    """Returns what 100 `$a`/08-16 should be after an edit. It is a letter for the type of date, then two years.

    Dates that a cataloguer coded with more care, as for a reprint or another calendar, stay as they are.
    """
    old_default = _encode_dates(_read(before.zones, ELEMENTS["date"]), is_serial(before.leader))
    new_default = _encode_dates(_read(after.zones, ELEMENTS["date"]), is_serial(after.leader))
    stored_year = stored[1:5]

    if is_serial(before.leader) != is_serial(after.leader) and stored != old_default:
        return _encode_dates(stored_year, is_serial(after.leader))

    has_no_year = not stored[1:].strip(" 9")
    if stored == old_default or has_no_year:
        return stored if old_default == new_default else new_default

    # The first year follows the date of publication if it did before. The rest is the cataloguer's.
    new_year = new_default[1:5]
    if stored_year == old_default[1:5] and new_year.strip():
        return stored[0] + new_year + stored[5:]
    return stored


def _encode_dates(publication_date: str, for_serial: bool) -> str:
    """Returns the 100 `$a`/08-16 that a date of publication implies."""
    years = _YEAR.findall(publication_date)
    has_last_year = len(years) > 1
    first_year = years[0] if years else "    "
    last_year = years[1] if has_last_year else "9999"

    if for_serial and has_last_year:
        return f"b{first_year}{last_year}"  # It has ceased.
    if for_serial:
        return f"a{first_year}{last_year}"  # It is still published.
    if not years:
        return "u        "  # The date is unknown.
    if _RANGE_OF_YEARS.search(publication_date):
        return f"g{first_year}{last_year}"  # It was published over several years.
    return f"d{first_year}    "


def _find_zone(zones: list[Zone], element: Element) -> int | None:
    for index, zone in enumerate(zones):
        if zone.tag in element.tags:
            return index
    return None


def _read(zones: list[Zone], element: Element) -> str:
    index = _find_zone(zones, element)
    if index is None:
        return ""
    return zones[index].value(element.code)


def _write(zones: list[Zone], element: Element, value: str) -> None:
    """Sets an element in `zones`. An empty value removes its subfield, and the zone too if that leaves it empty."""
    index = _find_zone(zones, element)
    if index is None:
        if value:
            insert_by_tag(zones, _new_zone(element, value))
        return

    zone = zones[index]
    if value == zone.value(element.code):
        return

    subfields = zone.subfields
    _set_subfield(subfields, element, value)
    if all(code == "4" for code, _ in subfields):
        del zones[index]  # A role means nothing without a name.
    else:
        zones[index] = zone.with_subfields(subfields)


def _new_zone(element: Element, value: str) -> Zone:
    subfields = [(element.code, value)]
    if element.order == _NAME:
        subfields.append(("4", _AUTHOR_ROLE))
    return Zone.build(element.tags[0], element.indicators, subfields)


def _set_subfield(subfields: list[Subfield], element: Element, value: str) -> None:
    codes = [code for code, _ in subfields]
    if element.code in codes:
        index = codes.index(element.code)
        if value:
            subfields[index] = (element.code, value)
        else:
            del subfields[index]
        return

    # A new subfield goes before the first one that should follow it.
    later_codes = set(element.order.partition(element.code)[2])
    for index, code in enumerate(codes):
        if code in later_codes:
            subfields.insert(index, (element.code, value))
            return
    subfields.append((element.code, value))
