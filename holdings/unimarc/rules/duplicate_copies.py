"""The findings that come from comparing copies, whether in a file or in the catalogue."""

from dataclasses import replace

from holdings.unimarc.messages import Message
from holdings.unimarc.rules.findings import Finding, Severity

DUPLICATE_KEY = Finding(
    "double-key",
    "930",
    "5",
    Message("Another record has a copy with the same $5. Remove the one that is on the wrong record."),
    Severity.WARNING,
)
DUPLICATE_BARCODE = Finding(
    "double-barcode",
    "915",
    "b",
    Message("Another copy of this library has the same barcode. Check both against their labels."),
    Severity.WARNING,
)
DUPLICATE_BARCODE_995 = replace(DUPLICATE_BARCODE, tag="995", subfield="f")
SHARED_SET_NUMBER = Finding(
    "shared-set-number",
    "930",
    "t",
    Message("Another library uses this set number on this record. Give one of the sets another number."),
    Severity.WARNING,
)
POSSIBLE_DUPLICATE = Finding(
    "possible-double",
    "995",
    "",
    Message("This 995 may be one of the copies that the library describes in 930 here. If so, delete one of them."),
    Severity.WARNING,
)
