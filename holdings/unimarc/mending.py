"""Zones whose text was encoded twice, mended."""

from collections.abc import Iterable

from holdings.unimarc.charsets import is_twice_encoded, repaired
from holdings.unimarc.record import Zone


def has_twice_encoded_text(zones: Iterable[Zone]) -> bool:
    return any(is_twice_encoded(zone.data) and _mended(zone) != zone for zone in zones if not zone.data.isascii())


def mended(zones: Iterable[Zone]) -> list[Zone]:
    return [_mended(zone) if is_twice_encoded(zone.data) else zone for zone in zones]


def _mended(zone: Zone) -> Zone:
    """Names stay as they are, since other catalogues know the record and the copy by them."""
    if zone.is_control or zone.tag.startswith("00"):
        return zone
    return zone.with_subfields(
        (code, value if code == "5" else repaired(value)) for code, value in zone.subfields
    ).composed()
