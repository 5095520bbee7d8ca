"""Character sets: ISO 5426 both ways, telling a record's set from its bytes, and repairing mojibake."""

from holdings.unimarc.charsets.declaration import declared_charset
from holdings.unimarc.charsets.detection import Decoder
from holdings.unimarc.charsets.iso5426 import decode_iso5426, encode_iso5426
from holdings.unimarc.charsets.mojibake import has_mojibake, may_have_mojibake, repair_text
from holdings.unimarc.charsets.names import CHARSET_NAMES, charset_named, decode, encode
from holdings.unimarc.charsets.substitutions import fit_iso5426

__all__ = [
    "CHARSET_NAMES",
    "Decoder",
    "charset_named",
    "declared_charset",
    "decode",
    "decode_iso5426",
    "encode",
    "encode_iso5426",
    "fit_iso5426",
    "has_mojibake",
    "may_have_mojibake",
    "repair_text",
]
