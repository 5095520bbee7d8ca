"""Small made-up records, in the line format."""

import io
from contextlib import closing

import pymarc

from holdings.unimarc import formats
from holdings.unimarc.formats import FORMATS, line
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.rules.validation import Validator

RCR, OTHER = "990016101", "990012101"
KEY = CopyKey(RCR, "C1")


def record(number="R1", *lines, title="Les Saisons du fleuve", status="n", level="m"):
    head = [f"LDR 00000{status}a{level}##2200000###450#", *([f"001 {number}"] if number else [])]
    body = ["100 ## $a20240506d2024    m  y0frey50      ba", f"200 1# $a{title}", "801 #0 $aFR$bEssai", *lines]
    return "\n".join([*head, *sorted(body, key=lambda text: text[:3])]) + "\n"


def file(*records):
    return "\n".join(records)


def location(n=1, shelfmark="", more="", rcr=RCR):
    return f"930 ## $5{rcr}:C{n}{more}$b{rcr}$a{shelfmark or f'Étagère {n}'}$ju"


def unstamped(text):
    """A national export, less what it says of the sending."""
    return "".join(row for row in text.splitlines(keepends=True) if not row.startswith(("919", "801 #3")))


def zones(*lines):
    """`@` stands for the `$5` of KEY."""
    return [line.parse_zone(text.replace("@", f"$5{KEY}")) for text in lines]


def spelled(found):
    return [line.format_zone(zone).replace(f"$5{KEY}", "@") for zone in found]


def outcomes(data, encoding=None):
    data = data.encode() if isinstance(data, str) else data
    return [reading.outcome for reading in formats.read(io.BytesIO(data), encoding)]


def parse(text):
    (found,) = outcomes(text)
    return found


def written(records, name="iso2709"):
    stream = io.BytesIO()
    FORMATS[name].write(records, stream)
    return stream.getvalue()


def read_by_pymarc(data):
    records = list(pymarc.MARCReader(data, force_utf8=True))
    assert None not in records
    return records


def copy_errors(data, profile):
    with closing(Validator(profile)) as validator:
        placed = [found for part in outcomes(data) for found in validator.check(part)] if data else []
    return [(copy, finding.place, finding.rule) for copy, finding in placed if copy and finding.is_error]


def values(records, tag, code):
    return [value for found in records for field in found.get_fields(tag) for value in field.get_subfields(code)]
