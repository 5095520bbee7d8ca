"""What 100 `$a`/26-29 says of a record's character set. It is often wrong."""

import re
from collections.abc import Iterable

from holdings.unimarc.record import Zone, first_zone

# A value that opens with a date and has such a code at position 26, in any format.
_GENERAL_DATA = re.compile(rb'(?:[\x1f$]a|[>"])[0-9]{8}[ -~]{18}(50|0103)')


def declared_charset(zones: Iterable[Zone]) -> str:
    zone = first_zone(zones, "100")
    return _named(zone.value("a")[26:30]) if zone else ""


def declared_in(raw: bytes) -> str:
    """The same for a record that is not yet decoded, so has no zones."""
    found = _GENERAL_DATA.search(raw)
    return _named(found[1].decode()) if found else ""


def _named(codes: str) -> str:
    first, second = codes[:2], codes[2:]
    if first == "50":
        return "utf-8"
    if first == "03" or codes == "0103":
        return "iso5426"
    return "ascii" if first == "01" and not second.strip(" #|-") else ""
