"""Headings that name a place in a copy: `930$a`, `316(2)$a`, `915$b(2)`, `702 ind`, `955`, `917$a/2`."""

import re
from typing import NamedTuple

from holdings.unimarc.rules.table import load_table

WHOLE, INDICATORS = "*", "#"
_RANK = r"(?:\((?P<{}>[1-9][0-9]{{0,4}})\))?"
_PATH = re.compile(
    r"(?:(?P<prefix>[EL]?)(?P<tag>[0-9]{3})|E(?P<odd_tag>[0-9A-Z]{3})(?=.*\$\*))?"
    + _RANK.format("rank")
    + r"(?:(?P<indicators>ind)|(?:[$_]|(?<=[0-9]{3})(?=[A-Z]$))(?P<code>\^[A-Z]|[0-9A-Z*])"
    + _RANK.format("repeat")
    + r"(?:/(?P<position>[0-9]{1,2}))?)?",
    re.IGNORECASE | re.ASCII,
)


class ZonePath(NamedTuple):
    tag: str
    code: str
    # Which zone of this tag, and which subfield of this code.
    rank: int = 1
    repeat: int = 1
    # One character of a coded value.
    position: int | None = None

    def __str__(self) -> str:
        """As at Abes, E marks a zone of the copy whose tag a description could have too."""
        zone = "E" * (not _is_of_copies(self.tag) or self.tag < "1") + self.tag + f"({self.rank})" * (self.rank > 1)
        if self.code == WHOLE:
            return zone if self.tag.isdigit() else f"{zone}$*"
        if self.code == INDICATORS:
            return f"{zone} ind"
        subfield = "^" * self.code.isupper() + self.code + f"({self.repeat})" * (self.repeat > 1)
        return f"{zone}${subfield}" + f"/{self.position}" * (self.position is not None)

    @property
    def subfield(self) -> str:
        return f"{self.tag}${self.code}"


class PathHeading(NamedTuple):
    path: ZonePath
    is_of_copy: bool


def _is_of_copies(tag: str) -> bool:
    return tag.isdigit() and (tag[0] == "9" or tag in load_table("national"))


def parse_path(text: str, previous: PathHeading | None = None) -> PathHeading | None:
    """A bare code continues the zone of the heading before it."""
    found = _PATH.fullmatch("".join(text.split()))
    if not found or not found[0]:
        return None
    if tag := found["tag"] or found["odd_tag"]:
        prefix = "E" if found["odd_tag"] else found["prefix"].upper()
        is_of_copy = prefix == "E" or (not prefix and _is_of_copies(tag))
        rank = int(found["rank"] or 1)
    elif previous and found["code"] and not found["rank"]:
        tag, rank, is_of_copy = previous.path.tag, previous.path.rank, previous.is_of_copy
    else:
        return None
    code = INDICATORS if found["indicators"] else found["code"] or WHOLE
    code = code[1].upper() if code[0] == "^" else code.lower()
    position = int(found["position"]) if found["position"] else None
    return PathHeading(ZonePath(tag, code, rank, int(found["repeat"] or 1), position), is_of_copy)
