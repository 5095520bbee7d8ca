"""What to tell a destination about one record, given what it holds."""

import hashlib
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

# A recipient that knows a copy by its $5 alone must read its deletion before it meets it on another record.
RECORD_DELETED, COPIES_DELETED, DELETED_AND_ADDED, NO_DELETION = TURNS = range(4)
# Enough of a description that does not fit, to announce that it is gone.
_NAMING_TAGS = frozenset({"001", "010", "011", "100", "200", "801"})
# Enough for a recipient to find the copy, and for the announcement to keep the rules.
_KEPT_TAGS = frozenset({"915", "919", "930", "955"})


class Announcement(NamedTuple):
    parts: list[MarcRecord]
    holding: SentRecord
    turn: int = NO_DELETION


class Announcer(NamedTuple):
    options: ExportOptions
    maker: PartMaker
    stamper: Stamper
    report: ExportReport
    is_full: bool

    def announce(self, source: Selected, record: GroupedRecord, old: SentRecord) -> Announcement:
        """`record` has the copies in scope that the profile lets leave."""

        def status(copy: CopyZones) -> str:
            return CORRECTED if (known := old.copies.get(self.maker.spelt(name_of(copy)))) and known.is_sure else NEW

        stamped = self.stamper.stamped(source, record, status)
        is_online = source.is_in_scope and first_zone(record.zones, "856") is not None
        if not (source.copy_pks or is_online or self.maker.has_room_for(stamped.zones)):
            stamped.zones = [zone for zone in stamped.zones if zone.tag in _NAMING_TAGS]
        if not (fitted := self.maker.fit(source, stamped)):
            if is_due := any(copy.pk not in source.copy_pks.values() for copy in old.copies.values()):
                self.report.omit(source, None, Message("its deleted copies cannot be announced until it fits."), 0)
            return Announcement([], old._replace(is_due=is_due))
        leaving = {copy.key for copy in fitted.copies}
        sent = {name_of(copy): _noted(copy, source) for copy in fitted.copies}
        held_back = {pk for key, pk in source.copy_pks.items() if key not in leaving}
        unsent = {name: copy for name, copy in old.copies.items() if name not in sent}
        gone = {name: self._deletion(name, copy) for name, copy in unsent.items() if copy.pk not in held_back}
        deletions = self.maker.fit_copies(source, fitted.zones, list(gone.values()))
        announced = {copy.key for copy in deletions}
        staying = {name: copy for name, copy in unsent.items() if name not in gone or gone[name].key not in announced}

        has_content = bool(sent) or is_online
        digest = _digest(record, leaving) if has_content or staying else ""
        holding = SentRecord(digest, staying | sent, is_due=len(deletions) < len(gone))
        is_news = self.is_full or digest != old.digest
        if not (deletions or (has_content and is_news) or (old.digest and not digest)):
            self.report.without_copies += source.is_in_scope and not has_content
            return Announcement([], holding._replace(digest=old.digest))
        is_known = old.digest not in ("", DOUBTFUL) or any(copy.is_sure for copy in old.copies.values())
        leader = _with_status(fitted.leader, (CORRECTED if is_known else NEW) if digest else DELETED)
        parts = self.maker.split(source, GroupedRecord(leader, fitted.zones, deletions + fitted.copies))
        self.report.copies -= len(deletions)
        self.report.deleted_copies += len(deletions)
        self.report.deleted_records += not digest
        turn = (DELETED_AND_ADDED if sent.keys() - old.copies.keys() else COPIES_DELETED) if deletions else NO_DELETION
        return Announcement(parts, holding, turn if digest else RECORD_DELETED)

    def _deletion(self, name: str, copy: SentCopy) -> CopyZones:
        rcr, _, identifier = name.partition(":")
        # For the CCFr, the name of one copy may be the key of another.
        last_sent = CopyZones(CopyKey(rcr, f"{identifier} (919 $c d)"), unpack(copy.packed_zones))
        (shown,) = public(GroupedRecord("", [], [last_sent]), self.options).copies
        return with_919(shown, Dates(self.stamper.now, None), DELETED)


def _noted(copy: CopyZones, source: Selected) -> SentCopy:
    tags = _KEPT_TAGS if first_zone(copy.zones, "930") else _KEPT_TAGS | {"856"}
    return SentCopy(source.copy_pks[copy.key], pack(zone for zone in copy.zones if zone.tag in tags))


def _digest(record: GroupedRecord, leaving: set[CopyKey]) -> str:
    zones = [*record.zones, *(zone for copy in record.copies if copy.key in leaving for zone in copy.zones)]
    return hashlib.sha256((record.leader + pack(zones)).encode()).hexdigest()[:32]


def _with_status(leader: str, status: str) -> str:
    """Leader/05 `o` and `p` say more than that the record is new or corrected."""
    return leader if leader[5] in "op" and status != DELETED else leader[:5] + status + leader[6:]
