"""`oai:namespace:RCR/001`, escaped as the OAI identifier format asks."""

import re
from urllib.parse import quote, unquote

from exports.oai.arguments import ProtocolError
from exports.oai.lists import loaded_items
from exports.oai.models import Item, Repository

_UNESCAPED = ";/?:@&=+$,!*'()"
_URI = re.compile(rf"[A-Za-z][A-Za-z0-9+.-]*:(?!//)([\w.~{_UNESCAPED}-]|%[0-9A-Fa-f]{{2}})+", re.ASCII)


def identifier(repository: Repository, item: Item) -> str:
    return f"oai:{repository.namespace}:{quote(str(item), _UNESCAPED)}"


def is_plain_uri(text: str) -> bool:
    return _URI.fullmatch(text) is not None


def item_named(repository: Repository, text: str) -> Item:
    rcr, _, number = unquote(text.removeprefix(f"oai:{repository.namespace}:")).replace("\0", "").partition("/")
    item = loaded_items().filter(publication__library__rcr=rcr, record__control_number=number).first()
    if not item or identifier(repository, item) != text:
        raise ProtocolError("idDoesNotExist", "No item has this identifier.")
    return item
