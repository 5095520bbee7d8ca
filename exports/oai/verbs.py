"""The six verbs, and the reply that wraps them."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import QueryDict

from exports.oai import dublin_core, marcxchange
from exports.oai.arguments import Arguments, ProtocolError, read_arguments
from exports.oai.content import contents
from exports.oai.datestamps import catch_up
from exports.oai.identifiers import identifier, is_plain_uri, item_named
from exports.oai.lists import ResumptionToken, page
from exports.oai.markup import datestamp, document, element, leaf, root_attributes
from exports.oai.models import Item, Publication, Repository, Stamp
from holdings.unimarc.record import MarcRecord

_ROOT = root_attributes("http://www.openarchives.org/OAI/2.0/", "http://www.openarchives.org/OAI/2.0/OAI-PMH.xsd")
_FORMATS = {"marcxchange": marcxchange, "oai_dc": dublin_core}
_BAD_TOKEN = ("badResumptionToken", "This repository gave no such token.")


class OaiRequest(NamedTuple):
    repository: Repository
    base_url: str
    now: datetime
    arguments: Arguments


def reply(repository: Repository, base_url: str, query: QueryDict) -> str:
    now = catch_up()
    arguments: Arguments = {}
    try:
        arguments = read_arguments(query)
        body = element(arguments["verb"], *_VERBS[arguments["verb"]](OaiRequest(repository, base_url, now, arguments)))
    except ProtocolError as error:
        body = leaf("error", str(error), code=error.code)
    # The schema refuses an identifier that is no URI, even in the reply that says so.
    echoed = {name: value for name, value in arguments.items() if name != "identifier" or is_plain_uri(value)}
    head = leaf("responseDate", datestamp(now)), leaf("request", base_url, **echoed)
    return document(element("OAI-PMH", *head, body, **_ROOT))


def _identify(request: OaiRequest) -> Iterator[str]:
    first = Stamp.objects.order_by("pk").first()
    yield leaf("repositoryName", request.repository.name)
    yield leaf("baseURL", request.base_url)
    yield leaf("protocolVersion", "2.0")
    yield leaf("adminEmail", request.repository.contact)
    yield leaf("earliestDatestamp", datestamp(first.at if first else request.now))
    yield leaf("deletedRecord", "persistent")
    yield leaf("granularity", "YYYY-MM-DDThh:mm:ssZ")


def _list_metadata_formats(request: OaiRequest) -> Iterator[str]:
    name = request.arguments.get("identifier")
    if name and not next(contents([item_named(request.repository, name)])):
        raise ProtocolError("noMetadataFormats", "This item is deleted.")
    for prefix, format_ in _FORMATS.items():
        yield element(
            "metadataFormat",
            leaf("metadataPrefix", prefix),
            leaf("schema", format_.SCHEMA),
            leaf("metadataNamespace", format_.NAMESPACE),
        )


def _list_sets(request: OaiRequest) -> Iterator[str]:
    if "resumptionToken" in request.arguments:
        raise ProtocolError(*_BAD_TOKEN)
    _require_sets()
    for publication in _sets().select_related("library").order_by("library__rcr"):
        yield element("set", leaf("setSpec", publication.library.rcr), leaf("setName", str(publication.library)))


def _get_record(request: OaiRequest) -> Iterator[str]:
    item = item_named(request.repository, request.arguments["identifier"])
    _require_format(prefix := request.arguments["metadataPrefix"])
    yield _record(request.repository, item, next(contents([item])), prefix)


def _list(request: OaiRequest) -> Iterator[str]:
    cursor = _cursor(request.arguments)
    items, following = page(cursor)
    for item, content in zip(items, contents(items), strict=True):
        if request.arguments["verb"] == "ListRecords":
            yield _record(request.repository, item, content, cursor.prefix)
        else:
            yield _header(request.repository, item, content)
    if following or "resumptionToken" in request.arguments:
        yield leaf("resumptionToken", following.token if following else "")


def _cursor(arguments: Arguments) -> ResumptionToken:
    if token := arguments.get("resumptionToken"):
        if not (cursor := ResumptionToken.from_token(token)) or cursor.prefix not in _FORMATS:
            raise ProtocolError(*_BAD_TOKEN)
        return cursor
    _require_format(arguments["metadataPrefix"])
    if "set" in arguments:
        _require_sets()
    return ResumptionToken.first(arguments)


def _require_format(prefix: str) -> None:
    if prefix not in _FORMATS:
        raise ProtocolError("cannotDisseminateFormat", f"The formats are: {', '.join(_FORMATS)}.")


def _sets() -> QuerySet[Publication]:
    return Publication.objects.filter(Q(is_on=True) | Exists(Item.objects.filter(publication=OuterRef("pk"))))


def _require_sets() -> None:
    if not _sets().exists():
        raise ProtocolError("noSetHierarchy", "No library has been published yet.")


def _record(repository: Repository, item: Item, content: MarcRecord | None, prefix: str) -> str:
    metadata = element("metadata", _FORMATS[prefix].write(content)) if content else ""
    return element("record", _header(repository, item, content), metadata)


def _header(repository: Repository, item: Item, content: MarcRecord | None) -> str:
    return element(
        "header",
        leaf("identifier", identifier(repository, item)),
        leaf("datestamp", datestamp(item.stamp.at)),
        leaf("setSpec", item.publication.library.rcr),
        **({} if content else {"status": "deleted"}),
    )


_VERBS: dict[str, Callable[[OaiRequest], Iterator[str]]] = {
    "Identify": _identify,
    "ListMetadataFormats": _list_metadata_formats,
    "ListSets": _list_sets,
    "GetRecord": _get_record,
    "ListIdentifiers": _list,
    "ListRecords": _list,
}
