"""A description in unqualified Dublin Core, which has no room for copies."""

from exports.oai.markup import element, leaf, root_attributes
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.record import MarcRecord, Zone
from holdings.unimarc.text import printable

NAMESPACE = "http://www.openarchives.org/OAI/2.0/oai_dc/"
SCHEMA = "http://www.openarchives.org/OAI/2.0/oai_dc.xsd"
_ELEMENTS = "http://purl.org/dc/elements/1.1/"
# DCMI types, by leader/06.
_TYPES = {"Text": "abcd", "StillImage": "efk", "Image": "g", "Sound": "ij", "PhysicalObject": "r"}


def write(record: MarcRecord) -> str:
    children = []
    for name, texts in _elements(record).items():
        distinct_texts = dict.fromkeys(printable(text).strip() for text in texts)
        children += [leaf(f"dc:{name}", text) for text in distinct_texts if text]

    return element("oai_dc:dc", *children, **root_attributes(NAMESPACE, SCHEMA, "oai_dc"), **{"xmlns:dc": _ELEMENTS})


def _elements(record: MarcRecord) -> dict[str, list[str]]:
    """Returns the texts of each Dublin Core element, from the zones that belong to no library."""
    zones = [zone for zone in record.zones if not zone.values("5")]
    described = isbd.describe(zones)
    # The tags of the names with a main responsibility end in 0 or 1, such as 700 and 711.
    creators = isbd.describe([zone for zone in zones if zone.tag.endswith(("0", "1"))]).names

    return {
        "title": [isbd.title(zones)],
        "creator": creators,
        "contributor": [name for name in described.names if name not in creators],
        "subject": described.subjects,
        "description": [described.notes],
        "publisher": _values(zones, "c", "210", "214", "219"),
        "date": _values(zones, "d", "210", "214", "219"),
        "type": [name for name, codes in _TYPES.items() if record.leader[6] in codes],
        "format": _values(zones, "a", "215"),
        "identifier": [
            *(f"ISBN {number}" for number in _values(zones, "a", "010")),
            *(f"ISSN {number}" for number in _values(zones, "a", "011")),
            *_values(zones, "u", "856"),
        ],
        "language": _values(zones, "a", "101"),
        "relation": _values(zones, "a", "225"),
    }


def _values(zones: list[Zone], code: str, *tags: str) -> list[str]:
    values = []
    for zone in zones:
        if zone.tag in tags:
            values += zone.values(code)
    return [value for value in values if value.strip()]
