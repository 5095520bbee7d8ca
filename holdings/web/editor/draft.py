"""The zones that an editor's form was drawn from.

A draft travels in the page, signed, so that the fields still mean the same when they come back.
"""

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
    """A copy that is being edited."""

    key: CopyKey
    # The version of the stored copy that the draft started from, or 0 for a new copy.
    version: int
    zones: list[Zone]
    # The tags of the empty zones that the user asked for.
    added: list[str] = field(default_factory=list)
    # The prefix of a zone's form and a code, such as `316-1 a`, if the user asked to repeat a subfield.
    repeat: str = ""

    def sign(self) -> str:
        return _sign("copy", [self.key, self.version, pack(self.zones), self.added, self.repeat])

    @classmethod
    def unsign(cls, text: str) -> Self:
        """Reads what `sign` wrote. Raises BadRequest if it was altered."""
        key, version, zones, added, repeat = _unsign("copy", text)
        return cls(CopyKey(*key), version, unpack(zones), added, repeat)


@dataclass(frozen=True)
class RecordDraft:
    """A record that is being edited.

    It lacks the zones of the libraries that the user cannot edit, since a signature does not stop anyone reading it.
    """

    # The id and the version of the stored record. Both are 0 for a new one.
    pk: int
    version: int
    content: MarcRecord

    def sign(self) -> str:
        return _sign("record", [self.pk, self.version, self.content.leader, pack(self.content.zones)])

    @classmethod
    def unsign(cls, text: str) -> Self:
        """Reads what `sign` wrote. Raises BadRequest if it was altered."""
        pk, version, leader, zones = _unsign("record", text)
        return cls(pk, version, MarcRecord(leader, unpack(zones)))

    def with_zones(self, zones: list[Zone]) -> "RecordDraft":
        return RecordDraft(self.pk, self.version, MarcRecord(self.content.leader, zones))


def _sign(kind: str, values: list[Any]) -> str:
    return signing.dumps(values, salt=f"{_SALT}.{kind}", compress=True)


def _unsign(kind: str, text: str) -> Any:
    try:
        return signing.loads(text, salt=f"{_SALT}.{kind}")
    except signing.BadSignature as error:
        raise BadRequest from error
