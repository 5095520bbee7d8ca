"""What kind of record this is, mostly by its leader: a serial, a deletion, an authority."""

from holdings.unimarc.record import MarcRecord, first_value, first_zone


def is_serial(leader: str) -> bool:
    return leader[7] in "si"


def kind_of(leader: str) -> str:
    """One of the kinds of `short-record.toml`. A score or a map in manuscript is still a score or a map."""
    return "as" if is_serial(leader) else {"d": "c", "f": "e"}.get(leader[6], leader[6]) + "m"


def exchange_leader(leader: str) -> str:
    return f"{leader[:9]} {leader[10:20]}450 "


def is_deletion(leader: str) -> bool:
    return leader[5] == "d"


def is_authority(record: MarcRecord) -> bool:
    """Leader/06 alone misleads both ways, so the short 100 `$a` of authorities must agree."""
    if len(first_value(record.zones, "100", "a")) > 24:
        return False
    if first_zone(record.zones, "152"):
        return True
    return record.leader[6] in "xyz" and first_zone(record.zones, "100") is not None


def is_marc21(record: MarcRecord) -> bool:
    return first_zone(record.zones, "200") is None and first_zone(record.zones, "245") is not None
