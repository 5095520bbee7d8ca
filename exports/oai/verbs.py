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
    """Returns the XML document that answers a harvester's request, or says what is wrong with it."""
    now = catch_up()

    arguments: Arguments = {}
    try:
        arguments = read_arguments(query)
        verb = arguments["verb"]
        children = _VERBS[verb](OaiRequest(repository, base_url, now, arguments))
        body = element(verb, *children)
    except ProtocolError as error:
        body = leaf("error", str(error), code=error.code)

    # The schema refuses an identifier that is no URI, even in the reply that says so.
    echoed = {name: value for name, value in arguments.items() if name != "identifier" or is_plain_uri(value)}
    response_date = leaf("responseDate", datestamp(now))
    request = leaf("request", base_url, **echoed)
    return document(element("OAI-PMH", response_date, request, body, **_ROOT))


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
    if name:
        item = item_named(request.repository, name)
        if not _content_of(item):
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
    prefix = request.arguments["metadataPrefix"]
    _require_format(prefix)

    yield _record(request.repository, item, _content_of(item), prefix)


def _content_of(item: Item) -> MarcRecord | None:
    return next(contents([item]))


def _list(request: OaiRequest) -> Iterator[str]:
    """Answers ListRecords and ListIdentifiers, which differ only in what they give of each item."""
    token = _starting_token(request.arguments)
    items, next_token = page(token)

    for item, content in zip(items, contents(items), strict=True):
        if request.arguments["verb"] == "ListRecords":
            yield _record(request.repository, item, content, token.prefix)
        else:
            yield _header(request.repository, item, content)

    if next_token:
        yield leaf("resumptionToken", str(next_token))
    elif "resumptionToken" in request.arguments:
        # An empty one ends a list of several pages.
        yield leaf("resumptionToken", "")


def _starting_token(arguments: Arguments) -> ResumptionToken:
    if text := arguments.get("resumptionToken"):
        token = ResumptionToken.parse(text)
        if not token or token.prefix not in _FORMATS:
            raise ProtocolError(*_BAD_TOKEN)
        return token

    _require_format(arguments["metadataPrefix"])
    if "set" in arguments:
        _require_sets()
    return ResumptionToken.for_first_page(arguments)


def _require_format(prefix: str) -> None:
    if prefix not in _FORMATS:
        raise ProtocolError("cannotDisseminateFormat", f"The formats are: {', '.join(_FORMATS)}.")


def _sets() -> QuerySet[Publication]:
    """Returns the libraries that are published, or that were and still have deletions to show."""
    return Publication.objects.filter(Q(is_on=True) | Exists(Item.objects.filter(publication=OuterRef("pk"))))


def _require_sets() -> None:
    if not _sets().exists():
        raise ProtocolError("noSetHierarchy", "No library has been published yet.")


def _record(repository: Repository, item: Item, content: MarcRecord | None, prefix: str) -> str:
    metadata = element("metadata", _FORMATS[prefix].write(content)) if content else ""
    return element("record", _header(repository, item, content), metadata)


def _header(repository: Repository, item: Item, content: MarcRecord | None) -> str:
    attributes = {} if content else {"status": "deleted"}
    return element(
        "header",
        leaf("identifier", identifier(repository, item)),
        leaf("datestamp", datestamp(item.stamp.at)),
        leaf("setSpec", item.publication.library.rcr),
        **attributes,
    )


_VERBS: dict[str, Callable[[OaiRequest], Iterator[str]]] = {
    "Identify": _identify,
    "ListMetadataFormats": _list_metadata_formats,
    "ListSets": _list_sets,
    "GetRecord": _get_record,
    "ListIdentifiers": _list,
    "ListRecords": _list,
}
