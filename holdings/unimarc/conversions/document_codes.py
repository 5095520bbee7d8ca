"""The audience (995 `$q`) and the type and medium (`$r`) that a description implies, by annexes B and C of 1995."""

from holdings.unimarc.record import Zone, first_zone

_AUDIENCES = {**dict.fromkeys("abcde", "j"), "k": "a", "m": "a"}
# The values of leader/06 for which annex C allows a single medium.
_PLAIN_TYPES = {"a": "az", "m": "mz", **dict.fromkeys("bcdefr", "zz")}


def audience(zones: list[Zone]) -> str:
    """The first code decides, as UNIMARC lists them by importance."""
    return next((_AUDIENCES[code] for code in _coded(zones, "100")[17:20] if code in _AUDIENCES), "u")


def type_and_medium(leader: str, zones: list[Zone]) -> str:
    match leader[6]:
        case "i" | "j":
            return "j" + _sound(_coded(zones, "126"))
        case "g":
            return _projected(_coded(zones, "115"))
        case "k":
            graphic = _coded(zones, "116")
            return "ka" if graphic[16:18] == "ad" else "k" + _medium(graphic[0], e="b", f="b")
        case "l":
            return "l" + _medium(_coded(zones, "135")[1], o="e", f="d")
        case other:
            return _PLAIN_TYPES.get(other, "uu")


def _sound(codes: str) -> str:
    """Only its speed tells a compact disc from a vinyl."""
    return _medium(codes[1], g="e") if codes[0] == "a" else _medium(codes[0], c="d")


def _projected(codes: str) -> str:
    if codes[0] == "b":
        return "k" + _medium(codes[8], k="c")
    return "gz" if codes[0] == "a" else "g" + _medium(codes[15], b="e", c="d")


def _medium(code: str, **listed: str) -> str:
    return listed.get(code, "z" if code.isalpha() and code not in "ux" else "u")


def _coded(zones: list[Zone], tag: str) -> str:
    zone = first_zone(zones, tag)
    return (zone.value("a") if zone else "").ljust(20)
