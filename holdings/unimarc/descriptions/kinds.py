"""What kind of record this is, mostly by its leader: a serial, a deletion, an authority.

Leader/05 is the record's status, leader/06 the type of document, and leader/07 its bibliographic level.
"""

from holdings.unimarc.record import MarcRecord, first_value, first_zone

# A score (d) or a map (f) in manuscript is still a score (c) or a map (e).
_PRINTED_TYPES = {"d": "c", "f": "e"}
# The length of 100 $a in an authority record. That of a bibliographic record is longer.
_AUTHORITY_100_LENGTH = 24


def is_serial(leader: str) -> bool:
    """Tells whether the record describes a serial (s) or an integrating resource (i)."""
    return leader[7] in "si"


def kind_of(leader: str) -> str:
    """Returns one of the kinds of `short-record.toml`, such as `am` for a book."""
    if is_serial(leader):
        return "as"
    document_type = leader[6]
    return _PRINTED_TYPES.get(document_type, document_type) + "m"


def exchange_leader(leader: str) -> str:
    """Returns the leader with the values that UNIMARC fixes: a blank at 09, and `450 ` at its end."""
    return f"{leader[:9]} {leader[10:20]}450 "


def is_deletion(leader: str) -> bool:
    return leader[5] == "d"


def is_authority(record: MarcRecord) -> bool:
    """Tells whether this is an authority record. Leader/06 alone misleads both ways, so 100 `$a` must agree."""
    if len(first_value(record.zones, "100", "a")) > _AUTHORITY_100_LENGTH:
        return False
    if first_zone(record.zones, "152"):
        return True
    return record.leader[6] in "xyz" and first_zone(record.zones, "100") is not None


def is_marc21(record: MarcRecord) -> bool:
    """Tells whether the record has its title in 245, as in MARC 21, and not in 200."""
    return first_zone(record.zones, "200") is None and first_zone(record.zones, "245") is not None
