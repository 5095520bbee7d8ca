"""Finds the errors for which the write path refuses a change. An import is never checked here.

An error that the stored copy or record already has blocks nothing, so that people can correct one thing at a time.
"""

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

# Copies


def blocking_in_copy(
    copy: Copy, zones: list[Zone], findings: list[Finding], tolerated: Sequence[Finding] = ()
) -> list[Finding]:
    """Returns the errors that forbid giving the copy these zones. `findings` are those of the new zones."""
    stored = copy.zones

    # Nothing is excused in a copy with no zone at all: it is refused even if it had no location before.
    excused: list[Finding] = []
    if zones:
        excused += tolerated
        if stored:
            excused += check_copy(copy.key, stored, copy.record.leader)

    return [
        *_check_keys(zones, stored, copy.key),
        *added_errors(excused, findings),
        *_check_new_zones(zones, stored),
        *_check_lengths(zones, stored),
        *_check_holdings_texts(zones, stored),
        *_check_new_set(copy, zones),
    ]


def _check_keys(zones: list[Zone], stored: list[Zone], key: CopyKey) -> Iterator[Finding]:
    """Refuses a changed `$5`, which would carry the zone into another copy, or another library, at the next import."""
    for index, zone in enumerate(zones):
        if not _belongs_to_copy(zone, key, stored):
            message = Message("This zone's $5 does not name this copy. Leave it out, and it is filled in for you.")
            yield Finding("foreign-zone", zone.tag, "5", message, zone_index=index)


def _belongs_to_copy(zone: Zone, key: CopyKey, stored: list[Zone]) -> bool:
    if zone.tag == "995":
        return zone995.owner(zone) in ("", key.rcr)

    zone_key = copy_key(zone)
    if zone_key is None:
        return False

    # When a $5 names no library, an import gives it the file's owner.
    completed_key = zone_key if zone_key.rcr else CopyKey(key.rcr, zone_key.identifier)
    if completed_key in (key, unsuffixed(key)):
        return True
    return any(copy_key(stored_zone) == zone_key for stored_zone in stored)


def _check_new_zones(zones: list[Zone], stored: list[Zone]) -> Iterator[Finding]:
    """Refuses a new or changed zone that marks the copy as deleted, or that belongs in the record."""
    for index, zone in enumerate(zones):
        if zone in stored:
            continue

        if zone.tag == "919" and zone.value("c").strip() == "d":
            message = Message(
                "919 $c d would tell other catalogues that the copy is gone. To do that, delete the copy."
            )
            yield Finding("marked-deleted", "919", "c", message, zone_index=index)
        if _is_for_descriptions_only(zone.tag) and not first_zone(stored, zone.tag):
            message = Message("This zone describes the document, and not one copy. Enter it in the record.")
            yield Finding("record-zone", zone.tag, "", message, zone_index=index)


def _is_for_descriptions_only(tag: str) -> bool:
    if tag in load_table("national"):
        return False
    rule = load_table("sudoc-description").get(tag)
    return rule is not None and "5" not in rule.subfields


def _check_holdings_texts(zones: list[Zone], stored: list[Zone]) -> Iterator[Finding]:
    """Refuses a serial's holdings when their text (`$r`) still gives what was taken out of the sequences."""
    for tag in HOLDINGS_TAGS:
        before = [zone for zone in stored if zone.tag == tag]
        after = [zone for zone in zones if zone.tag == tag]
        if is_text_outdated(before, after):
            index = next(index for index, zone in enumerate(zones) if zone.tag == tag and zone.value("r"))
            message = Message("This text still gives what you took out of the runs. Correct it too, or clear it.")
            yield Finding("outdated-text", tag, "r", message, zone_index=index)


def _check_new_set(copy: Copy, zones: list[Zone]) -> Iterator[Finding]:
    """Refuses a new set whose number is not free in the whole record."""
    number = read_shelving(copy.key, zones).set_number
    if not number or not copy.record.pk:
        return

    sets = list(copy.record.sets.values_list("library", "number"))
    used_numbers = {used for _library, used in sets}
    is_existing_set = (copy.library_id, number) in sets
    if is_existing_set or number not in used_numbers:
        return

    free = next(free_set_numbers(used_numbers), "?")
    message = Message("Another library has a set %(number)s here. Take %(free)s.", number=number, free=free)
    yield Finding("taken-set-number", "930", "t", message, value=number)


# Records


def blocking_in_record(
    record: Record, content: MarcRecord, user: User | None, tolerated: Sequence[Finding] = ()
) -> list[Finding]:
    """Returns the errors that forbid giving the record this description."""
    excused = list(tolerated)
    if record.pk:
        excused += check_description(record.description)

    blocking = [
        *_check_control_number(record, content),
        *_check_not_marked_deleted(content),
        *_check_no_copy_zone(content),
        *_check_lengths(content.zones, record.zones),
    ]
    if user:
        blocking += _check_other_libraries(record.zones, content.zones, user)
        blocking += _check_kind(record, content, user)
    blocking += added_errors(excused, check_description(content))
    return blocking


def _check_control_number(record: Record, content: MarcRecord) -> Iterator[Finding]:
    if not record.control_number:
        yield Finding("missing-zone", "001", "", Message("The record needs a number. Put its zone 001 back."))
    elif control_number(content.zones) != record.control_number:
        message = Message("Other catalogues know the record by its 001. Keep %(number)s.", number=record.control_number)
        yield Finding("changed-number", "001", "", message)


def _check_not_marked_deleted(content: MarcRecord) -> Iterator[Finding]:
    if is_deletion(content.leader):
        message = Message("Position 5 cannot be d, which would tell other catalogues to delete the record. Write c.")
        yield Finding("marked-deleted", LEADER, "", message)


def _check_no_copy_zone(content: MarcRecord) -> Iterator[Finding]:
    for index, zone in enumerate(content.zones):
        if is_copy_zone(zone):
            message = Message("This zone belongs to a copy. Enter it in the copy's own editor.")
            yield Finding("copy-zone", zone.tag, "5", message, zone_index=index)


def _check_other_libraries(before: list[Zone], after: list[Zone], user: User) -> Iterator[Finding]:
    """Refuses to add, change or remove a zone that belongs to a library which the user may not edit."""
    old_zones = Counter(before)
    new_zones = Counter(after)
    removed = old_zones - new_zones
    added = new_zones - old_zones

    tag_by_rcr = {}
    for zone in removed + added:
        if rcr := library_of(zone):
            tag_by_rcr[rcr] = zone.tag

    for rcr in access.foreign_rcrs(user, tag_by_rcr):
        message = Message("This zone belongs to the library %(rcr)s, and only its cataloguers can change it.", rcr=rcr)
        yield Finding("foreign-zone", tag_by_rcr[rcr], "5", message)


def _check_kind(record: Record, content: MarcRecord, user: User) -> Iterator[Finding]:
    """Refuses to make the record a serial, or no longer one, while it has copies that the user may not edit."""
    if not record.pk or is_serial(record.leader) == is_serial(content.leader):
        return

    foreign_copy = record.copies.live().exclude(library__in=Library.objects.editable_by(user)).first()
    if foreign_copy:
        message = Message(
            "A serial's copies have other rules, and you cannot correct those of %(library)s. Ask an administrator.",
            library=foreign_copy.library,
        )
        yield Finding("changed-kind", LEADER, "", message)


# Copies and records alike


def _check_lengths(zones: list[Zone], stored: list[Zone]) -> Iterator[Finding]:
    """Refuses a zone that has become too long, since an ISO 2709 export would leave its copy out.

    In a file this is only a warning, because XML can hold such a zone.
    """
    already_too_long = {zone.tag for zone in stored if length_finding(zone)}
    for index, zone in enumerate(zones):
        if zone.tag in already_too_long:
            continue
        if finding := length_finding(zone):
            yield replace(finding, severity=Severity.ERROR, zone_index=index)
