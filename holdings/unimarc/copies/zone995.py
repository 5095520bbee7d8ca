"""Reads zone 995, which holds a whole copy, through its dialect in `rules/data/995-dialects.toml`."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from holdings.unimarc.charsets.mojibake import repair_zones
from holdings.unimarc.keys import CopyKey, bare_rcr, indexable, is_rcr
from holdings.unimarc.record import Subfield, Zone, first_zone
from holdings.unimarc.rules.schema import ZoneRule
from holdings.unimarc.rules.table import load_table


def owner(zone: Zone) -> str:
    """Returns the RCR in `$b`, or an empty string if it holds none."""
    rcr = bare_rcr(zone.value("b"))
    return rcr if is_rcr(rcr) else ""


def barcode(zone: Zone) -> str:
    return zone.value("f").strip()


def item_number(zone: Zone) -> str:
    return zone.value("9").strip()


def identifier(zone: Zone) -> str:
    """Returns the second half of the `$5` that is made for the zone: its barcode, its item number or a digest."""
    if zone.tag == "995" and (name := barcode(zone) or (item_number(zone) and f"item-{item_number(zone)}")):
        return indexable(name)
    return f"{zone.tag}-" + hashlib.sha256(repair_zones([zone])[0].data.encode()).hexdigest()[:10]


def is_made_from_content(name: str) -> bool:
    """Whether an identifier is a tag and a digest, perhaps with a rank.

    Such an identifier is shared by any two zones that are alike, on whatever records.
    """
    return re.fullmatch(r"\w{3}-[0-9a-f]{10}(?:-[0-9]+)?", name) is not None


def is_flat(zones: Iterable[Zone]) -> bool:
    """Whether a copy is a 995 and nothing else."""
    return all(zone.tag == "995" for zone in zones)


def is_anonymous(zone: Zone) -> bool:
    """Whether the zone is a 995 with no barcode and no item number.

    Two such zones may be alike and still be two copies.
    """
    return zone.tag == "995" and not barcode(zone) and not item_number(zone)


def dialect(zone: Zone) -> ZoneRule:
    """Returns the rule by which to read a 995. A digit as a subfield code shows that it is Koha's."""
    is_koha = any(code.isdigit() for code, _ in zone.subfields)
    return load_table("995-dialects")["koha" if is_koha else "recommendation"]


def _counterparts(zone: Zone, dialect: ZoneRule) -> Iterator[tuple[str, str, str]]:
    """Yields each subfield's code, its national subfield (`930$a`, or nothing) and its value there."""
    for code, value in zone.subfields:
        rule = dialect.subfields.get(code)
        if not value.strip() or (rule and value in rule.absent) or (code == "b" and zone.tag == "995" and owner(zone)):
            continue
        if rule and rule.becomes_values:
            value = rule.becomes_values.get(value.strip(), rule.becomes_values.get("*", ""))
        yield code, rule.becomes if rule and value else "", value


def national_zones(zone: Zone, key: CopyKey, rule: ZoneRule | None = None) -> list[Zone]:
    """Returns the zones that the national annex makes of a 995, or that `rule` makes of its zone."""
    found: dict[str, list[Subfield]] = defaultdict(list, {"930": [("b", key.rcr)]})
    for _, target, value in _counterparts(zone, rule or dialect(zone)):
        if target:
            found[target[:3]].append((target[4], value))

    if "917" in found and "a" not in dict(found["917"]):
        found["917"].append(("a", "uuuu"))

    national = load_table("national")
    return [
        Zone.build(tag, "  ", [("5", str(key)), *sorted(subfields, key=national[tag].rank)])
        for tag, subfields in sorted(found.items())
    ]


def with_national_zones(zones: list[Zone], key: CopyKey) -> list[Zone]:
    """Returns the copy's zones, then what its 995 adds to them. A copy's own location and loan policy prevail."""
    return zones + _additions(tuple(zones), key) if first_zone(zones, "995") else zones


@lru_cache(maxsize=8)  # One save asks several times.
def _additions(zones: tuple[Zone, ...], key: CopyKey) -> list[Zone]:
    prevailing = {zone.tag for zone in zones} & {"917", "930"}
    made = [made for zone in zones if zone.tag == "995" for made in national_zones(zone, key)]
    said = _contents([zone for zone in zones if zone.tag != "995"])
    return [zone for zone in made if zone.tag not in prevailing and not _contents([zone]) <= said]


def unconverted_codes(zones: list[Zone], key: CopyKey) -> list[str]:
    """Returns the codes of the subfields of the copy's 995 that its national zones do not carry."""
    said = _contents(with_national_zones(zones, key))
    counterparts = (found for zone in zones if zone.tag == "995" for found in _counterparts(zone, dialect(zone)))
    return [code for code, target, value in counterparts if (target, value) not in said]


def _contents(zones: list[Zone]) -> set[tuple[str, str]]:
    return {(f"{zone.tag}${code}", value) for zone in zones for code, value in zone.subfields if code != "5"}
