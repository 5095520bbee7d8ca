"""What a list of copies says of their findings."""

from collections.abc import Sequence
from typing import Any

from django import template

from holdings.catalogue import findings
from holdings.catalogue.lists.finding_counts import label
from holdings.catalogue.lists.in_words import filter_in_words
from holdings.models import Copy, User
from holdings.unimarc.copies.repairs import repair_for, repaired_zones

register = template.Library()
register.filter("why_held_back", findings.why_held_back)
register.filter("filter_in_words", filter_in_words)


@register.inclusion_tag("catalogue/advice.html")
def advice(user: User, name: str, copies: Sequence[Copy], query: str) -> dict[str, Any]:
    """For the list of the copies that have one finding. It is explained by the case of the first."""
    verdict = findings.shown_for_copy(user, copy := copies[0])
    alike = (one for one in (*verdict.findings, *verdict.converted) if name in (one.rule, f"{one.rule} {one.place}"))
    finding = next(alike, None)
    return {
        "title": label(name),
        "copy": copy,
        "finding": finding,
        "is_converted": finding in verdict.converted,
        "repair": repair_for(name) if any(_can_be_repaired(one, name) for one in copies) else None,
        "wants_a_value": findings.wants_a_value(name),
        "can_mend": user.is_cataloguer,
        "query": query,
    }


def _can_be_repaired(copy: Copy, name: str) -> bool:
    """A repair leaves alone the cases that would need a guess."""
    return repaired_zones(name, zones := copy.zones, copy.key) != zones
