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

_ODD_KEY = re.compile("\x1f5[^0-9]")

# A control number, a digest, a leader and packed zones.
Part = tuple[str, str, str, str]


@dataclass
class Screened:
    """Some readings that follow one another."""

    parts: list[Part] = field(default_factory=list)
    rejects: list[Reading] = field(default_factory=list)
    # The first record with a copy that names no library.
    ownerless: Reading | None = None
    twice_encoded: int = 0
    # The records by format, by character set, and by the one that 100 $a wrongly declares.
    kinds: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    dialects: Counter[Label] = field(default_factory=Counter)
    branches: Counter[str] = field(default_factory=Counter)


class Screen(NamedTuple):
    translator: Translator
    repair: bool
    needs_owners: bool

    def stretch(self, stretch: Chunk) -> Screened:
        screened = Screened()
        for reading in stretch.readings():
            self.add(reading, screened)
        return screened

    def add(self, reading: Reading, screened: Screened) -> None:
        if not isinstance(record := reading.outcome, MarcRecord):
            screened.rejects.append(reading)
            return
        screened.kinds[reading.format, reading.charset, wrongly_declared_charset(record.zones, reading.charset)] += 1
        # One look at the packed zones shows that most records need nothing.
        packed = pack(record.zones)
        if may_have_mojibake(packed) and zones_have_mojibake(record.zones):
            screened.twice_encoded += 1
            record = record._replace(zones=repair_zones(record.zones)) if self.repair else record
        if self.translator.may_apply(packed) and (flat := self.translator.flat_zones(record)):
            screened.dialects.update(rule.label for _, _, rule in flat)
            screened.branches.update(filter(None, (branch_of(zone, rule) for _, zone, rule in flat)))
            record = self.translator.translated(record)
        packed = packed if record is reading.outcome else pack(record.zones)
        if self.needs_owners and ("995" in packed or _ODD_KEY.search(packed)) and _lacks_an_owner(record):
            screened.ownerless = screened.ownerless or reading
        screened.parts.append(as_part(record, packed))


def as_part(record: MarcRecord, packed: str = "") -> Part:
    packed = packed or pack(record.zones)
    return control_number(record.zones), packed_digest(packed), record.leader, packed


def _lacks_an_owner(record: MarcRecord) -> bool:
    zones = filter(is_copy_zone, record.zones)
    return not all(key.rcr if (key := copy_key(zone)) else zone995.owner(zone) for zone in zones)
