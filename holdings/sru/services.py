"""Describes the two national catalogues, and builds the addresses that search them."""

import os
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote, urlencode

from holdings.catalogue.scanned_numbers import NumberKind, ScannedNumber
from holdings.sru.models import Setting
from holdings.sru.replies import MAX_RECORDS


class Service(NamedTuple):
    code: str
    name: str
    public_address: str
    # The version of SRU, and the service's name for UNIMARC in XML.
    version: str
    schema: str
    # The query for each kind of number that it can search by. The number goes in place of {}.
    queries: Mapping[NumberKind, str]

    @property
    def default_address(self) -> str:
        """The address to use unless an administrator has set another."""
        return os.environ.get(f"RAYONNAGE_SRU_{self.code.upper()}_URL") or self.public_address

    def search_urls(self, address: str, number: ScannedNumber) -> list[str]:
        """Returns one URL for each spelling of the number: a query of one term is what both are known to take."""
        if number.kind not in self.queries:
            return []

        separator = "&" if "?" in address else "?"
        urls = []
        for spelling in number.spellings:
            parameters = {
                "operation": "searchRetrieve",
                "version": self.version,
                "recordSchema": self.schema,
                "recordPacking": "xml",
                "maximumRecords": MAX_RECORDS,
                "query": self.queries[number.kind].format(spelling),
            }
            urls.append(address + separator + urlencode(parameters, quote_via=quote))
        return urls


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


def services_with_settings() -> list[tuple[Service, Setting]]:
    """Returns each service with its setting. A service that has none gets the default one, which is not saved."""
    saved_settings = Setting.objects.in_bulk()
    pairs = []
    for service in SERVICES:
        setting = saved_settings.get(service.code) or Setting(code=service.code)
        pairs.append((service, setting))
    return pairs
