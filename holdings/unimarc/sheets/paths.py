"""Reads and writes zone paths, which are the headings that name a part of a copy's zones.

930$a       subfield a of the first 930
316(2)$a    subfield a of the second 316
915$b(2)    the second subfield b of the first 915
702 ind     the indicators of the first 702
955         the whole of the first 955
917$a/2     the character at position 2 of 917 $a
"""

import re
from typing import NamedTuple

from holdings.unimarc.rules.table import load_table

# These stand in `ZonePath.code` for the whole zone, and for its indicators.
WHOLE = "*"
INDICATORS = "#"

_PATH = re.compile(
    r"""
    (?:
        (?P<prefix>[EL]?) (?P<tag>[0-9]{3})           # 930, or E316 and L606 as Abes writes them
      | E (?P<odd_tag>[0-9A-Z]{3}) (?=.*\$\*)         # A tag with letters, only as a whole zone: EA98$*
    )?
    (?: \( (?P<rank>[1-9][0-9]{0,4}) \) )?            # (2)
    (?:
        (?P<indicators>ind)
      | (?: [$_] | (?<=[0-9]{3})(?=[A-Z]$) )          # What comes before the code: 930$a, 930_a or 930a
        (?P<code> \^[A-Z] | [0-9A-Z*] )               # ^A is a capital code, and * is the whole zone
        (?: \( (?P<repeat>[1-9][0-9]{0,4}) \) )?      # (2)
        (?: / (?P<position>[0-9]{1,2}) )?             # /2
    )?
    """,
    re.IGNORECASE | re.ASCII | re.VERBOSE,
)


class ZonePath(NamedTuple):
    tag: str
    # A subfield code, WHOLE or INDICATORS.
    code: str
    # Which zone of this tag, from 1.
    rank: int = 1
    # Which subfield of this code, from 1.
    repeat: int = 1
    # Which character of a coded value, from 0.
    position: int | None = None

    def __str__(self) -> str:
        """Writes the path as a heading that `parse_path` reads back."""
        text = self.tag
        # As at Abes, E marks a zone of the copy whose tag a description could have too.
        if not _is_copy_tag(self.tag) or self.tag.startswith("0"):
            text = f"E{text}"
        if self.rank > 1:
            text += f"({self.rank})"

        if self.code == WHOLE:
            return text if self.tag.isdigit() else f"{text}$*"
        if self.code == INDICATORS:
            return f"{text} ind"

        text += "$^" if self.code.isupper() else "$"
        text += self.code
        if self.repeat > 1:
            text += f"({self.repeat})"
        if self.position is not None:
            text += f"/{self.position}"
        return text

    @property
    def subfield(self) -> str:
        """The tag and the code alone, such as `930$a`."""
        return f"{self.tag}${self.code}"


class PathHeading(NamedTuple):
    path: ZonePath
    # False if the zone belongs to the description, as 200$a does.
    is_of_copy: bool


def parse_path(text: str, previous: PathHeading | None = None) -> PathHeading | None:
    """Reads a heading as a zone path, or returns None if it is not one.

    A code without a tag, such as `$b`, continues the zone of the `previous` heading.
    """
    match = _PATH.fullmatch("".join(text.split()))
    if not match or not match[0]:
        return None

    rank = int(match["rank"] or 1)
    if match["odd_tag"]:
        tag = match["odd_tag"]
        is_of_copy = True
    elif match["tag"]:
        tag = match["tag"]
        prefix = match["prefix"].upper()
        is_of_copy = prefix == "E" or (not prefix and _is_copy_tag(tag))
    elif previous and match["code"] and not match["rank"]:
        tag = previous.path.tag
        rank = previous.path.rank
        is_of_copy = previous.is_of_copy
    else:
        return None

    repeat = int(match["repeat"] or 1)
    position = int(match["position"]) if match["position"] else None
    return PathHeading(ZonePath(tag, _read_code(match), rank, repeat, position), is_of_copy)


def _read_code(match: re.Match[str]) -> str:
    if match["indicators"]:
        return INDICATORS

    code = match["code"]
    if not code:
        return WHOLE
    if code.startswith("^"):
        return code[1].upper()
    return code.lower()


def _is_copy_tag(tag: str) -> bool:
    return tag.isdigit() and (tag.startswith("9") or tag in load_table("national"))
