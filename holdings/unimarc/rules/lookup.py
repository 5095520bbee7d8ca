"""The rules that describe a stored zone, for the pages and the editor."""

from functools import cache

from holdings.unimarc.copies import zone995
from holdings.unimarc.messages import Label
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.schema import Table, ZoneRule
from holdings.unimarc.rules.table import load_table


@cache
def copy_table() -> Table:
    """The national zones, and Sudoc's list of gaps, for which they have no equivalent."""
    return {**load_table("national"), "959": load_table("sudoc")["959"]}


def zone_rule(zone: Zone) -> ZoneRule | None:
    return zone995.dialect(zone) if zone.tag == "995" else copy_table().get(zone.tag)


def sudoc_label(tag: str, code: str) -> Label | None:
    """For a subfield that the national table lacks, such as 930 `$z`."""
    rule = load_table("sudoc").get(tag)
    return rule.subfields[code].label if rule and code in rule.subfields else None
