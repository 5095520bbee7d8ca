"""The two national catalogues, and how each is asked."""

import os
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote, urlencode

from holdings.catalogue.scanned_numbers import NumberKind, ScannedNumber
from holdings.sru.models import Setting
from holdings.sru.replies import MOST_RECORDS


class Service(NamedTuple):
    code: str
    name: str
    public_address: str
    version: str
    schema: str
    queries: Mapping[NumberKind, str]

    @property
    def default_address(self) -> str:
        return os.environ.get(f"RAYONNAGE_SRU_{self.code.upper()}_URL") or self.public_address

    def urls(self, address: str, number: ScannedNumber) -> list[str]:
        """One for each spelling: a query of one term is what both are known to take."""
        fixed = {
            "operation": "searchRetrieve",
            "version": self.version,
            "recordSchema": self.schema,
            "recordPacking": "xml",
            "maximumRecords": MOST_RECORDS,
        }
        start = address + ("&" if "?" in address else "?")
        queries = map(self.queries[number.kind].format, number.spellings) if number.kind in self.queries else ()
        return [start + urlencode({**fixed, "query": query}, quote_via=quote) for query in queries]


SERVICES = (
    Service(
        code="bnf",
        name="BnF",
        public_address="https://catalogue.bnf.fr/api/SRU",
        version="1.2",
        schema="unimarcxchange",
        queries={"isbn": 'bib.isbn all "{}"', "ean": 'bib.ean all "{}"', "issn": 'bib.issn all "{}"'},
    ),
    Service(
        code="sudoc",
        name="Sudoc",
        public_address="https://www.sudoc.abes.fr/cbs/sru/",
        version="1.1",
        schema="unimarc",
        queries={"isbn": "isb={}", "issn": "isn={}"},
    ),
)


def with_settings() -> list[tuple[Service, Setting]]:
    saved = Setting.objects.in_bulk()
    return [(service, saved.get(service.code) or Setting(code=service.code)) for service in SERVICES]
