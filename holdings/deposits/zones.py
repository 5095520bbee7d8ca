"""What a deposit writes in a copy's zones, and reads in a 995.

In both a 917 and a 995, `$m` is the day that the copy left, and `$n` the day that it is due back.
"""

import re
from datetime import date

from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.dialects import untranslated
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import RCR, CopyKey
from holdings.unimarc.record import Zone, first_zone, insert_by_tag

# Rayonnage's own subfields of a 995. The 1995 text has none for the receiver: its $c and $d say where the copy must
# be returned.
RECEIVER_CODE = "w"
DEPOSIT_NUMBER_CODE = "y"

# The end of what `receiver_value` writes: "(RCR 990036301)".
_RECEIVER_RCR = re.compile(rf"\(RCR ({RCR.pattern})\)$")


def _loan_policy_zone(zones: list[Zone], key: CopyKey) -> Zone:
    """Returns the copy's 917, or a new one. A 917 prevails over a 995, so a new one repeats what that says of loans."""
    if zone := first_zone(zone995.with_national_zones(zones, key), "917"):
        return zone
    return Zone.build("917", "  ", [("5", str(key)), ("a", "uuuu")])


def with_dates(zones: list[Zone], key: CopyKey, sent: date, due: date) -> list[Zone]:
    """Returns the copy's zones with the dates of a deposit in their 917."""
    policy = _loan_policy_zone(zones, key)
    dated_policy = policy.with_value("m", f"{sent:%Y%m%d}").with_value("n", f"{due:%Y%m%d}")

    new_zones = list(zones)
    if policy in zones:
        new_zones[zones.index(policy)] = dated_policy
    else:
        insert_by_tag(new_zones, dated_policy)
    return new_zones


def without_dates(zones: list[Zone], key: CopyKey, before: list[Zone]) -> list[Zone]:
    """Takes out the dates that `with_dates` added to the zones `before`. What has been edited since stays."""
    dated_policy = _first_dated_917(zones)
    if not dated_policy:
        return zones

    old_policy = _loan_policy_zone(before, key)
    was_edited_since = dated_policy.without("5mn") != old_policy.without("5mn")

    new_zones = list(zones)
    index = zones.index(dated_policy)
    if was_edited_since:
        new_zones[index] = dated_policy.without("mn")
    elif old_policy not in before:
        # The 917 was made only to hold the dates.
        del new_zones[index]
    elif old_policy.values("5"):
        # The copy has another `$5` if it was moved while it was out.
        new_zones[index] = old_policy.with_value("5", dated_policy.value("5"))
    else:
        new_zones[index] = old_policy
    return new_zones


def _first_dated_917(zones: list[Zone]) -> Zone | None:
    for zone in zones:
        if zone.tag == "917" and (zone.values("m") or zone.values("n")):
            return zone
    return None


def with_values(zone: Zone, values: dict[str, str]) -> Zone:
    """Returns the zone with these values, and its subfields sorted by code. An empty value removes its subfield."""
    kept = zone.without(values).subfields
    added = [(code, value) for code, value in values.items() if value]
    return zone.with_subfields(sorted([*kept, *added], key=lambda subfield: subfield[0]))


def receiver_value(name: str, rcr: str) -> str:
    """Returns what a 995 says of the library that receives the copy."""
    return f"{name} (RCR {rcr})"


def receiver_rcr(zone: Zone) -> str:
    """Returns the receiver's RCR if Rayonnage wrote this 995 for a deposit, and an empty string if not."""
    if match := _RECEIVER_RCR.search(zone.value(RECEIVER_CODE)):
        return match[1]
    return ""


def received_995(copy: CopyZones) -> Zone:
    """Returns the copy's 995 as it came in its file, or an empty one."""
    return first_zone(untranslated(copy).zones, "995") or Zone("995", "  ")


def deposit_reference(zone: Zone) -> str:
    """Returns what tells one deposit of a copy from the next, in its 995. A later return date does not."""
    day = zone.value("m") or zone.value("n")
    number = zone.value(DEPOSIT_NUMBER_CODE) if receiver_rcr(zone) else ""
    return f"{day} {number}".strip()
