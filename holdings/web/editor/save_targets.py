"""What the editor is working towards: a stored copy changed, new copies, or a copy moved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from holdings.catalogue import copies
from holdings.models import Copy, User
from holdings.save_checks import blocking_in_copy
from holdings.unimarc.copies.reshelving import in_set, location_zone, with_former_shelfmark
from holdings.unimarc.copies.shelving import shelfmark_of
from holdings.unimarc.copies.zone919 import Dates
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding
from holdings.web.editor.draft import Draft
from holdings.web.editor.several_copies import SeveralCopiesForm


@dataclass
class SaveTarget:
    """`copy` has the record, the library and the identifier that the zones are for. It need not be stored."""

    kind: ClassVar[str]
    copy: Copy

    @property
    def is_unreadable(self) -> bool:
        return False

    def contents(self, zones: list[Zone]) -> list[CopyZones]:
        """What a save would store. Raises RefusalError."""
        return [CopyZones(self.copy.key, zones)]

    def blocking(self, zones: list[Zone], findings: list[Finding]) -> list[Finding]:
        return blocking_in_copy(self.copy, zones, findings)

    def dates(self, zones: list[Zone]) -> Dates | None:
        """Those of the 919 that an export would add."""
        return Dates(timezone.localtime(), None)

    def save(self, user: User, draft: Draft) -> tuple[Sequence[Copy], str]:
        """The copies, and what to tell the user. Nothing at all if nothing was changed."""
        raise NotImplementedError


@dataclass
class StoredCopyTarget(SaveTarget):
    kind = "stored"
    keeps_former_shelfmark: bool = False

    def contents(self, zones: list[Zone]) -> list[CopyZones]:
        key = self.copy.key
        former = location_zone(self.copy.zones, key)
        if self.keeps_former_shelfmark and shelfmark_of(former) != shelfmark_of(location_zone(zones, key)):
            zones = with_former_shelfmark(zones, key, former)
        return [CopyZones(key, zones)]

    def dates(self, zones: list[Zone]) -> Dates | None:
        copy = self.copy
        if zones != copy.zones:
            return Dates(timezone.localtime(copy.created_in.at), timezone.localtime())
        changed = timezone.localtime(copy.changed_in.at) if copy.version > 1 else None
        return Dates(timezone.localtime(copy.created_in.at), changed)

    def save(self, user: User, draft: Draft) -> tuple[Sequence[Copy], str]:
        saved = copies.edit_copy(user, self.copy.pk, draft.version, self.contents(draft.zones)[0].zones)
        return [saved], "" if saved.version == self.copy.version else _saved(saved)


@dataclass
class NewCopiesTarget(SaveTarget):
    kind = "new"
    several: SeveralCopiesForm

    @property
    def is_unreadable(self) -> bool:
        return bool(self.several.errors)

    def contents(self, zones: list[Zone]) -> list[CopyZones]:
        contents = self.several.copies(self.copy.key, zones)
        if len(contents) > 1:
            copies.check_barcodes_are_free(self.copy.library, contents)
        if not self.several.is_set:
            return contents
        number = copies.next_set_number(self.copy.record)
        return [CopyZones(content.key, in_set(content.zones, content.key, number)) for content in contents]

    def save(self, user: User, draft: Draft) -> tuple[Sequence[Copy], str]:
        copy, contents = self.copy, self.several.copies(self.copy.key, draft.zones)
        added = copies.add_copies(user, copy.record, copy.library, contents, as_set=self.several.is_set)
        many = ngettext("%(count)s copy is saved.", "%(count)s copies are saved.", len(added)) % {"count": len(added)}
        return added, many if added[1:] else _saved(added[0])


@dataclass
class MovedCopyTarget(SaveTarget):
    kind = "moving"
    origin: Copy

    def blocking(self, zones: list[Zone], findings: list[Finding]) -> list[Finding]:
        inherited = check_copy(self.origin.key, self.origin.zones, self.origin.record.leader)
        return blocking_in_copy(self.copy, zones, findings, inherited)

    def save(self, user: User, draft: Draft) -> tuple[Sequence[Copy], str]:
        content = CopyZones(draft.key, draft.zones)
        moved = copies.move_copy(user, self.origin.pk, draft.version, self.copy.record, self.copy.library, content)
        return [moved], _("The copy %(name)s is moved.") % {"name": moved.name}


def _saved(copy: Copy) -> str:
    return _("The copy %(name)s is saved.") % {"name": copy.name}
