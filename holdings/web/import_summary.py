"""What a file turned out to be, in words."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from holdings.i18n import say
from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.formats import FORMATS


def describe(detected: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Labels, and the values that are known."""
    formats = [say(FORMATS[name].label) if name in FORMATS else name.upper() for name in detected.get("formats", ())]
    # A record with no accent fits any character set, so it is only worth naming alone.
    found = detected.get("charsets", ())
    charsets = [pair for pair in found if pair[0] != "ascii"] or found
    facts = {
        _("Format"): ", ".join(formats),
        _("Character set"): _counted([(CHARSET_NAMES.get(name, name), count) for name, count in charsets]),
        _("Copy zones"): _counted(detected.get("dialects", [])),
    }
    return [(label, value) for label, value in facts.items() if value]


def _counted(names: list[tuple[str, int]]) -> str:
    return ", ".join(f"{name} ({count})" if names[1:] else name for name, count in names)
