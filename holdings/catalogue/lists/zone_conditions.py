"""Turns a condition on any zone or subfield into a pattern that both databases can run over packed zones."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

from django.db.models import Q, TextChoices
from django.utils.translation import gettext_lazy as _

from holdings.unimarc.record import END_OF_ZONE, SUBFIELD

_TAG_AND_CODE = re.compile(r"(?P<tag>[0-9]{3})(?:\$?(?P<code>[0-9A-Za-z]))?")
# Cuts a text into single characters, but keeps together the pairs that may be written as a ligature.
_CHARACTER_OR_PAIR = re.compile("oe|ae|.", re.DOTALL)
# The first code point after Unicode's main Latin blocks.
_END_OF_LATIN = 0x250

# These are parts of the pattern that the database runs.
_START_OF_ZONE = f"(^|{END_OF_ZONE})"
_UP_TO_A_SUBFIELD = f"[^{END_OF_ZONE}]*{SUBFIELD}"
_ANY_TEXT = f"[^{SUBFIELD}{END_OF_ZONE}]*"
_BLANKS = " *"
_NOT_BLANK = f"[^ {SUBFIELD}{END_OF_ZONE}]"
_END_OF_VALUE = f"($|[{SUBFIELD}{END_OF_ZONE}])"
# One of the control characters that stand around an article which a sort skips.
_OPTIONAL_SORTING_MARK = "[\x88\x89\x98\x9c]?"
_LIGATURES = {"oe": "[œŒ]", "ae": "[æÆ]"}


class Operator(TextChoices):
    CONTAINS = "contains", _("contains")
    EQUALS = "equals", _("is exactly")
    STARTS = "starts", _("starts with")
    PRESENT = "present", _("is present")
    ABSENT = "absent", _("is absent")


def parse_tag_and_code(text: str) -> tuple[str, str] | None:
    """Reads `930`, `930$a` or `930 a`. The code is empty for a whole zone, and any other text gives None."""
    without_blanks = "".join(text.split())
    match = _TAG_AND_CODE.fullmatch(without_blanks)
    if not match:
        return None
    return match["tag"], match["code"] or ""


def found_in(column: str, tag: str, code: str, operator: str, text: str, private_codes: Collection[str] = ()) -> Q:
    """Returns the condition that the packed zones in `column` have this zone or subfield, with this text.

    Case and accents do not count, and nothing that is typed is taken as a pattern. It never looks into the subfields
    that have one of the `private_codes`. `ABSENT` gives the same condition as `PRESENT`, for the caller to negate.
    """
    if code in private_codes:
        return Q(pk__in=[])

    has_text = bool(text) and operator not in (Operator.PRESENT, Operator.ABSENT)
    is_control_zone = tag.startswith("00")

    pattern = _START_OF_ZONE + tag
    if code:
        pattern += _UP_TO_A_SUBFIELD + code
    elif has_text and not is_control_zone:
        any_public_code = f"[^{SUBFIELD}{''.join(sorted(private_codes))}]"
        pattern += _UP_TO_A_SUBFIELD + any_public_code

    if has_text:
        pattern += _value_pattern(operator, text)
    elif code:
        pattern += _BLANKS + _NOT_BLANK
    return Q((f"{column}__regex", pattern))


def _value_pattern(operator: str, text: str) -> str:
    if operator == Operator.CONTAINS:
        return _ANY_TEXT + _text_pattern(text)
    if operator == Operator.EQUALS:
        return _BLANKS + _text_pattern(text) + _BLANKS + _END_OF_VALUE
    return _BLANKS + _text_pattern(text)


def _text_pattern(text: str) -> str:
    """Returns a pattern for the text in any case, with or without accents, ligatures and sorting marks."""
    text = unicodedata.normalize("NFC", text).lower().replace("œ", "oe").replace("æ", "ae")

    pattern = ""
    for piece in _CHARACTER_OR_PAIR.findall(text):
        pattern += _OPTIONAL_SORTING_MARK
        if piece in _LIGATURES:
            two_letters = _character_pattern(piece[0]) + _character_pattern(piece[1])
            pattern += f"({two_letters}|{_LIGATURES[piece]})"
        else:
            pattern += _character_pattern(piece)
    return pattern


def _character_pattern(character: str) -> str:
    if variants := _latin_variants().get(_base_letter(character)):
        return f"[{variants}]"
    if not character.isalnum():
        return re.escape(character)

    # Changing the case of a few letters gives two characters, which cannot go between brackets.
    cases = {case for case in (character, character.lower(), character.upper()) if len(case) == 1}
    return f"[{''.join(sorted(cases))}]"


@cache
def _latin_variants() -> dict[str, str]:
    """Returns, for each Latin letter, that letter in both cases and with every accent. Apostrophes are alike too."""
    variants = {"'": "'’", "’": "'’"}
    for code_point in range(_END_OF_LATIN):
        letter = chr(code_point)
        if letter.isalpha():
            base = _base_letter(letter)
            variants[base] = variants.get(base, "") + letter
    return variants


def _base_letter(character: str) -> str:
    return unicodedata.normalize("NFD", character)[0].lower()
