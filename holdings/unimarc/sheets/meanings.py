"""Looks up what a column can mean, by its name, its heading or its zone path. The data is in `columns.toml`."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from holdings.unimarc.messages import Label
from holdings.unimarc.sheets.paths import WHOLE, ZonePath, parse_path
from holdings.unimarc.text import fold

# In a heading, these words do not count.
_LITTLE_WORDS = frozenset({"de", "d", "du", "des", "l", "la", "le", "of", "the", "s"})
# In a heading, these are all the same word as "n°".
_NUMBER_WORDS = frozenset({"no", "num", "numero", "number", "nr"})


@dataclass(frozen=True)
class Meaning:
    # A key of columns.toml, or a zone path.
    name: str
    label: Label
    # What the column fills in the copy. A meaning without a path tells which record or which copy a row is about.
    path: ZonePath | None = None
    # The code to store for each word that a cell may hold. The words are folded.
    codes: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_zone_path(self) -> bool:
        """Whether it is named by a zone path, such as `930$a` or `E316$a`, and not by a word."""
        return self.name[0].isdigit() or self.name[0] == "E"

    @property
    def target(self) -> ZonePath | str:
        """What the column fills. Two columns with the same target repeat each other."""
        return self.path or self.name


def named_meanings() -> list[Meaning]:
    """Returns the meanings that a menu offers. Any zone path is a meaning too."""
    return list(_meanings_by_name().values())


def meaning_named(name: str) -> Meaning | None:
    """Returns the meaning of a key of `columns.toml`, or of a zone path."""
    if meaning := _meanings_by_name().get(name):
        return meaning
    if heading := parse_path(name):
        return meaning_of_path(heading.path, heading.is_of_copy)
    return None


def meanings_of_heading(text: str) -> Sequence[Meaning]:
    """Returns what a heading in words may mean, the likeliest first."""
    if meanings := _meanings_by_heading().get(_heading_key(text)):
        return meanings

    # What follows in brackets, as in "Date d'achat (JJ/MM/AAAA)", may be a mere hint.
    without_hint, _, _ = text.partition("(")
    return _meanings_by_heading().get(_heading_key(without_hint), [])


def meaning_of_path(path: ZonePath, is_of_copy: bool) -> Meaning | None:
    """Returns the meaning of a zone path. Of a description's zones, only those in `columns.toml` have one."""
    if not is_of_copy:
        return _meaning_in_description(path)
    if path.code == "5" and path.tag != "995":
        return _meanings_by_name()["identifier"]
    return _meaning_in_copy(path)


def _meaning_in_description(path: ZonePath) -> Meaning | None:
    zone = path.tag if path.code == WHOLE else path.subfield
    for name, definition in _load_file()["columns"].items():
        if zone in definition.get("zones", ()):
            return _meanings_by_name()[name]
    return None


def _meaning_in_copy(path: ZonePath) -> Meaning:
    """Makes a meaning for the path, with the label and the codes of the named meaning that has this path, if any."""
    name = str(path)
    for named in _meanings_by_name().values():
        if named.path == path:
            # In a column that is headed by its zone, x is the code for "unknown", and not a tick.
            codes = {word: code for word, code in named.codes.items() if len(word) > 1}
            return Meaning(name, named.label, path, codes)
    return Meaning(name, Label(name, name), path)


def _heading_key(heading: str) -> str:
    """Reduces a heading to what counts in it, so that "N° de notices" and "numero notice" are the same."""
    key = ""
    for word in fold(heading).split():
        if word in _NUMBER_WORDS:
            key += "n"
        elif word not in _LITTLE_WORDS:
            key += word.removesuffix("s")
    return key


@cache
def _load_file() -> dict[str, Any]:
    text = resources.files(__package__).joinpath("columns.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


@cache
def _meanings_by_name() -> dict[str, Meaning]:
    return {name: _build_meaning(name, definition) for name, definition in _load_file()["columns"].items()}


def _build_meaning(name: str, definition: dict[str, Any]) -> Meaning:
    heading = parse_path(definition.get("path", ""))
    path = heading.path if heading else None

    codes = {}
    if "values" in definition:
        words_by_code = _load_file()["values"][definition["values"]]
        for code, words in words_by_code.items():
            for word in (code, *words):
                codes[fold(word)] = code

    return Meaning(name, Label(definition["fr"], definition["en"]), path, codes)


@cache
def _meanings_by_heading() -> dict[str, list[Meaning]]:
    meanings_by_key: dict[str, list[Meaning]] = {}
    for name, definition in _load_file()["columns"].items():
        headings = (definition["fr"], definition["en"], *definition.get("headings", ()))
        for key in {_heading_key(heading) for heading in headings}:
            meanings_by_key.setdefault(key, []).append(_meanings_by_name()[name])
    return meanings_by_key
