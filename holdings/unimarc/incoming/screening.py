"""What an import does to each record as it reads it, and what it notes on the way."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from holdings.unimarc.charsets import may_have_mojibake
from holdings.unimarc.charsets.mojibake import repair_zones, zones_have_mojibake
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.dialects import Translator, branch_of
from holdings.unimarc.descriptions.comparing import packed_digest
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.formats import Reading
from holdings.unimarc.formats.chunks import Chunk
from holdings.unimarc.keys import copy_key, is_copy_zone
from holdings.unimarc.messages import Label
from holdings.unimarc.record import MarcRecord, pack
from holdings.unimarc.rules.characters import wrongly_declared_charset

# In packed zones: a $5 that does not start with a digit, and so may not start with an RCR.
_KEY_WITHOUT_DIGIT = re.compile("\x1f5[^0-9]")

# A record as a file gives it, which may be one part of a split record: control number, digest, leader, packed zones.
# It is a plain tuple because every record is sent from one process to another in this form.
Part = tuple[str, str, str, str]


@dataclass
class ScreenedRecords:
    """What came of some readings that follow one another in a file."""

    parts: list[Part] = field(default_factory=list)
    rejects: list[Reading] = field(default_factory=list)
    # The first record with a copy that names no library.
    first_ownerless: Reading | None = None
    mojibake_count: int = 0
    # The records by format, by character set, and by the one that 100 $a wrongly declares, if it does.
    encodings: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    # The copies by dialect, and by branch code.
    dialects: Counter[Label] = field(default_factory=Counter)
    branches: Counter[str] = field(default_factory=Counter)


class Screener(NamedTuple):
    """Repairs mojibake, translates other systems' copy zones, and counts what it meets. It can be pickled."""

    translator: Translator
    repair: bool
    # Whether each copy must name its library, because the user has given none.
    needs_owners: bool

    def screen_chunk(self, chunk: Chunk) -> ScreenedRecords:
        screened = ScreenedRecords()
        for reading in chunk.readings():
            self.screen(reading, screened)
        return screened

    def screen(self, reading: Reading, screened: ScreenedRecords) -> None:
        """Adds one reading to `screened`.

        This runs for every record. So each step first takes a quick look at the packed zones, which shows that most
        records need nothing.
        """
        record = reading.outcome
        if not isinstance(record, MarcRecord):
            screened.rejects.append(reading)
            return

        wrongly_declared = wrongly_declared_charset(record.zones, reading.charset)
        screened.encodings[reading.format, reading.charset, wrongly_declared] += 1

        packed = pack(record.zones)
        if may_have_mojibake(packed) and zones_have_mojibake(record.zones):
            screened.mojibake_count += 1
            if self.repair:
                record = record._replace(zones=repair_zones(record.zones))
        if self.translator.may_apply(packed):
            record = self._translate(record, screened)
        if record is not reading.outcome:
            packed = pack(record.zones)

        if self.needs_owners and screened.first_ownerless is None:
            may_lack_an_owner = "995" in packed or _KEY_WITHOUT_DIGIT.search(packed)
            if may_lack_an_owner and _lacks_an_owner(record):
                screened.first_ownerless = reading
        screened.parts.append(as_part(record, packed))

    def _translate(self, record: MarcRecord, screened: ScreenedRecords) -> MarcRecord:
        flat_zones = self.translator.flat_zones(record)
        if not flat_zones:
            return record

        for _rank, zone, dialect in flat_zones:
            screened.dialects[dialect.label] += 1
            if branch := branch_of(zone, dialect):
                screened.branches[branch] += 1
        return self.translator.translated(record)


def as_part(record: MarcRecord, packed: str = "") -> Part:
    """Returns the record as the scratch database holds it. Give its `packed` zones if they are at hand."""
    if not packed:
        packed = pack(record.zones)
    return control_number(record.zones), packed_digest(packed), record.leader, packed


def _lacks_an_owner(record: MarcRecord) -> bool:
    """Whether one of the record's copy zones names no library."""
    for zone in record.zones:
        if is_copy_zone(zone):
            key = copy_key(zone)
            owner = key.rcr if key else zone995.owner(zone)
            if not owner:
                return True
    return False
