"""Brings the French translations in step with the source, without gettext: `make translations`."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

import django
from babel.messages.catalog import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.pofile import read_po, write_po
from django.conf import settings
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
FRENCH = ROOT / "locale/fr/LC_MESSAGES/django.po"
_KEYWORDS = {**DEFAULT_KEYWORDS, "gettext_lazy": None, "Message": None}


def _sources() -> Iterator[tuple[Path, str]]:
    for package in ("rayonnage", "rayonnage_api", "holdings", "exports"):
        for path in sorted((ROOT / package).rglob("*.py")):
            yield path, path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "templates").rglob("*.html")):
        # Django turns a template into gettext calls among filler, which only needs its margin removed.
        yield path, "\n".join(map(str.strip, templatize(path.read_text(encoding="utf-8")).splitlines()))


def source_messages() -> Catalog:
    catalog = Catalog()
    for path, text in _sources():
        for _, message, _, context in extract("python", io.BytesIO(text.encode()), _KEYWORDS):
            catalog.add(message, locations=[(path.relative_to(ROOT).as_posix(), 0)], context=context)
    return catalog


def french() -> Catalog:
    with FRENCH.open("rb") as stream:
        return read_po(stream)


def untranslated(catalog: Catalog) -> list[str]:
    def is_done(text: object) -> bool:
        return all(text) if isinstance(text, tuple | list) else bool(text)

    return [str(message.id) for message in catalog if message.id and (message.fuzzy or not is_done(message.string))]


def main() -> None:
    settings.configure()
    django.setup()
    catalog = french()
    catalog.update(source_messages(), no_fuzzy_matching=True, update_creation_date=False)
    with FRENCH.open("wb") as stream:
        # Sorted, so that moving code leaves the file as it is.
        write_po(stream, catalog, width=0, sort_output=True, no_location=True, ignore_obsolete=True)
    if missing := untranslated(catalog):
        sys.exit("\n".join([f"Still to translate in {FRENCH.relative_to(ROOT)}:", *missing]))


if __name__ == "__main__":
    main()
