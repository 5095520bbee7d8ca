"""Finds what Sudoc is taken to hold of a copy: the last version that a file of records gave or agreed with."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from holdings.models import Copy, Revision
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import unpack


class Delivered(NamedTuple):
    content: CopyZones
    is_deleted: bool
    # Where a file last put it. A merge made here does not move it in Sudoc.
    record_pk: int


def last_delivered(copy: Copy) -> Delivered | None:
    """Returns what Sudoc holds, or None for a copy that was made here, moved here, or typed in a spreadsheet.

    A file that agrees with an edit clears `is_edited` and makes no version. A version's last state is therefore the
    `before` of the next change, and not the `after` of its own.
    """
    changes = sorted(copy.changes.all(), key=lambda change: change.version)
    states: list[Mapping[str, Any]] = [*(change.before for change in changes), copy.state()]
    authors = [copy.created_in, *(change.revision for change in changes)]
    # What a spreadsheet marked as edited, only a later file can have cleared.
    marked = [False, *(change.after["is_edited"] for change in changes)]
    versions = list(zip(states, authors, marked, strict=True))[::-1]

    for state, author, was_marked in versions:
        if not state["is_edited"] and (was_marked or not _is_spreadsheet(author)):
            homes = (other["record_id"] for other, by, _ in versions if by.import_run and not _is_spreadsheet(by))
            content = CopyZones(CopyKey(copy.library.rcr, state["identifier"]), unpack(state["packed_zones"]))
            return Delivered(content, state["is_deleted"], next(homes, state["record_id"]))
    return None


def _is_spreadsheet(revision: Revision) -> bool:
    return revision.import_run is not None and revision.import_run.is_sheet
