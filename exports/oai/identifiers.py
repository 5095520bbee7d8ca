"""The identifiers of items: `oai:namespace:RCR/001`, escaped as the OAI identifier format asks."""

import re
from urllib.parse import quote, unquote

from exports.oai.arguments import ProtocolError
from exports.oai.lists import loaded_items
from exports.oai.models import Item, Repository

_UNESCAPED = ";/?:@&=+$,!*'()"
# A scheme, then plain or escaped characters, with no //host.
_URI = re.compile(rf"[A-Za-z][A-Za-z0-9+.-]*:(?!//)([\w.~{_UNESCAPED}-]|%[0-9A-Fa-f]{{2}})+", re.ASCII)


def identifier(repository: Repository, item: Item) -> str:
    return f"oai:{repository.namespace}:{quote(str(item), _UNESCAPED)}"


def is_plain_uri(text: str) -> bool:
    return _URI.fullmatch(text) is not None


def item_named(repository: Repository, text: str) -> Item:
    """Returns the item that has exactly this identifier. Raises ProtocolError if none has."""
    local_part = unquote(text.removeprefix(f"oai:{repository.namespace}:"))
    # PostgreSQL refuses a NUL in a query.
    rcr, _, number = local_part.replace("\0", "").partition("/")

    item = loaded_items().filter(publication__library__rcr=rcr, record__control_number=number).first()
    if not item or identifier(repository, item) != text:
        raise ProtocolError("idDoesNotExist", "No item has this identifier.")
    return item
