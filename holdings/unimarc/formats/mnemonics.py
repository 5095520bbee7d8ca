"""The names in braces of MarcEdit's text: `{dollar}`, `{eacute}`, and `{acute}` before its letter."""

import re
import string
import unicodedata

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
_ACCENTED = {
    letter + name: composed
    for letter in string.ascii_letters
    for name, mark in _MARKS.items()
    if len(composed := unicodedata.normalize("NFC", letter + mark)) == 1
}
_SYNTAX = {"dollar": "$", "bsol": "\\", "lcub": "{", "0A": "\n", "0D": "\r", "1F": "\x1f"}
_OTHERS = """
    rcub } AElig Æ aelig æ OElig Œ oelig œ Ostrok Ø ostrok ø Oslash Ø oslash ø Lstrok Ł lstrok ł Dstrok Đ dstrok đ
    THORN Þ thorn þ ETH Ð eth ð szlig ß inodot ı Ohorn Ơ ohorn ơ Uhorn Ư uhorn ư softsign ʹ hardsign ʺ mlprime ʹ
    mlPrime ʺ mlrhring ʼ mllhring ʻ middot · flat ♭ sharp ♯ reg ® copy © phono ℗ plusmn ± pound £ euro € deg °
    scriptl ℓ iexcl ¡ iquest ¿ laquo « raquo »
""".split()  # noqa: SIM905
_SIGNS = _ACCENTED | _SYNTAX | dict(zip(_OTHERS[::2], _OTHERS[1::2], strict=True))
_NAMES = {sign: f"{{{name}}}" for name, sign in _SYNTAX.items()}

_NAME = re.compile(r"\{([0-9A-Za-z]+|U\+(?!D[89A-F])[0-9A-F]{4})\}")
_MARKED = re.compile(rf"((?:\{{(?:{'|'.join(_MARKS)})\}})*+)({_NAME.pattern}|.|\Z)", re.DOTALL)
# Other programs end a line at any of these control characters.
_TO_SPELL = re.compile(rf"[$\\\n-\r\x1c\x1f\x85\u2028\u2029]|(?={_NAME.pattern})\{{")


def unspelled(text: str) -> str:
    """A name that is not known stays as it is."""
    return _MARKED.sub(_character, text) if "{" in text else text


def _character(found: re.Match[str]) -> str:
    marks, base, name = found.groups()
    if name:
        base = chr(int(name[2:], 16)) if name.startswith("U+") else _SIGNS.get(name, base)
    return (base or " ") + "".join(_MARKS[mark] for mark in _NAME.findall(marks)) if marks else base


def spelled(text: str) -> str:
    return _TO_SPELL.sub(lambda found: name_of(found[0]), text)


def name_of(character: str) -> str:
    return _NAMES.get(character) or f"{{U+{ord(character):04X}}}"
