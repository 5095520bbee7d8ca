"""What a form was drawn from. It travels in the page, so that the fields mean the same when they return."""

from dataclasses import dataclass, field
from typing import Any, Self

from django.core import signing
from django.core.exceptions import BadRequest

from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import MarcRecord, Zone, pack, unpack

# Not `__name__`: the forms that are open during an upgrade were signed with this text, wherever the module is now.
_SALT = "holdings.editor.draft"


@dataclass(frozen=True)
class Draft:
    key: CopyKey
    # Of the stored copy that the draft derives from; 0 for a new copy.
    version: int
    zones: list[Zone]
    # The tags of the empty zones that the user asked for.
    added: list[str] = field(default_factory=list)
    # A zone's form and a code, such as `316-1 a`, if the user asked to repeat a subfield.
    repeat: str = ""

    def sign(self) -> str:
        return _sign("copy", [self.key, self.version, pack(self.zones), self.added, self.repeat])

    @classmethod
    def unsign(cls, text: str) -> Self:
        key, version, zones, added, repeat = _unsign("copy", text)
        return cls(CopyKey(*key), version, unpack(zones), added, repeat)


@dataclass(frozen=True)
class RecordDraft:
    """Without the zones of the libraries that the user cannot edit: a page can be read, even where it is signed."""

    # Of the stored record; both 0 for a new one.
    pk: int
    version: int
    content: MarcRecord

    def sign(self) -> str:
        return _sign("record", [self.pk, self.version, self.content.leader, pack(self.content.zones)])

    @classmethod
    def unsign(cls, text: str) -> Self:
        pk, version, leader, zones = _unsign("record", text)
        return cls(pk, version, MarcRecord(leader, unpack(zones)))


def _sign(kind: str, values: list[Any]) -> str:
    return signing.dumps(values, salt=f"{_SALT}.{kind}", compress=True)


def _unsign(kind: str, text: str) -> Any:
    try:
        return signing.loads(text, salt=f"{_SALT}.{kind}")
    except signing.BadSignature as error:
        raise BadRequest from error
