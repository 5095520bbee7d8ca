"""A condition on any zone or subfield, as a pattern that both databases can run over packed zones."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from functools import cache

from django.db.models import Q, TextChoices
from django.utils.translation import gettext_lazy as _

from holdings.unimarc.record import END_OF_ZONE, SUBFIELD

_PLACE = re.compile(r"([0-9]{3})(?:\$?([0-9A-Za-z]))?")
_TEXT = f"[^{SUBFIELD}{END_OF_ZONE}]*"
_MARK = "[\x88\x89\x98\x9c]?"
_LIGATURES = {"oe": "[œŒ]", "ae": "[æÆ]"}


class Operator(TextChoices):
    CONTAINS = "contains", _("contains")
    EQUALS = "equals", _("is exactly")
    STARTS = "starts", _("starts with")
    PRESENT = "present", _("is present")
    ABSENT = "absent", _("is absent")


def parse_tag_and_code(text: str) -> tuple[str, str] | None:
    """The tag and the code, if any, of `930`, `930$a` or `930 a`."""
    found = _PLACE.fullmatch("".join(text.split()))
    return (found[1], found[2] or "") if found else None


@cache
def _spellings() -> dict[str, str]:
    """Each Latin letter in both cases, with every accent."""
    found = defaultdict[str, str](str, {"'": "'’", "’": "'’"})
    for letter in filter(str.isalpha, map(chr, range(0x250))):
        found[_bare(letter)] += letter
    return found


def _bare(character: str) -> str:
    return unicodedata.normalize("NFD", character)[0].lower()


def _loosely(text: str) -> str:
    def one(character: str) -> str:
        cases = {case for case in (character, character.lower(), character.upper()) if len(case) == 1}
        alike = _spellings().get(_bare(character)) or ("".join(sorted(cases)) if character.isalnum() else "")
        return f"[{alike}]" if alike else re.escape(character)

    pieces = re.findall(
        "oe|ae|.", unicodedata.normalize("NFC", text).lower().replace("œ", "oe").replace("æ", "ae"), re.S
    )
    spelt = (f"({one(piece[0])}{one(piece[1])}|{_LIGATURES[piece]})" if piece[1:] else one(piece) for piece in pieces)
    return "".join(_MARK + piece for piece in spelt)


def found_in(column: str, tag: str, code: str, test: str, text: str, hidden: Collection[str] = ()) -> Q:
    """Whatever the case and the accents, and never in the `hidden` subfields. Nothing that is typed is a pattern."""
    pattern = f"(^|{END_OF_ZONE}){tag}"
    has_text = text and test not in (Operator.PRESENT, Operator.ABSENT)
    if code in hidden:
        return Q(pk__in=[])
    if code or (has_text and not tag.startswith("00")):
        pattern += f"[^{END_OF_ZONE}]*{SUBFIELD}" + (code or f"[^{SUBFIELD}{''.join(sorted(hidden))}]")
    if has_text:
        pattern += (_TEXT if test == Operator.CONTAINS else " *") + _loosely(text)
        pattern += f" *($|[{SUBFIELD}{END_OF_ZONE}])" if test == Operator.EQUALS else ""
    elif code:
        pattern += f" *[^ {SUBFIELD}{END_OF_ZONE}]"
    return Q((f"{column}__regex", pattern))
