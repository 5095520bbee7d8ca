"""What makes the write path refuse a change that does not come from an import."""

from holdings.models import Copy
from holdings.unimarc import zone995
from holdings.unimarc.keys import CopyKey, copy_key, unsuffixed
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.checks import check_copy
from holdings.unimarc.rules.findings import Finding, added_errors
from holdings.unimarc.shelving import free_set_numbers, shelving


def blocking_findings(copy: Copy, zones: list[Zone], findings: list[Finding]) -> list[Finding]:
    """`findings` are those of the new zones. An error that the stored copy already has blocks nothing."""
    stored = copy.zones
    foreign = [
        Finding("foreign-zone", zone.tag, "5", Message("This zone's $5 does not name this copy."), zone_index=at)
        for at, zone in enumerate(zones)
        if not _belongs(zone, copy.key, stored)
    ]
    # A copy with no zone at all is refused even if it had no location before.
    known = check_copy(copy.key, stored, copy.record.leader) if stored and zones else []
    return foreign + added_errors(known, findings) + _check_new_set(copy, zones)


def _belongs(zone: Zone, key: CopyKey, stored: list[Zone]) -> bool:
    """A changed `$5` would carry the zone into another copy, or another library, at the next import."""
    if zone.tag == "995":
        return zone995.owner(zone) in ("", key.rcr)
    named = copy_key(zone)
    return named is not None and (named in (key, unsuffixed(key)) or named in map(copy_key, stored))


def _check_new_set(copy: Copy, zones: list[Zone]) -> list[Finding]:
    """A new set takes a number that is free in the whole record."""
    number = shelving(copy.key, zones).set_number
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
