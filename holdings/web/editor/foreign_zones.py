"""Keeps the zones of other libraries out of a record's form, and puts them back when it is saved."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher

from holdings import access
from holdings.models import User
from holdings.unimarc.keys import library_of
from holdings.unimarc.record import Zone


def without_foreign_zones(user: User, zones: list[Zone]) -> list[Zone]:
    """Leaves out the zones that belong to a library which the user cannot edit."""
    return _without_libraries(zones, _foreign_rcrs(user, zones))


def with_foreign_zones_back(user: User, edited: list[Zone], stored: list[Zone]) -> list[Zone]:
    """Undoes `without_foreign_zones`: each zone that was kept out of the form returns where it stood."""
    rcrs = _foreign_rcrs(user, stored)
    shown = _without_libraries(stored, rcrs)
    opcodes = SequenceMatcher(None, shown, edited, autojunk=False).get_opcodes()

    # A foreign zone goes before the edited zone that stands for the one which followed it.
    foreign_before: dict[int, list[Zone]] = defaultdict(list)
    shown_index = 0
    for zone in stored:
        if library_of(zone) in rcrs:
            foreign_before[_edited_index(shown_index, opcodes, len(edited))].append(zone)
        else:
            shown_index += 1

    zones = []
    for index, zone in enumerate(edited):
        zones += foreign_before[index]
        zones.append(zone)
    return zones + foreign_before[len(edited)]


def _foreign_rcrs(user: User, zones: list[Zone]) -> set[str]:
    owners = {library_of(zone) for zone in zones}
    return access.foreign_rcrs(user, [rcr for rcr in owners if rcr])


def _without_libraries(zones: list[Zone], rcrs: set[str]) -> list[Zone]:
    return [zone for zone in zones if library_of(zone) not in rcrs]


def _edited_index(shown_index: int, opcodes: Sequence[tuple[str, int, int, int, int]], edited_count: int) -> int:
    """Returns the index that a zone of the form has after the edit. `opcodes` are difflib's."""
    for _operation, shown_start, shown_end, edited_start, edited_end in opcodes:
        if shown_start <= shown_index < shown_end:
            return min(edited_start + shown_index - shown_start, edited_end)
    return edited_count
