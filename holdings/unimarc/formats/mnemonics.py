"""The names in braces of MarcEdit's text: `{dollar}`, `{eacute}`, and `{acute}` before its letter."""

import re
import string
import unicodedata

# The diacritics, whose names come before their letter.
_MARKS = {
    "grave": "\u0300",
    "acute": "\u0301",
    "circ": "\u0302",
    "tilde": "\u0303",
    "macr": "\u0304",
    "breve": "\u0306",
    "dot": "\u0307",
    "uml": "\u0308",
    "diaer": "\u0308",
    "hooka": "\u0309",
    "ring": "\u030a",
    "dblac": "\u030b",
    "caron": "\u030c",
    "candra": "\u0310",
    "commaa": "\u0313",
    "rcommaa": "\u0315",
    "rcedil": "\u031c",
    "dotb": "\u0323",
    "dbldotb": "\u0324",
    "ringb": "\u0325",
    "commab": "\u0326",
    "cedil": "\u0327",
    "ogon": "\u0328",
    "breveb": "\u032e",
    "under": "\u0332",
    "dblunder": "\u0333",
    "llig": "\ufe20",
    "rlig": "\ufe21",
    "ldbltil": "\ufe22",
    "rdbltil": "\ufe23",
}
# The characters that mean something in the format, and so must be escaped.
_SYNTAX = {"dollar": "$", "bsol": "\\", "lcub": "{", "0A": "\n", "0D": "\r", "1F": "\x1f"}
# A name, then its character, and so on.
_OTHERS = """
    rcub } AElig Æ aelig æ OElig Œ oelig œ Ostrok Ø ostrok ø Oslash Ø oslash ø Lstrok Ł lstrok ł Dstrok Đ dstrok đ
    THORN Þ thorn þ ETH Ð eth ð szlig ß inodot ı Ohorn Ơ ohorn ơ Uhorn Ư uhorn ư softsign ʹ hardsign ʺ mlprime ʹ
    mlPrime ʺ mlrhring ʼ mllhring ʻ middot · flat ♭ sharp ♯ reg ® copy © phono ℗ plusmn ± pound £ euro € deg °
    scriptl ℓ iexcl ¡ iquest ¿ laquo « raquo »
""".split()  # noqa: SIM905


def _accented_letters() -> dict[str, str]:
    """Returns the letters that Unicode has with a diacritic, by names such as `eacute`."""
    letters = {}
    for letter in string.ascii_letters:
        for mark_name, mark in _MARKS.items():
            composed = unicodedata.normalize("NFC", letter + mark)
            if len(composed) == 1:
                letters[letter + mark_name] = composed
    return letters


_CHARACTER_BY_NAME = _accented_letters() | _SYNTAX | dict(zip(_OTHERS[::2], _OTHERS[1::2], strict=True))
_ESCAPE_BY_CHARACTER = {character: "{" + name + "}" for name, character in _SYNTAX.items()}

# A name in braces, or a code point such as {U+00E9} that is not half a character.
_NAME = re.compile(r"\{([0-9A-Za-z]+|U\+(?!D[89A-F])[0-9A-F]{4})\}")
# Any names of diacritics, then what they go on: another name, one character, or the end of the text.
_MARKS_THEN_BASE = re.compile(rf"((?:\{{(?:{'|'.join(_MARKS)})\}})*+)({_NAME.pattern}|.|\Z)", re.DOTALL)
# The format's own signs, the characters at which other programs end a line, and a brace that would open a name.
_NEEDS_ESCAPE = re.compile(rf"[$\\\n-\r\x1c\x1f\x85\u2028\u2029]|(?={_NAME.pattern})\{{")


def unescape(text: str) -> str:
    """Replaces each name in braces with its character. A name that is not known stays as it is."""
    if "{" not in text:
        return text
    return _MARKS_THEN_BASE.sub(_unescape_character, text)


def _unescape_character(match: re.Match[str]) -> str:
    mark_names, base, name = match.groups(default="")
    if name.startswith("U+"):
        base = chr(int(name[2:], 16))
    elif name:
        base = _CHARACTER_BY_NAME.get(name, base)
    if not mark_names:
        return base

    # At the end of the text, a blank carries the diacritics.
    if not base:
        base = " "
    return base + "".join(_MARKS[mark_name] for mark_name in _NAME.findall(mark_names))


def escape(text: str) -> str:
    """Replaces with a name in braces each character that the format cannot hold as it is."""
    return _NEEDS_ESCAPE.sub(lambda match: escape_character(match[0]), text)


def escape_character(character: str) -> str:
    if character in _ESCAPE_BY_CHARACTER:
        return _ESCAPE_BY_CHARACTER[character]
    return f"{{U+{ord(character):04X}}}"
