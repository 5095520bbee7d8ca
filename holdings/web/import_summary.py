"""What an imported file turned out to be, in words."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from holdings.i18n import say
from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.formats import FORMATS


def describe_file(detected: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Returns the file's format, character set and dialect, each with its label. What is unknown is left out."""
    formats = [_format_label(name) for name in detected.get("formats", ())]
    facts = {
        _("Format"): ", ".join(formats),
        _("Character set"): _with_counts(_charsets(detected)),
        _("Copy zones"): _with_counts(detected.get("dialects", [])),
    }
    return [(label, value) for label, value in facts.items() if value]


def _format_label(name: str) -> str:
    if name in FORMATS:
        return say(FORMATS[name].label)
    # A list of copies: CSV or XLSX.
    return name.upper()


def _charsets(detected: Mapping[str, Any]) -> list[tuple[str, int]]:
    counts = detected.get("charsets", ())
    # A record with no accent fits any character set, so ASCII is only worth naming alone.
    if any(name != "ascii" for name, _count in counts):
        counts = [(name, count) for name, count in counts if name != "ascii"]
    return [(CHARSET_NAMES.get(name, name), count) for name, count in counts]


def _with_counts(counts: list[tuple[str, int]]) -> str:
    """Lists names with their counts. A single name needs none."""
    if len(counts) == 1:
        name, _count = counts[0]
        return name
    return ", ".join(f"{name} ({count})" for name, count in counts)
