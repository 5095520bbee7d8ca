"""Counts the findings that copies have, and gives each a label.

A finding's name is its rule, then its zone or subfield: `bad-code 930 $j`. `Copy.findings` holds such names between
bars.
"""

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
    """Returns how many of these copies have each finding, by its name.

    Many copies have exactly the same findings, so the database groups them first.
    """
    groups = copies.exclude(findings="").order_by().values_list("findings").annotate(Count("pk"))
    return count_by_name(groups)


def count_by_name(groups: Iterable[tuple[str, int]]) -> Counter[str]:
    """Adds up the copies for each finding. A group is a value of `Copy.findings` and the number of its copies."""
    counts = Counter[str]()
    for names, count in groups:
        for name in names.split("|"):
            if name:
                counts[name] += count
    return counts


def label(name: str) -> str:
    """Returns a finding's name in words: its zone or subfield, then the label of its rule."""
    rule, _space, subject = name.partition(" ")
    parts = [_labelled_subject(subject), str(_LABELS.get(rule, rule))]
    return " · ".join(part for part in parts if part)


def _labelled_subject(subject: str) -> str:
    """Adds its label to a subfield, such as `930 $j`, if a table has one."""
    tag, _dollar, code = subject.partition(" $")
    zone_rule = copy_table().get(tag)
    if not zone_rule or code not in zone_rule.subfields:
        return subject
    return f"{subject} ({say(zone_rule.subfields[code].label)})"
