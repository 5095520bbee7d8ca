"""What 100 `$a`/26-29 says of a record's character set. It is often wrong."""

import re
from collections.abc import Iterable

from holdings.unimarc.record import Zone, first_zone

# A value that opens with a date and has such a code at position 26, in any format: it follows $a, a > or a quote.
_GENERAL_DATA = re.compile(rb'(?:[\x1f$]a|[>"])[0-9]{8}[ -~]{18}(50|0103)')


def declared_charset(zones: Iterable[Zone]) -> str:
    """Returns the name of the character set that a record declares, or an empty string."""
    zone = first_zone(zones, "100")
    if zone is None:
        return ""
    return _charset_of_codes(zone.value("a")[26:30])


def declared_in(raw: bytes) -> str:
    """Does what `declared_charset` does, for a record that is not yet decoded and so has no zones."""
    match = _GENERAL_DATA.search(raw)
    if match is None:
        return ""
    return _charset_of_codes(match[1].decode())


def _charset_of_codes(codes: str) -> str:
    """Reads the two codes of two characters: the basic set, then the extended one."""
    basic = codes[:2]
    extended = codes[2:]
    if basic == "50":
        return "utf-8"
    if basic == "03" or codes == "0103":
        return "iso5426"
    if basic == "01" and not extended.strip(" #|-"):
        return "ascii"
    return ""
