"""The findings that copies have, counted and named by rule and place."""

from collections import Counter
from collections.abc import Iterable

from django.db.models import Count, QuerySet
from django.utils.translation import gettext_lazy as _

from holdings.i18n import say
from holdings.models import Copy
from holdings.unimarc.rules.lookup import copy_table

_LABELS = {
    "bad-rcr": _("Wrong RCR"),
    "no-location": _("No location"),
    "missing-zone": _("Missing zone"),
    "repeated-zone": _("Repeated zone"),
    "undefined-zone": _("Unknown zone"),
    "serials-only": _("Zone for serials only"),
    "not-for-serials": _("Zone not for serials"),
    "must-be-alone": _("Zone that must be alone"),
    "needs-zone": _("Needs another zone"),
    "zone-too-long": _("Zone too long"),
    "bad-indicator1": _("Wrong first indicator"),
    "bad-indicator2": _("Wrong second indicator"),
    "undefined-subfield": _("Unknown subfield"),
    "missing-subfield": _("Missing subfield"),
    "needs-subfield": _("To be filled in"),
    "repeated-subfield": _("Repeated subfield"),
    "excluded-subfield": _("Subfields that exclude each other"),
    "bad-value": _("Wrong value"),
    "bad-code": _("Wrong code"),
    "bad-length": _("Wrong length"),
    "misspelt-code": _("Misspelt code"),
    "dates-out-of-order": _("Dates out of order"),
    "unlike-key": _("RCR unlike that of $5"),
    "untidy-key": _("$5 out of place, or with blanks"),
    "prefixed-key": _("$5 with FR-"),
    "twice-encoded": _("Text encoded twice"),
    "double-barcode": _("Barcode used twice"),
}


def count_findings(copies: QuerySet[Copy]) -> Counter[str]:
    """By the name that `Copy.findings` gives. Few sets of findings differ, so the database does the counting."""
    return count_by_name(copies.exclude(findings="").order_by().values_list("findings").annotate(Count("pk")))


def count_by_name(groups: Iterable[tuple[str, int]]) -> Counter[str]:
    counts = Counter[str]()
    for names, count in groups:
        for name in filter(None, names.split("|")):
            counts[name] += count
    return counts


def label(name: str) -> str:
    rule, _space, place = name.partition(" ")
    tag, _dollar, code = place.partition(" $")
    subfield = zone.subfields.get(code) if (zone := copy_table().get(tag)) else None
    named = f"{place} ({say(subfield.label)})" if subfield else place
    return " · ".join(filter(None, [named, str(_LABELS.get(rule, rule))]))
