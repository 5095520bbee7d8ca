"""Which copy of its record a row is about."""

from collections import Counter, defaultdict
from typing import NamedTuple

from holdings.importing.sheets.catalogue import RowCatalogue, barcodes_of
from holdings.importing.sheets.matching import on_another_record
from holdings.importing.sheets.staging import StagedRows
from holdings.models import Copy, Record
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.copies.zone995 import with_national_zones
from holdings.unimarc.grouping import free_key
from holdings.unimarc.keys import CopyKey, indexable
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.updating import new_zones, updated_zones


class CopyMatch(NamedTuple):
    key: CopyKey
    # None for a copy to be made.
    copy: Copy | None


class CopyFinder:
    def __init__(self, catalogue: RowCatalogue, scratch: StagedRows) -> None:
        self._catalogue, self._scratch = catalogue, scratch
        self._ranks: Counter[str] = Counter()
        self._indexes: dict[str, dict[tuple[str, ...], list[Copy]]] = {}

    def find(self, entry: RowEntry, number: str, record: Record | None) -> CopyMatch:
        """`record` is None if it is still to be made, under this number."""
        stored = self._catalogue.copies(record) if record else {}
        if entry.identifier:
            return self._by_identifier(entry, record, stored)
        if entry.barcode:
            return self._by_barcode(entry, number, record, stored)
        key = self._next_twin(entry, number)
        copy = stored.get(key) or self._by_inventory(entry, number, stored) or self._by_content(entry, number, stored)
        return CopyMatch(copy.key if copy else key, copy)

    def _by_identifier(self, entry: RowEntry, record: Record | None, stored: dict[CopyKey, Copy]) -> CopyMatch:
        if entry.fingerprint:
            copy = stored.get(entry.key)
        else:
            copy = _only(
                [copy for copy in self._catalogue.identified(entry.key) if copy.record is record], entry.identifier
            )
        if not (
            copy or entry.fingerprint or entry.work.title or entry.value("915$b", "995$f", "915$a", "930$a", "995$k")
        ):
            raise RefusalError(
                Message(
                    "The record has no copy %(copy)s. Correct its number, or give a shelfmark or a barcode to add it.",
                    copy=entry.key,
                )
            )
        # An export gives back the doubles that the catalogue had.
        is_new_barcode = entry.barcode not in barcodes_of(copy) if copy else not entry.fingerprint
        others = self._catalogue.barcoded(entry.rcr, entry.barcode) if is_new_barcode else []
        if other := next((other for other in others if not other.is_deleted), None):
            raise RefusalError(
                Message(
                    "The barcode %(barcode)s is that of another copy, %(copy)s. Correct one of them.",
                    barcode=entry.barcode,
                    copy=other.key,
                )
                if other.record is record
                else on_another_record(entry.barcode, other.record)
            )
        return CopyMatch(copy.key if copy else entry.key, copy)

    def _by_barcode(
        self, entry: RowEntry, number: str, record: Record | None, stored: dict[CopyKey, Copy]
    ) -> CopyMatch:
        alike = [c for c in self._catalogue.barcoded_but_for_zeros(entry.rcr, entry.barcode) if c.record is record]
        key = CopyKey(entry.rcr, indexable(entry.barcode))
        copy = _only([copy for copy in alike if entry.barcode in barcodes_of(copy)], entry.barcode)
        # A copy that this row once made has the barcode for its identifier, and may have been given another since.
        if not copy and (namesake := stored.get(key)) and (namesake.is_edited or not namesake.barcode):
            copy = namesake
        longer = (other for other in alike if not other.is_deleted and len(other.barcode) > len(entry.barcode))
        if not copy and (other := next(longer, None)):
            raise RefusalError(
                Message(
                    "The barcode %(barcode)s seems to be this record’s %(whole)s without its leading zeros. "
                    "Give the column the Text format, and put them back.",
                    barcode=entry.barcode,
                    whole=other.barcode,
                )
            )
        copy = copy or self._by_inventory(entry, number, stored)
        return CopyMatch(copy.key if copy else free_key(key, stored), copy)

    def _next_twin(self, entry: RowEntry, number: str) -> CopyKey:
        """Rows that are alike are as many copies, told apart by their rank."""
        first = CopyKey(entry.rcr, f"row-{entry.digest[:10]}")
        while True:
            self._ranks[entry.digest] += 1
            key = free_key(first, (), self._ranks[entry.digest])
            if not self._scratch.claim_on_copy(number, key):
                return key

    def _by_inventory(self, entry: RowEntry, number: str, stored: dict[CopyKey, Copy]) -> Copy | None:
        """The volumes of a set often share one number, and some libraries put a date there."""
        if not stored or not entry.inventory or self._scratch.shares_inventory(entry):
            return None
        found = self._index(number, stored).get((entry.rcr, entry.inventory), [])
        is_free = len(found) == 1 and not (entry.barcode and found[0].barcode) and self._is_free(found[0])
        return found[0] if is_free else None

    def _by_content(self, entry: RowEntry, number: str, stored: dict[CopyKey, Copy]) -> Copy | None:
        """A copy with no barcode, in the same place, of which the row contradicts nothing."""
        if not stored:
            return None
        place = read_shelving(entry.key, new_zones(entry, entry.key))
        alike = self._index(number, stored).get((entry.rcr, place.shelfmark, place.volume), [])
        while alike and not self._is_free(alike[0]):
            del alike[0]
        agreeing = (
            c for c in alike if self._is_free(c) and _said(c.zones) <= _said(updated_zones(entry, c.key, c.zones))
        )
        return next(agreeing, None)

    def _is_free(self, copy: Copy) -> bool:
        return not self._scratch.claim_on_copy(copy.record.control_number, copy.key)

    def _index(self, number: str, stored: dict[CopyKey, Copy]) -> dict[tuple[str, ...], list[Copy]]:
        """By inventory number and by place. Copies made later in the batch need none, since a row has them."""
        if number not in self._indexes:
            index = self._indexes[number] = defaultdict(list)
            for key, copy in ((key, copy) for key, copy in stored.items() if not copy.is_deleted):
                zones = with_national_zones(copy.zones, key)
                for inventory in {value.strip() for zone in zones if zone.tag == "915" for value in zone.values("a")}:
                    index[key.rcr, inventory].append(copy)
                if not copy.barcode:
                    index[key.rcr, copy.shelfmark, copy.volume].append(copy)
        return self._indexes[number]


def _only(copies: list[Copy], name: str) -> Copy | None:
    live = [copy for copy in copies if not copy.is_deleted]
    if live[1:]:
        raise RefusalError(
            Message(
                "Several copies match %(name)s (%(copies)s). Give the right one in a column headed $5.",
                name=name,
                copies=", ".join(str(copy.key) for copy in live[:5]),
            )
        )
    return next(iter(live or copies), None)


def _said(zones: list[Zone]) -> set[tuple[str, str, str]]:
    return {(zone.tag, code, value) for zone in zones for code, value in zone.subfields if value}
