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

_COPIES_SHOWN = 5
# The subfields of a barcode, an inventory number and a shelfmark. One of them shows that a row means a new copy.
_SIGNS_OF_A_COPY = ("915$b", "995$f", "915$a", "930$a", "995$k")


class CopyMatch(NamedTuple):
    key: CopyKey
    # None for a copy that is to be made.
    copy: Copy | None


class _CopyIndex:
    """The live copies of one record. Those made later in the batch need not be added, since a row has claimed them."""

    def __init__(self, copies: dict[CopyKey, Copy]) -> None:
        # By RCR and inventory number.
        self.by_inventory: dict[tuple[str, str], list[Copy]] = defaultdict(list)
        # By RCR, shelfmark and volume: only the copies that have no barcode.
        self.by_shelfmark: dict[tuple[str, str, str], list[Copy]] = defaultdict(list)

        for key, copy in copies.items():
            if copy.is_deleted:
                continue
            for inventory in _inventory_numbers(copy):
                self.by_inventory[key.rcr, inventory].append(copy)
            if not copy.barcode:
                self.by_shelfmark[key.rcr, copy.shelfmark, copy.volume].append(copy)


class CopyFinder:
    """Finds a row's copy by the surest thing that the row gives. Its methods raise RefusalError to reject the row."""

    def __init__(self, catalogue: RowCatalogue, staged: StagedRows) -> None:
        self._catalogue = catalogue
        self._staged = staged
        self._last_rank_by_digest: Counter[str] = Counter()
        self._index_by_number: dict[str, _CopyIndex] = {}

    def find(self, entry: RowEntry, number: str, record: Record | None) -> CopyMatch:
        """Finds the row's copy in the record. `record` is None if it is still to be made, under this number."""
        stored = self._catalogue.copies(record) if record else {}

        if entry.identifier:
            new_key = entry.key
            copy = self._by_identifier(entry, record, stored)
        elif entry.barcode:
            new_key = CopyKey(entry.rcr, indexable(entry.barcode))
            copy = self._by_barcode(entry, record, stored.get(new_key))
            if copy is None:
                copy = self._by_inventory(entry, number, stored)
            if copy is None:
                new_key = free_key(new_key, stored)
        else:
            new_key = self._key_from_digest(entry, number)
            copy = stored.get(new_key)
            if copy is None:
                copy = self._by_inventory(entry, number, stored)
            if copy is None:
                copy = self._by_shelfmark(entry, number, stored)

        return CopyMatch(copy.key if copy else new_key, copy)

    def _by_identifier(self, entry: RowEntry, record: Record | None, stored: dict[CopyKey, Copy]) -> Copy | None:
        if entry.fingerprint:
            copy = stored.get(entry.key)
        else:
            copies = [copy for copy in self._catalogue.copies_with_key(entry.key) if copy.record is record]
            copy = _only_copy(copies, entry.identifier)

        if copy is None and not _can_make_a_copy(entry):
            raise RefusalError(
                Message(
                    "The record has no copy %(copy)s. Correct its number, or give a shelfmark or a barcode to add it.",
                    copy=entry.key,
                )
            )

        if _brings_new_barcode(entry, copy):
            self._check_barcode_is_free(entry, record)
        return copy

    def _check_barcode_is_free(self, entry: RowEntry, record: Record | None) -> None:
        for other in self._catalogue.copies_with_barcode(entry.rcr, entry.barcode):
            if other.is_deleted:
                continue
            if other.record is not record:
                raise RefusalError(on_another_record(entry.barcode, other.record))
            raise RefusalError(
                Message(
                    "The barcode %(barcode)s is that of another copy, %(copy)s. Correct one of them.",
                    barcode=entry.barcode,
                    copy=other.key,
                )
            )

    def _by_barcode(self, entry: RowEntry, record: Record | None, namesake: Copy | None) -> Copy | None:
        """Finds the copy that has the row's barcode. `namesake` is the one that has it for its identifier."""
        in_any_record = self._catalogue.copies_with_similar_barcode(entry.rcr, entry.barcode)
        similar = [copy for copy in in_any_record if copy.record is record]
        exact = [copy for copy in similar if entry.barcode in barcodes_of(copy)]
        if exact:
            return _only_copy(exact, entry.barcode)

        # A copy that this row once made has the barcode for its identifier, and may have been given another since.
        if namesake and (namesake.is_edited or not namesake.barcode):
            return namesake

        for copy in similar:
            if not copy.is_deleted and len(copy.barcode) > len(entry.barcode):
                raise RefusalError(
                    Message(
                        "The barcode %(barcode)s seems to be this record’s %(whole)s without its leading zeros. "
                        "Give the column the Text format, and put them back.",
                        barcode=entry.barcode,
                        whole=copy.barcode,
                    )
                )
        return None

    def _key_from_digest(self, entry: RowEntry, number: str) -> CopyKey:
        """Makes a key from what the row says. Rows that are alike are as many copies, told apart by their rank."""
        first_key = CopyKey(entry.rcr, f"row-{entry.digest[:10]}")
        while True:
            self._last_rank_by_digest[entry.digest] += 1
            key = free_key(first_key, (), self._last_rank_by_digest[entry.digest])
            if not self._staged.claim_on_copy(number, key):
                return key

    def _by_inventory(self, entry: RowEntry, number: str, stored: dict[CopyKey, Copy]) -> Copy | None:
        """Finds the copy with the row's inventory number, if only one row and one copy have it.

        The volumes of a set often share one number, and some libraries put a date there.
        """
        if not stored or not entry.inventory or self._staged.shares_inventory(entry):
            return None

        copies = self._index(number, stored).by_inventory.get((entry.rcr, entry.inventory), [])
        if len(copies) != 1:
            return None

        copy = copies[0]
        has_other_barcode = bool(entry.barcode and copy.barcode)
        if has_other_barcode or self._is_claimed(copy):
            return None
        return copy

    def _by_shelfmark(self, entry: RowEntry, number: str, stored: dict[CopyKey, Copy]) -> Copy | None:
        """Finds a copy with no barcode and the same shelfmark and volume, of which the row contradicts nothing."""
        if not stored:
            return None

        shelving = read_shelving(entry.key, new_zones(entry, entry.key))
        copies = self._index(number, stored).by_shelfmark.get((entry.rcr, shelving.shelfmark, shelving.volume), [])
        # Claimed copies leave the index, so that many rows that are alike do not each go through all of them.
        while copies and self._is_claimed(copies[0]):
            del copies[0]

        for copy in copies:
            if not self._is_claimed(copy) and _only_adds_to(entry, copy):
                return copy
        return None

    def _is_claimed(self, copy: Copy) -> bool:
        return self._staged.claim_on_copy(copy.record.control_number, copy.key) is not None

    def _index(self, number: str, stored: dict[CopyKey, Copy]) -> _CopyIndex:
        if number not in self._index_by_number:
            self._index_by_number[number] = _CopyIndex(stored)
        return self._index_by_number[number]


def _can_make_a_copy(entry: RowEntry) -> bool:
    """Whether a row with an unknown identifier says enough to be a new copy, and not just a mistyped one."""
    return bool(entry.fingerprint or entry.work.title or entry.value(*_SIGNS_OF_A_COPY))


def _brings_new_barcode(entry: RowEntry, copy: Copy | None) -> bool:
    if copy:
        return entry.barcode not in barcodes_of(copy)
    # An export gives back the duplicates that the catalogue had.
    return not entry.fingerprint


def _only_copy(copies: list[Copy], name: str) -> Copy | None:
    """Returns the one live copy, or else the first deleted one. Rejects the row if several are live."""
    live = [copy for copy in copies if not copy.is_deleted]
    if len(live) > 1:
        raise RefusalError(
            Message(
                "Several copies match %(name)s (%(copies)s). Give the right one in a column headed $5.",
                name=name,
                copies=", ".join(str(copy.key) for copy in live[:_COPIES_SHOWN]),
            )
        )
    if live:
        return live[0]
    return copies[0] if copies else None


def _inventory_numbers(copy: Copy) -> set[str]:
    numbers: set[str] = set()
    for zone in with_national_zones(copy.zones, copy.key):
        if zone.tag == "915":
            numbers.update(value.strip() for value in zone.values("a"))
    return numbers


def _only_adds_to(entry: RowEntry, copy: Copy) -> bool:
    """Whether the copy would keep every value that it has, if the row were applied to it."""
    return _values(copy.zones) <= _values(updated_zones(entry, copy.key, copy.zones))


def _values(zones: list[Zone]) -> set[tuple[str, str, str]]:
    """Returns the tag, code and value of each subfield that is not empty."""
    values = set()
    for zone in zones:
        for code, value in zone.subfields:
            if value:
                values.add((zone.tag, code, value))
    return values
