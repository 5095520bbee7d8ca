"""What a list of copies says of their findings."""

from collections.abc import Sequence
from typing import Any

from django import template

from holdings.catalogue import findings
from holdings.catalogue.lists.finding_counts import label
from holdings.catalogue.lists.in_words import filter_in_words
from holdings.models import Copy, User
from holdings.unimarc.copies.repairs import repair_for, repaired_zones
from holdings.unimarc.rules.findings import Finding

register = template.Library()
register.filter("why_held_back", findings.why_held_back)
register.filter("filter_in_words", filter_in_words)


@register.inclusion_tag("catalogue/advice.html")
def advice(user: User, name: str, copies: Sequence[Copy], query: str) -> dict[str, Any]:
    """Explains a finding above the list of the copies that have it. The first copy serves as the example."""
    example = copies[0]
    shown = findings.shown_for_copy(user, example)
    finding = _first_named(name, [*shown.findings, *shown.converted])
    can_be_repaired = any(_can_be_repaired(copy, name) for copy in copies)

    return {
        "title": label(name),
        "copy": example,
        "finding": finding,
        "is_converted": finding in shown.converted,
        "repair": repair_for(name) if can_be_repaired else None,
        "wants_a_value": findings.wants_a_value(name),
        "can_repair": user.is_cataloguer,
        "query": query,
    }


def _first_named(name: str, candidates: list[Finding]) -> Finding | None:
    """Returns the first finding of this name, which is a rule, or a rule and the subfield that breaks it."""
    for finding in candidates:
        if name in (finding.rule, f"{finding.rule} {finding.place}"):
            return finding
    return None


def _can_be_repaired(copy: Copy, name: str) -> bool:
    """Whether the repair would change this copy. It leaves alone the cases that would need a guess."""
    zones = copy.zones
    return repaired_zones(name, zones, copy.key) != zones
