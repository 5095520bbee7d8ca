"""What a column can mean, from `columns.toml`."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from holdings.unimarc.messages import Label
from holdings.unimarc.sheets.paths import WHOLE, ZonePath, parse_path
from holdings.unimarc.text import fold

_LITTLE_WORDS = frozenset({"de", "d", "du", "des", "l", "la", "le", "of", "the", "s"})
_NUMBER_WORDS = frozenset({"no", "num", "numero", "number", "nr"})


@dataclass(frozen=True)
class Meaning:
    # A key of the file, or a zone path.
    name: str
    label: Label
    # The place in the copy. The other meanings tell which record and which copy a row is about.
    path: ZonePath | None = None
    # By folded word.
    codes: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_zone_path(self) -> bool:
        return self.name[0].isdigit() or self.name[0] == "E"


def named_meanings() -> list[Meaning]:
    """Those that a menu offers. Any zone path is a meaning too."""
    return list(_named().values())


def meaning_named(name: str) -> Meaning | None:
    if name in _named():
        return _named()[name]
    heading = parse_path(name)
    return meaning_of_path(*heading) if heading else None


def meanings_of_heading(text: str) -> Sequence[Meaning]:
    """What follows in brackets, as in `Date d'achat (JJ/MM/AAAA)`, may be a mere hint."""
    return _by_heading().get(_key(text)) or _by_heading().get(_key(text.partition("(")[0]), [])


def meaning_of_path(path: ZonePath, is_of_copy: bool) -> Meaning | None:
    if not is_of_copy:
        wanted = path.tag if path.code == WHOLE else path.subfield
        return next(
            (_named()[name] for name, keys in _file()["columns"].items() if wanted in keys.get("zones", ())), None
        )
    if path.code == "5" and path.tag != "995":
        return _named()["identifier"]
    return _meaning_in_copy(path)


def _meaning_in_copy(path: ZonePath) -> Meaning:
    same = next((meaning for meaning in _named().values() if meaning.path == path), None)
    # In a column that is headed by its zone, x is the code for "unknown", and no tick.
    codes = {word: code for word, code in same.codes.items() if len(word) > 1} if same else {}
    return Meaning(str(path), same.label if same else Label(str(path), str(path)), path, codes)


def _key(heading: str) -> str:
    words = ("n" if word in _NUMBER_WORDS else word for word in fold(heading).split() if word not in _LITTLE_WORDS)
    return "".join(word.removesuffix("s") for word in words)


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("columns.toml").read_text(encoding="utf-8"))


@cache
def _named() -> dict[str, Meaning]:
    def meaning(name: str, keys: dict[str, Any]) -> Meaning:
        heading = parse_path(keys.get("path", ""))
        words = _file()["values"][keys["values"]] if "values" in keys else {}
        codes = {fold(word): code for code in words for word in (code, *words[code])}
        return Meaning(name, Label(keys["fr"], keys["en"]), heading.path if heading else None, codes)

    return {name: meaning(name, keys) for name, keys in _file()["columns"].items()}


@cache
def _by_heading() -> dict[str, list[Meaning]]:
    found: dict[str, list[Meaning]] = {}
    for name, keys in _file()["columns"].items():
        for key in dict.fromkeys(map(_key, (keys["fr"], keys["en"], *keys.get("headings", ())))):
            found.setdefault(key, []).append(_named()[name])
    return found
