"""Copies that come as one zone of another system's making, turned into national zones and back.

A 995 that the shipped dialects read is stored as it is. Any other such zone, and one whose branch code is mapped,
is translated once, when it is imported, so that a later change of definition alters nothing. The zone itself is
kept whole in a 999, which is where Sudoc too keeps the data of a source format.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.reshelving import replace_subfields
from holdings.unimarc.copies.shelving import LEVELS, Levels
from holdings.unimarc.grouping import CopyZones, barcodes, free_key
from holdings.unimarc.keys import CopyKey, copy_key, indexable
from holdings.unimarc.messages import Label
from holdings.unimarc.record import END_OF_ZONE, MarcRecord, Zone, pack
from holdings.unimarc.rules.schema import SubfieldRule, ZoneRule
from holdings.unimarc.rules.table import load_table

LOAN = "917$a"
# After the $5: the zone's own tag, and a digest of the zones that were made from it, if any were.
_SOURCE = re.compile(r"(?P<indicators>..)\x1f5[^\x1f]*\x1f0zone (?P<tag>\w{3})(?: (?P<made>[0-9a-f]{8}))?:", re.DOTALL)


class Destination(NamedTuple):
    rcr: str
    # Those that are given replace the zone's own.
    levels: Levels


def shipped_dialects() -> Mapping[str, ZoneRule]:
    return load_table("995-dialects")


def custom_dialect(name: str, tag: str, branch: str, codes: Mapping[str, str], lendable: Iterable[str]) -> ZoneRule:
    """Builds the rule of a dialect that a user has defined.

    `codes` gives the dialect's code for each national subfield. `lendable` are values of the one that gives the loan.
    """
    label = Label(name, name)
    loans = {**{value.strip(): "uuau" for value in lendable}, "*": "uubu"}
    subfields = {
        code: SubfieldRule(label, becomes=target, becomes_values=loans if target == LOAN else {})
        for target, code in codes.items()
    }
    return ZoneRule(tag, label, subfields, (None, None), (), branch=branch)


@dataclass(frozen=True)
class Translator:
    """Translates the copy zones of other systems into national zones, for one import."""

    # The RCR of the copies that name no library and no mapped branch.
    owner: str = ""
    chosen: ZoneRule | None = None
    branches: Mapping[str, Destination] = field(default_factory=dict)

    @cached_property
    def _tags(self) -> set[str]:
        return {rule.tag for rule in (*shipped_dialects().values(), self.chosen) if rule}

    def may_apply(self, packed: str) -> bool:
        """Whether these packed zones have a tag that some dialect uses. It is a quick test, made before unpacking."""
        return self._a_tag.search(END_OF_ZONE + packed) is not None

    @cached_property
    def _a_tag(self) -> re.Pattern[str]:
        return re.compile(f"{END_OF_ZONE}(?:{'|'.join(map(re.escape, self._tags))})")

    def dialect_of(self, zone: Zone) -> ZoneRule | None:
        """Returns the rule by which to read the zone, or None if it belongs to no dialect."""
        if self.chosen and zone.tag == self.chosen.tag and not copy_key(zone):
            return self.chosen
        if zone.tag == "995":
            return zone995.dialect(zone)
        known = (rule for rule in shipped_dialects().values() if rule.tag == zone.tag and rule.recognised_by)
        return next((r for r in known if not copy_key(zone) and all(map(zone.values, r.recognised_by))), None)

    def flat_zones(self, record: MarcRecord) -> list[tuple[int, Zone, ZoneRule]]:
        """Returns each zone that holds a whole copy, with its index and its dialect.

        A 995 that only duplicates a zone of another tag, as in PMB, is not one of them.
        """
        candidates = ((at, zone) for at, zone in enumerate(record.zones) if zone.tag in self._tags)
        found = [(at, zone, rule) for at, zone in candidates if (rule := self.dialect_of(zone))]
        duplicated = {_value(zone, rule, "915$b") for _, zone, rule in found if zone.tag != "995"} - {""}
        return [flat for flat in found if flat[1].tag != "995" or zone995.barcode(flat[1]) not in duplicated]

    def translated(self, record: MarcRecord) -> MarcRecord:
        """Returns the record with national zones and a 999 instead of each zone that needs translating."""
        wanted = [flat for flat in self.flat_zones(record) if self._needs_translating(*flat[1:])]
        if not wanted:
            return record

        known = _known_copies(record.zones)
        taken = set(known.values())
        replacements: dict[int, list[Zone]] = {}
        duplicates = {zone995.barcode(zone): at for at, zone in enumerate(record.zones) if zone.tag == "995"}

        for at, zone, rule in wanted:
            destination = self._destination(zone, rule)
            barcode = _value(zone, rule, "915$b")
            if key := known.pop(CopyKey(destination.rcr, barcode), None):
                made = []
            else:
                key = free_key(CopyKey(destination.rcr, _identifier(zone, rule)), taken)
                taken.add(key)
                made = [_located(one, destination) for one in zone995.national_zones(zone, key, rule)]
            replacements[at] = [*made, _as_source(zone, key, made)]
            if barcode and zone.tag != "995" and (duplicate := duplicates.pop(barcode, None)) is not None:
                replacements[duplicate] = [_as_source(record.zones[duplicate], key, made)]

        zones = [new for at, zone in enumerate(record.zones) for new in replacements.get(at, [zone])]
        return MarcRecord(record.leader, zones)

    def _needs_translating(self, zone: Zone, rule: ZoneRule) -> bool:
        is_read_as_it_is = zone.tag == "995" and rule is zone995.dialect(zone)
        return not is_read_as_it_is or branch_of(zone, rule) in self.branches

    def _destination(self, zone: Zone, rule: ZoneRule) -> Destination:
        named = zone995.owner(zone) if zone.tag == "995" else ""
        mapped = self.branches.get(branch_of(zone, rule))
        return mapped if mapped and named in ("", mapped.rcr) else Destination(named or self.owner, ("", "", ""))


def branch_of(zone: Zone, rule: ZoneRule) -> str:
    """Returns the zone's branch code. It is empty where `$b` gives an RCR, since none is needed."""
    if zone.tag == "995" and zone995.owner(zone):
        return ""
    return indexable(next(filter(None, (zone.value(code).strip() for code in rule.branch)), ""))


def _value(zone: Zone, rule: ZoneRule, target: str) -> str:
    """Returns the zone's value for a national subfield, such as `915$b`."""
    return next(
        (zone.value(code).strip() for code, subfield in rule.subfields.items() if subfield.becomes == target), ""
    )


def _identifier(zone: Zone, rule: ZoneRule) -> str:
    """Returns the identifier for the copy that the zone holds.

    The volumes of a set often share an inventory number, so that alone does not name a copy.
    """
    if barcode := _value(zone, rule, "915$b"):
        return indexable(barcode)
    if zone.tag != "995" and _value(zone, rule, "915$a"):
        zone = Zone.build(zone.tag, "  ", [("a", _value(zone, rule, target)) for target in ("915$a", "930$a", "930$v")])
    return zone995.identifier(zone)


def _known_copies(zones: list[Zone]) -> dict[CopyKey, CopyKey]:
    """Returns the key of each copy that has a `$5`, by that key and by its barcodes."""
    keyed = [(key, zone) for zone in zones if (key := copy_key(zone))]
    by_barcode = {CopyKey(key.rcr, barcode): key for key, zone in keyed for barcode in barcodes([zone])}
    return by_barcode | {key: key for key, _ in keyed}


def _located(zone: Zone, destination: Destination) -> Zone:
    """Returns a 930 with the destination's levels, and any other zone as it is."""
    for code, level in zip(LEVELS, destination.levels, strict=True):
        if level and zone.tag == "930":
            zone = replace_subfields(zone, code, [(code, level)])
    return zone


def _digest(zones: Iterable[Zone]) -> str:
    return hashlib.sha256(pack(zones).encode()).hexdigest()[:8]


def _as_source(zone: Zone, key: CopyKey, made: list[Zone]) -> Zone:
    """Returns the 999 that keeps the zone whole. `made` are the national zones that were made from it."""
    mark = f"zone {zone.tag} {_digest(made)}" if made else f"zone {zone.tag}"
    return Zone("999", f"{zone.indicators}\x1f5{key}\x1f0{mark}:{zone.data[2:]}")


def _sources(zones: Iterable[Zone]) -> Iterator[tuple[int, re.Match[str]]]:
    """Yields the index of each 999 that keeps a translated zone, and its match of `_SOURCE`."""
    return ((at, found) for at, zone in enumerate(zones) if zone.tag == "999" and (found := _SOURCE.match(zone.data)))


def is_translated(zones: Iterable[Zone]) -> bool:
    return any(_sources(zones))


def source_tags(zones: Iterable[Zone]) -> set[str]:
    return {found["tag"] for _, found in _sources(zones)}


def untranslated(copy: CopyZones) -> CopyZones:
    """Returns the copy as it came. One whose national zones have been changed since stays in them, with its 999."""
    if not (sources := dict(_sources(copy.zones))):
        return copy

    digests = {found["made"] for found in sources.values()}
    if digests not in ({None}, {_digest(zone for at, zone in enumerate(copy.zones) if at not in sources)}):
        return copy

    kept = [at for at in range(len(copy.zones)) if at in sources or digests == {None}]
    zones = [
        Zone(found["tag"], found["indicators"] + found.string[found.end() :])
        if (found := sources.get(at))
        else copy.zones[at]
        for at in kept
    ]
    return CopyZones(copy.key, zones, [copy.places[at] for at in kept] if copy.places else [])
