"""The rules that describe a stored zone, for the pages and the editor."""

from functools import cache

from holdings.unimarc.copies import zone995
from holdings.unimarc.messages import Label
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.schema import Table, ZoneRule
from holdings.unimarc.rules.table import load_table


@cache
def copy_table() -> Table:
    """Returns the rules of the national copy zones, and of Sudoc's list of gaps, for which they have no equivalent."""
    return {**load_table("national"), "959": load_table("sudoc")["959"]}


def zone_rule(zone: Zone) -> ZoneRule | None:
    """Returns the rule for a zone of a copy. That of a 995 depends on its dialect."""
    if zone.tag == "995":
        return zone995.dialect(zone)
    return copy_table().get(zone.tag)


def sudoc_label(tag: str, code: str) -> Label | None:
    """Returns Sudoc's name for a subfield. It serves for one that the national table lacks, such as 930 `$z`."""
    rule = load_table("sudoc").get(tag)
    if rule is None or code not in rule.subfields:
        return None
    return rule.subfields[code].label
