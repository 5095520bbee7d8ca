"""Zones that go together: one zone in two scripts (`$6` and `$7`), and BnF's sub-records and pairs (`$9`)."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding, Severity

# The $9 of a sub-record's zones, and that of a title and its author, which make a pair.
_SUB_RECORD = re.compile(r"a[0-9]{6}")
_PAIR = re.compile(r"b[0-9A-Z]{2,}")
_TITLE_TAGS = {"500"}
_AUTHOR_TAGS = {"701", "702"}


def count_tags(zones: list[Zone]) -> Counter[str]:
    """Counts a record's zones by tag. A sub-record's zones are not the record's, and a zone in two scripts is one."""
    tag_counts = Counter([zone.tag for zone in zones])
    seen_links = set()
    for _, zone in _linked_zones(zones):
        link = _script_link(zone)
        if _SUB_RECORD.fullmatch(zone.value("9")) or (zone.tag, link) in seen_links:
            # Unlike `-= 1`, this removes a tag that falls to zero.
            tag_counts -= Counter([zone.tag])
        elif link:
            seen_links.add((zone.tag, link))
    return tag_counts


def _linked_zones(zones: list[Zone]) -> list[tuple[int, Zone]]:
    """Returns the zones that have a `$9`, or a `$6` that opens with `a`, each with its index."""
    return [(index, zone) for index, zone in enumerate(zones) if "\x1f6a" in zone.data or "\x1f9" in zone.data]


def _script_link(zone: Zone) -> str:
    """Returns the link, such as `a01`, that joins the zone to the same in another script, or an empty string.

    A `$6` that opens with another letter joins zones for another reason, as in 181 to 183.
    """
    link = zone.value("6")
    return link[:3] if link.startswith("a") else ""


def check_links(zones: list[Zone]) -> Iterator[Finding]:
    """Yields a warning for each link that leads nowhere, or is not written as it should be."""
    linked_zones = _linked_zones(zones)
    scripts_by_link: dict[tuple[str, str], list[str]] = defaultdict(list)
    tags_by_pair: dict[str, set[str]] = defaultdict(set)
    for _, zone in linked_zones:
        scripts_by_link[zone.tag, _script_link(zone)].append(zone.value("7"))
        for value in zone.values("9"):
            tags_by_pair[value].add(zone.tag)

    for index, zone in linked_zones:
        if link := _script_link(zone):
            yield from _check_script_link(zone, index, link, scripts_by_link[zone.tag, link])
        for value in zone.values("9"):
            yield from _check_bnf_link(zone, index, value, tags_by_pair[value])


def _check_script_link(zone: Zone, index: int, link: str, scripts: list[str]) -> Iterator[Finding]:
    """Checks a `$6`. `scripts` has the `$7` of each zone with the same tag and link, this one included."""
    if len(scripts) == 1:
        message = Message(
            "No other zone %(tag)s has the link %(link)s. Add the zone in its other script, or remove $6.",
            tag=zone.tag,
            link=link,
        )
        yield Finding("unpaired-link", zone.tag, "6", message, Severity.WARNING, index)

    script = zone.value("7")
    if not script or scripts.count(script) > 1:
        message = Message("Zones joined by $6 differ by their script. Give each its own $7.")
        yield Finding("indistinct-script", zone.tag, "7", message, Severity.WARNING, index)


def _check_bnf_link(zone: Zone, index: int, value: str, linked_tags: set[str]) -> Iterator[Finding]:
    """Checks one `$9`. `linked_tags` are the tags of all the zones that have this value in theirs."""
    if _SUB_RECORD.fullmatch(value) and not zone.data.startswith("\x1f9", 2):
        message = Message("The $9 of a sub-record opens its zone. Move it there.")
        yield Finding("misplaced-subfield", zone.tag, "9", message, Severity.WARNING, index)

    if _PAIR.fullmatch(value) and zone.tag in _TITLE_TAGS | _AUTHOR_TAGS:
        has_title = not linked_tags.isdisjoint(_TITLE_TAGS)
        has_author = not linked_tags.isdisjoint(_AUTHOR_TAGS)
        if not has_title or not has_author:
            message = Message(
                "%(value)s should join a title (500) and an author (701 or 702). Add the other zone, or remove $9.",
                value=value,
            )
            yield Finding("unpaired-link", zone.tag, "9", message, Severity.WARNING, index)
