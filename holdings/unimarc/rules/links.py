"""Zones that go together: one zone in two scripts (`$6` and `$7`), and BnF's sub-records and pairs (`$9`)."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding, Severity

_SUB_RECORD = re.compile(r"a[0-9]{6}")
_PAIR = re.compile(r"b[0-9A-Z]{2,}")
_TITLE, _AUTHORS = {"500"}, {"701", "702"}


def counted_tags(zones: list[Zone]) -> Counter[str]:
    """A sub-record's zones are not the record's, and a zone given in two scripts is one zone."""
    tags, seen = Counter([zone.tag for zone in zones]), set()
    for _, zone in _linked(zones):
        link = _script_link(zone)
        if _SUB_RECORD.fullmatch(zone.value("9")) or (zone.tag, link) in seen:
            tags -= Counter([zone.tag])
        elif link:
            seen.add((zone.tag, link))
    return tags


def _linked(zones: list[Zone]) -> list[tuple[int, Zone]]:
    return [(at, zone) for at, zone in enumerate(zones) if "\x1f6a" in zone.data or "\x1f9" in zone.data]


def _script_link(zone: Zone) -> str:
    """A `$6` that opens with another letter joins zones for another reason, as in 181 to 183."""
    link = zone.value("6")
    return link[:3] if link.startswith("a") else ""


def check_links(zones: list[Zone]) -> Iterator[Finding]:
    scripts: dict[tuple[str, str], list[str]] = defaultdict(list)
    pairs: dict[str, set[str]] = defaultdict(set)
    linked = _linked(zones)
    for _, zone in linked:
        scripts[zone.tag, _script_link(zone)].append(zone.value("7"))
        for value in zone.values("9"):
            pairs[value].add(zone.tag)
    for at, zone in linked:
        for rule, code, message in (*_check_scripts(zone, scripts), *_check_sub_record(zone, pairs)):
            yield Finding(rule, zone.tag, code, message, Severity.WARNING, at)


def _check_scripts(zone: Zone, scripts: dict[tuple[str, str], list[str]]) -> Iterator[tuple[str, str, Message]]:
    if not (link := _script_link(zone)):
        return
    twins, script = scripts[zone.tag, link], zone.value("7")
    if len(twins) == 1:
        message = Message(
            "No other zone %(tag)s has the link %(link)s. Add the zone in its other script, or remove $6.",
            tag=zone.tag,
            link=link,
        )
        yield "unpaired-link", "6", message
    if not script or twins.count(script) > 1:
        yield "indistinct-script", "7", Message("Zones joined by $6 differ by their script. Give each its own $7.")


def _check_sub_record(zone: Zone, pairs: dict[str, set[str]]) -> Iterator[tuple[str, str, Message]]:
    for value in zone.values("9"):
        if _SUB_RECORD.fullmatch(value) and not zone.data.startswith("\x1f9", 2):
            yield "misplaced-subfield", "9", Message("The $9 of a sub-record opens its zone. Move it there.")
        is_paired = pairs[value] & _TITLE and pairs[value] & _AUTHORS
        if _PAIR.fullmatch(value) and zone.tag in _TITLE | _AUTHORS and not is_paired:
            message = Message(
                "%(value)s should join a title (500) and an author (701 or 702). Add the other zone, or remove $9.",
                value=value,
            )
            yield "unpaired-link", "9", message
