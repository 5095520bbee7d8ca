"""A record in MarcXchange, brought within what its schema allows."""

import io
import re

from exports.oai.markup import element, root_attributes
from holdings.unimarc.formats import xml
from holdings.unimarc.record import MarcRecord, Zone

NAMESPACE = xml.MARCXCHANGE
SCHEMA = "https://www.loc.gov/standards/iso25577/marcxchange-2-0.xsd"
# A subfield code, as the schema allows it.
_CODE = re.compile("[ -~\xa0-\xff]{0,8}")


def write(record: MarcRecord) -> str:
    leader = f"00000{record.leader[5:9]} 2200000{record.leader[17:20]}450 "
    zones = [_allowed(zone) for zone in record.zones if zone.tag != "000"]

    stream = io.BytesIO()
    xml.write([MarcRecord(leader, zones)], stream, NAMESPACE)

    # The writer gives a whole collection, and a reply needs the record as a root element of its own.
    text = stream.getvalue().decode()
    fields = text[text.index("<leader>") : text.rindex("</record>")]
    return element("record", fields, **root_attributes(NAMESPACE, SCHEMA), format="UNIMARC", type="Bibliographic")


def _allowed(zone: Zone) -> Zone:
    """Returns the zone without the codes and the indicators that the schema refuses."""
    if not zone.is_control:
        subfields = [(code, value) for code, value in zone.subfields if _CODE.fullmatch(code)]
        zone = Zone.build(zone.tag, re.sub("[^ -~]", " ", zone.indicators), subfields)

    if zone.is_control and not zone.tag.startswith("00"):  # Such as Aleph's FMT.
        return Zone.build(zone.tag, "  ", [("a", zone.data)])
    return zone
