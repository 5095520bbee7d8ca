"""Reads the versions of a copy or a record, as its history page lists them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from holdings.models import Revision
from holdings.models.catalogue import Versioned
from holdings.unimarc.differences import Difference, differences
from holdings.unimarc.record import Zone, unpack


class Version(NamedTuple):
    """One version of a copy or a record, and the revision that made it."""

    number: int
    revision: Revision
    # The object's STATE fields. The first version has nothing before it.
    before: dict[str, Any]
    after: dict[str, Any]

    @property
    def zones(self) -> list[Zone]:
        return unpack(self.after["packed_zones"])

    @property
    def differences(self) -> list[Difference]:
        zones_before = unpack(self.before.get("packed_zones", ""))
        return differences(zones_before, self.zones)

    @property
    def can_be_restored(self) -> bool:
        return not (self.after.get("is_deleted") or self.after.get("merged_into_id"))


def versions_of(subject: Versioned, numbers: Sequence[int]) -> list[Version]:
    """Returns the versions that have these numbers, the newest first."""
    changes = (
        subject.own_changes()
        .filter(version__in=numbers)
        .select_related("revision__user", "revision__import_run", "revision__undone_run")
    )
    versions = [Version(change.version, change.revision, change.before, change.after) for change in changes]

    # A creation has no `Change`.
    if 1 in numbers:
        versions.append(Version(1, subject.created_in, before={}, after=subject.state_at(1)))
    return versions
