"""Derives the audience (995 `$q`) and the type and medium (`$r`) from a description, by annexes B and C of 1995."""

from holdings.unimarc.record import Zone, first_zone

_AUDIENCES = {**dict.fromkeys("abcde", "j"), "k": "a", "m": "a"}
# The values of leader/06 for which annex C allows a single medium.
_PLAIN_TYPES = {"a": "az", "m": "mz", **dict.fromkeys("bcdefr", "zz")}


def audience(zones: list[Zone]) -> str:
    """Returns the code for 995 `$q`. The first code of 100 decides, as UNIMARC lists them by importance."""
    return next((_AUDIENCES[code] for code in _coded(zones, "100")[17:20] if code in _AUDIENCES), "u")


def type_and_medium(leader: str, zones: list[Zone]) -> str:
    """Returns the two letters of 995 `$r`, from the leader and the coded zones."""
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
    """Returns the medium of a sound recording. Only its speed tells a compact disc from a vinyl."""
    return _medium(codes[1], g="e") if codes[0] == "a" else _medium(codes[0], c="d")


def _projected(codes: str) -> str:
    if codes[0] == "b":
        return "k" + _medium(codes[8], k="c")
    return "gz" if codes[0] == "a" else "g" + _medium(codes[15], b="e", c="d")


def _medium(code: str, **listed: str) -> str:
    """Returns the medium that is listed for a code, or else z for another medium and u for an unknown one."""
    return listed.get(code, "z" if code.isalpha() and code not in "ux" else "u")


def _coded(zones: list[Zone], tag: str) -> str:
    """Returns the `$a` of a coded zone, padded so that its first 20 positions can be read."""
    zone = first_zone(zones, tag)
    return (zone.value("a") if zone else "").ljust(20)
