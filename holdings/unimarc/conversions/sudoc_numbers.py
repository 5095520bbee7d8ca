"""Finds the numbers by which Sudoc knows a record (PPN) and a copy (EPN)."""

import re

from holdings.unimarc.copies import zone995
from holdings.unimarc.descriptions.control_numbers import control_number, has_national_number
from holdings.unimarc.descriptions.standard_numbers import is_ppn
from holdings.unimarc.grouping import CopyZones, barcodes
from holdings.unimarc.keys import unsuffixed
from holdings.unimarc.record import Zone

_NAMED_PPN = re.compile(r"(?:https?://(?:www\.)?sudoc\.fr/|\(?PPN\)? ?)([0-9]{8}[0-9X])", re.IGNORECASE)


def ppn(zones: list[Zone]) -> str:
    """Returns the record's PPN.

    It is empty if the record has none, or if a local system has kept several and nothing says which is current.
    """
    number = control_number(zones).removeprefix("PPN")
    if is_ppn(number) and has_national_number(zones):
        return number
    kept = {number for number in map(_kept_number, zones) if is_ppn(number)}
    return kept.pop() if len(kept) == 1 else ""


def _kept_number(zone: Zone) -> str:
    """Returns what may be a PPN that a local system kept in this zone, or an empty string."""
    text = (zone.value("a") if zone.tag in ("033", "035") else zone.data).strip()
    if zone.tag in ("003", "009", "033", "035") and (named := _NAMED_PPN.fullmatch(text)):
        return named[1].upper()
    # Local systems keep a bare PPN in 009. Their own numbers, padded with zeros, would pass one time in eleven.
    return text if zone.tag == "009" and not text.startswith("000") else ""


def epn(copy: CopyZones) -> str:
    """Returns the copy's EPN without Sudoc's suffix, or an empty string.

    One nine-digit barcode in eleven has the right check character, and is no EPN.
    """
    number = (unsuffixed(copy.key) or copy.key).identifier
    if not is_ppn(number) or zone995.is_flat(copy.zones):
        return ""
    return "" if copy.key.identifier in barcodes(zone995.with_national_zones(copy.zones, copy.key)) else number
