"""Makes the suffixes that tell apart, in the CCFr's `$5`, the copies of a library that share a shelfmark."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from exports.pipeline.selection import batches
from holdings.models import Change, Copy
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.derived.columns import shelfmark_key
from holdings.unimarc.grouping import free_key
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.text import printable


def shelfmark_suffixes(rcrs: tuple[str, ...]) -> dict[int, str]:
    """Returns the suffix of each copy that needs one, by its primary key.

    The oldest copy keeps the bare shelfmark, and the others add their own identifier. Deleted copies count, and so do
    those that the export does not take, so that no `$5` changes when another copy comes or goes.
    """
    copies = Copy.objects.filter(library__rcr__in=rcrs) if rcrs else Copy.objects.all()
    columns = ("library", "pk", "moved_to", "shelfmark", "identifier")
    rows = copies.exclude(shelfmark="").order_by("library", "pk").values_list(*columns).iterator()
    libraries = groupby(rows, key=lambda row: row[0])
    return {pk: suffix for _, held in libraries for pk, suffix in _in_library(row[1:] for row in held)}


def records_sharing_a_shelfmark(revision: int) -> set[int]:
    """Returns the records with a copy whose suffix may differ because of a change since this revision."""
    shelfmarks = set(Copy.objects.filter(changed_in__gt=revision).values_list("shelfmark", flat=True))
    for change in Change.objects.filter(revision__gt=revision).exclude(copy=None).iterator():
        shelfmarks.add(read_shelving(CopyKey("", ""), change.zones_before).shelfmark)

    # A shelfmark may read as another with its suffix.
    shelfmarks |= {text[: found.start()] for text in shelfmarks for found in re.finditer(r" \(", text)}
    keys = sorted({shelfmark_key(text) for text in shelfmarks if text})
    sharing = (Copy.objects.filter(shelfmark_key__in=batch).values_list("record", flat=True) for batch in batches(keys))
    return set().union(*sharing)


def _in_library(copies: Iterable[tuple[int, int | None, str, str]]) -> Iterator[tuple[int, str]]:
    """Yields the primary key and the suffix of each of one library's copies that needs a suffix."""
    holders: dict[CopyKey, int] = {}
    later = []
    for pk, moved_to, shelfmark, identifier in copies:
        name = CopyKey("", shelfmark)
        if holders.setdefault(name, pk) == pk:
            holders[name] = moved_to or pk
        elif not moved_to:
            later.append((pk, shelfmark, printable(identifier)))

    for pk, shelfmark, identifier in later:
        wanted = identifier if identifier.startswith(f"{shelfmark} (") else f"{shelfmark} ({identifier})"
        name = free_key(CopyKey("", wanted), holders)
        holders[name] = pk
        yield pk, name.identifier.removeprefix(shelfmark)
