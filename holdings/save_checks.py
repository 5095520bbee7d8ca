"""What makes the write path refuse a change that does not come from an import."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from holdings import access
from holdings.models import Copy, Library, Record, User
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.shelving import free_set_numbers, read_shelving
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.descriptions.kinds import is_deletion, is_serial
from holdings.unimarc.keys import CopyKey, copy_key, is_copy_zone, library_of, unsuffixed
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone, first_zone
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.descriptions import check_description
from holdings.unimarc.rules.findings import Finding, Severity, added_errors
from holdings.unimarc.rules.schema import LEADER
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.rules.zones import length_finding
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS
from holdings.unimarc.serials.statements import is_text_outdated


def blocking_in_copy(
    copy: Copy, zones: list[Zone], findings: list[Finding], tolerated: Sequence[Finding] = ()
) -> list[Finding]:
    """`findings` are those of the new zones. An error that the stored copy already has blocks nothing."""
    stored = copy.zones
    foreign = [
        Finding("foreign-zone", zone.tag, "5", _FOREIGN, zone_index=at)
        for at, zone in enumerate(zones)
        if not _belongs(zone, copy.key, stored)
    ]
    # A copy with no zone at all is refused even if it had no location before.
    known = [*tolerated, *(check_copy(copy.key, stored, copy.record.leader) if stored else [])] if zones else []
    others = [*_check_new_zones(zones, stored), *_check_lengths(zones, stored), *_check_texts(zones, stored)]
    return foreign + added_errors(known, findings) + others + _check_new_set(copy, zones)


_FOREIGN = Message("This zone's $5 does not name this copy. Leave it out, and it is filled in for you.")


def _belongs(zone: Zone, key: CopyKey, stored: list[Zone]) -> bool:
    """A changed `$5` would carry the zone into another copy, or another library, at the next import."""
    if zone.tag == "995":
        return zone995.owner(zone) in ("", key.rcr)
    named = copy_key(zone)
    if named is None:
        return False
    # An import gives its owner to a $5 that names no library.
    return named._replace(rcr=named.rcr or key.rcr) in (key, unsuffixed(key)) or named in map(copy_key, stored)


def _check_new_zones(zones: list[Zone], stored: list[Zone]) -> Iterator[Finding]:
    for at, zone in ((at, zone) for at, zone in enumerate(zones) if zone not in stored):
        if zone.tag == "919" and zone.value("c").strip() == "d":
            message = Message(
                "919 $c d would tell other catalogues that the copy is gone. To do that, delete the copy."
            )
            yield Finding("marked-deleted", "919", "c", message, zone_index=at)
        rule = None if zone.tag in load_table("national") else load_table("sudoc-description").get(zone.tag)
        if rule and "5" not in rule.subfields and not first_zone(stored, zone.tag):
            message = Message("This zone describes the document, and not one copy. Enter it in the record.")
            yield Finding("record-zone", zone.tag, "", message, zone_index=at)


def _check_lengths(zones: list[Zone], stored: list[Zone]) -> Iterator[Finding]:
    """Only a warning in a file, since XML can hold such a zone. But an ISO 2709 export would leave its copy out."""
    known = {zone.tag for zone in stored if length_finding(zone)}
    for at, zone in enumerate(zones):
        if zone.tag not in known and (finding := length_finding(zone)):
            yield replace(finding, severity=Severity.ERROR, zone_index=at)


def _check_texts(zones: list[Zone], stored: list[Zone]) -> Iterator[Finding]:
    for tag in HOLDINGS_TAGS:
        if is_text_outdated(*([zone for zone in found if zone.tag == tag] for found in (stored, zones))):
            at = next(at for at, zone in enumerate(zones) if zone.tag == tag and zone.value("r"))
            message = Message("This text still gives what you took out of the runs. Correct it too, or clear it.")
            yield Finding("outdated-text", tag, "r", message, zone_index=at)


def _check_new_set(copy: Copy, zones: list[Zone]) -> list[Finding]:
    """A new set takes a number that is free in the whole record."""
    number = read_shelving(copy.key, zones).set_number
    sets = list(copy.record.sets.values_list("library", "number")) if number and copy.record.pk else []
    used = {taken for _, taken in sets}
    if number not in used or (copy.library_id, number) in sets:
        return []
    message = Message(
        "Another library has a set %(number)s here. Take %(free)s.",
        number=number,
        free=next(free_set_numbers(used), "?"),
    )
    return [Finding("taken-set-number", "930", "t", message, value=number)]


def blocking_in_record(
    record: Record, content: MarcRecord, user: User | None, tolerated: Sequence[Finding] = ()
) -> list[Finding]:
    known = [*tolerated, *(check_description(record.description) if record.pk else [])]
    others = [*_check_lengths(content.zones, record.zones)]
    if user:
        others += [*_check_other_libraries(record.zones, content.zones, user), *_check_kind(record, content, user)]
    return [*_check_identity(record, content), *others, *added_errors(known, check_description(content))]


def _check_identity(record: Record, content: MarcRecord) -> Iterator[Finding]:
    if not record.control_number:
        yield Finding("missing-zone", "001", "", Message("The record needs a number. Put its zone 001 back."))
    elif control_number(content.zones) != record.control_number:
        message = Message("Other catalogues know the record by its 001. Keep %(number)s.", number=record.control_number)
        yield Finding("changed-number", "001", "", message)
    if is_deletion(content.leader):
        message = Message("Position 5 cannot be d, which would tell other catalogues to delete the record. Write c.")
        yield Finding("marked-deleted", LEADER, "", message)
    for at, zone in enumerate(content.zones):
        if is_copy_zone(zone):
            message = Message("This zone belongs to a copy. Enter it in the copy's own editor.")
            yield Finding("copy-zone", zone.tag, "5", message, zone_index=at)


def _check_kind(record: Record, content: MarcRecord, user: User) -> Iterator[Finding]:
    if not record.pk or is_serial(record.leader) == is_serial(content.leader):
        return
    if foreign := record.copies.live().exclude(library__in=Library.objects.editable_by(user)).first():
        message = Message(
            "A serial's copies have other rules, and you cannot correct those of %(library)s. Ask an administrator.",
            library=foreign.library,
        )
        yield Finding("changed-kind", LEADER, "", message)


def _check_other_libraries(before: list[Zone], after: list[Zone], user: User) -> Iterator[Finding]:
    old, new = Counter(before), Counter(after)
    changed = {library_of(zone): zone.tag for zone in (old - new) + (new - old) if library_of(zone)}
    for rcr in access.foreign_rcrs(user, changed):
        message = Message("This zone belongs to the library %(rcr)s, and only its cataloguers can change it.", rcr=rcr)
        yield Finding("foreign-zone", changed[rcr], "5", message)
