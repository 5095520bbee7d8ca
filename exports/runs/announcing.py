"""Decides what a run tells its destination about one record: what is new, what is corrected, and what is deleted.

It compares the record as it would leave today with what the ledger says that the destination holds.

- A copy is deleted there when it was sent before, is not sent now, and is not merely held back.
- The record is deleted there when no copy would be left on it, unless it links to an online document.
- Nothing is sent when nothing has changed, except by a full run.
"""

import hashlib
from enum import IntEnum
from typing import NamedTuple

from exports.options import ExportOptions
from exports.pipeline.parts import PartMaker
from exports.pipeline.profiles import public
from exports.pipeline.report import ExportReport
from exports.pipeline.selection import Selected
from exports.pipeline.stamps import Stamper
from exports.runs.ledger import DOUBTFUL, SentCopy, SentRecord
from holdings.unimarc.copies.zone919 import CORRECTED, DELETED, NEW, Dates, name_of, with_919
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, first_zone, pack, unpack

# Enough of a description that does not fit, to announce that it is gone.
_NAMING_TAGS = frozenset({"001", "010", "011", "100", "200", "801"})
# Enough of a copy for a recipient to find it, and for the announcement of its deletion to keep the rules.
_REMEMBERED_TAGS = frozenset({"915", "919", "930", "955"})


class FileSection(IntEnum):
    """Where a record stands in a run's files. The sections are written in this order.

    Some recipients know a copy by its `$5` alone. When a copy has moved, they must read its deletion from the old
    record before they meet it on the new one.
    """

    RECORD_DELETED = 0
    COPIES_DELETED = 1
    COPIES_DELETED_AND_ADDED = 2
    NO_DELETION = 3


class Announcement(NamedTuple):
    # Empty when there is nothing to tell.
    parts: list[MarcRecord]
    # What the destination will hold once it has read the parts.
    after: SentRecord
    section: FileSection = FileSection.NO_DELETION


class _CopyChanges(NamedTuple):
    """What becomes of a record's copies at the destination. A copy is known there by its name: the `$5` sent."""

    # By name, the copies that are in this announcement.
    sent: dict[str, SentCopy]
    # By name, the copies that the destination keeps from an earlier run, although this one does not send them.
    kept: dict[str, SentCopy]
    # The copies to delete, each with a 919 `$c d`.
    deletions: list[CopyZones]
    # Whether a deletion did not fit in the record, and has to wait for a later run.
    has_waiting_deletion: bool


class Announcer(NamedTuple):
    options: ExportOptions
    maker: PartMaker
    stamper: Stamper
    report: ExportReport
    # A full run also sends the records that have not changed.
    is_full: bool

    def announce(self, source: Selected, record: GroupedRecord, before: SentRecord) -> Announcement:
        """Returns what to send so that a destination which holds `before` ends with `record`.

        `record` is `source` once converted: it has the copies in scope that the profile lets leave.
        """
        # A record that links to an online document is worth sending even with no copy.
        is_online = source.is_in_scope and first_zone(record.zones, "856") is not None

        fitted = self._stamp_and_fit(source, record, before, is_online)
        if fitted is None:
            return self._postpone(source, before)

        changes = self._compare_copies(source, fitted, before)
        has_content = bool(changes.sent) or is_online
        is_record_kept = has_content or bool(changes.kept)
        digest = _digest(record, fitted.copies) if is_record_kept else ""
        after = SentRecord(digest, changes.kept | changes.sent, is_due=changes.has_waiting_deletion)

        must_send_content = has_content and (self.is_full or digest != before.digest)
        must_delete_record = bool(before.digest) and not is_record_kept
        if not (must_send_content or must_delete_record or changes.deletions):
            if source.is_in_scope and not has_content:
                self.report.without_copies += 1
            return Announcement([], after._replace(digest=before.digest))

        leader = _leader_with_status(fitted.leader, _record_status(before, is_record_kept))
        parts = self.maker.split(source, GroupedRecord(leader, fitted.zones, changes.deletions + fitted.copies))
        self._count_deletions(changes, is_record_kept)
        return Announcement(parts, after, _section(changes, before, is_record_kept))

    def _stamp_and_fit(
        self, source: Selected, record: GroupedRecord, before: SentRecord, is_online: bool
    ) -> GroupedRecord | None:
        """Returns the record with its 919 and 801, less what the file cannot hold. None if its description cannot."""

        def copy_status(copy: CopyZones) -> str:
            known = before.copies.get(self.maker.fit_charset(name_of(copy)))
            return CORRECTED if known and known.is_sure else NEW

        stamped = self.stamper.stamped(source, record, copy_status)

        has_only_deletions = not source.copy_pks and not is_online
        if has_only_deletions and not self.maker.has_room_for(stamped.zones):
            stamped.zones = [zone for zone in stamped.zones if zone.tag in _NAMING_TAGS]

        return self.maker.fit(source, stamped)

    def _postpone(self, source: Selected, before: SentRecord) -> Announcement:
        """Sends nothing, since the description does not fit. If copies have gone, the next run must look again."""
        present = set(source.copy_pks.values())
        has_deleted_copies = any(copy.pk not in present for copy in before.copies.values())
        if has_deleted_copies:
            self.report.omit(source, None, Message("its deleted copies cannot be announced until it fits."), 0)

        return Announcement([], before._replace(is_due=has_deleted_copies))

    def _compare_copies(self, source: Selected, fitted: GroupedRecord, before: SentRecord) -> _CopyChanges:
        """Sorts the copies into those to send, those to delete, and those that the destination keeps as they are.

        A copy that is held back is never deleted: the library still has it, and its last good version stands.
        """
        sent = {name_of(copy): _as_sent(copy, source) for copy in fitted.copies}
        sent_keys = {copy.key for copy in fitted.copies}
        held_back_pks = {pk for key, pk in source.copy_pks.items() if key not in sent_keys}

        unsent = {name: copy for name, copy in before.copies.items() if name not in sent}
        wanted_deletions = {}
        for name, copy in unsent.items():
            if copy.pk not in held_back_pks:
                wanted_deletions[name] = self._deletion(name, copy)

        deletions = self.maker.fit_copies(source, fitted.zones, list(wanted_deletions.values()))
        deleted_keys = {copy.key for copy in deletions}
        deleted_names = {name for name, copy in wanted_deletions.items() if copy.key in deleted_keys}

        kept = {name: copy for name, copy in unsent.items() if name not in deleted_names}
        return _CopyChanges(sent, kept, deletions, has_waiting_deletion=len(deletions) < len(wanted_deletions))

    def _deletion(self, name: str, copy: SentCopy) -> CopyZones:
        """Returns the copy as it was last sent, marked as deleted, and without what has become private since."""
        # It gets a key that no live copy can have. For the CCFr, the name of one copy may be the key of another.
        rcr, _, identifier = name.partition(":")
        key = CopyKey(rcr, f"{identifier} (919 $c d)")

        last_sent = GroupedRecord("", [], [CopyZones(key, unpack(copy.packed_zones))])
        public_copy = public(last_sent, self.options).copies[0]
        return with_919(public_copy, Dates(self.stamper.now, None), DELETED)

    def _count_deletions(self, changes: _CopyChanges, is_record_kept: bool) -> None:
        # The split has counted the deletions among the copies sent.
        self.report.copies -= len(changes.deletions)
        self.report.deleted_copies += len(changes.deletions)
        if not is_record_kept:
            self.report.deleted_records += 1


def _as_sent(copy: CopyZones, source: Selected) -> SentCopy:
    """Returns what the ledger remembers of a copy. For one with no location, that includes its link (856)."""
    tags = _REMEMBERED_TAGS if first_zone(copy.zones, "930") else _REMEMBERED_TAGS | {"856"}
    zones = [zone for zone in copy.zones if zone.tag in tags]
    return SentCopy(source.copy_pks[copy.key], pack(zones))


def _digest(record: GroupedRecord, sent_copies: list[CopyZones]) -> str:
    """Returns a digest of the description and of the copies that are sent, as they were before their stamps."""
    sent_keys = {copy.key for copy in sent_copies}
    zones = list(record.zones)
    for copy in record.copies:
        if copy.key in sent_keys:
            zones += copy.zones

    return hashlib.sha256((record.leader + pack(zones)).encode()).hexdigest()[:32]


def _record_status(before: SentRecord, is_record_kept: bool) -> str:
    """Returns the code for leader/05. A record is new unless the destination is sure to have had it."""
    if not is_record_kept:
        return DELETED

    has_sure_digest = before.digest not in ("", DOUBTFUL)
    has_sure_copy = any(copy.is_sure for copy in before.copies.values())
    return CORRECTED if has_sure_digest or has_sure_copy else NEW


def _leader_with_status(leader: str, status: str) -> str:
    """Sets leader/05. The codes `o` and `p` say more than "new" or "corrected", so only a deletion replaces them."""
    if leader[5] in "op" and status != DELETED:
        return leader
    return leader[:5] + status + leader[6:]


def _section(changes: _CopyChanges, before: SentRecord, is_record_kept: bool) -> FileSection:
    if not is_record_kept:
        return FileSection.RECORD_DELETED
    if not changes.deletions:
        return FileSection.NO_DELETION

    has_new_copy = any(name not in before.copies for name in changes.sent)
    return FileSection.COPIES_DELETED_AND_ADDED if has_new_copy else FileSection.COPIES_DELETED
