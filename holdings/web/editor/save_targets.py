"""What the copy editor's Save button does: it changes a stored copy, adds new copies, or moves a copy."""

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
    """The part of the editor that differs between editing, adding and moving."""

    # Templates tell the subclasses apart by this.
    kind: ClassVar[str]
    # It has the record, the library and the identifier that the zones are for. It need not be stored.
    copy: Copy

    @property
    def is_unreadable(self) -> bool:
        """Whether one of the target's own fields has an error."""
        return False

    def contents(self, zones: list[Zone]) -> list[CopyZones]:
        """Returns the copies that a save would store. Raises RefusalError."""
        return [CopyZones(self.copy.key, zones)]

    def blocking(self, zones: list[Zone], findings: list[Finding]) -> list[Finding]:
        """Returns the findings for which a save would be refused."""
        return blocking_in_copy(self.copy, zones, findings)

    def dates(self, zones: list[Zone]) -> Dates:
        """Returns the dates of the 919 that an export would add after the save."""
        return Dates(timezone.localtime(), None)

    def save(self, user: User, draft: Draft) -> tuple[Sequence[Copy], str]:
        """Saves the draft. Returns the copies and a message for the user, which is empty if nothing was changed."""
        raise NotImplementedError


@dataclass
class StoredCopyTarget(SaveTarget):
    kind = "stored"
    keeps_former_shelfmark: bool = False

    def contents(self, zones: list[Zone]) -> list[CopyZones]:
        key = self.copy.key
        if self.keeps_former_shelfmark:
            old_location = location_zone(self.copy.zones, key)
            new_location = location_zone(zones, key)
            if shelfmark_of(old_location) != shelfmark_of(new_location):
                zones = with_former_shelfmark(zones, key, old_location)
        return [CopyZones(key, zones)]

    def dates(self, zones: list[Zone]) -> Dates:
        created = timezone.localtime(self.copy.created_in.at)
        if zones != self.copy.zones:
            return Dates(created, timezone.localtime())
        if self.copy.version > 1:
            return Dates(created, timezone.localtime(self.copy.changed_in.at))
        return Dates(created, None)

    def save(self, user: User, draft: Draft) -> tuple[Sequence[Copy], str]:
        (content,) = self.contents(draft.zones)
        saved = copies.edit_copy(user, self.copy.pk, draft.version, content.zones)
        if saved.version == self.copy.version:
            return [saved], ""
        return [saved], _saved_message(saved)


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
        contents = self.several.copies(self.copy.key, draft.zones)
        added = copies.add_copies(user, self.copy.record, self.copy.library, contents, as_set=self.several.is_set)
        if len(added) == 1:
            return added, _saved_message(added[0])

        message = ngettext("%(count)s copy is saved.", "%(count)s copies are saved.", len(added))
        return added, message % {"count": len(added)}


@dataclass
class MovedCopyTarget(SaveTarget):
    kind = "moving"
    # The copy as it is stored before the move.
    origin: Copy

    def blocking(self, zones: list[Zone], findings: list[Finding]) -> list[Finding]:
        inherited = check_copy(self.origin.key, self.origin.zones, self.origin.record.leader)
        return blocking_in_copy(self.copy, zones, findings, inherited)

    def save(self, user: User, draft: Draft) -> tuple[Sequence[Copy], str]:
        content = CopyZones(draft.key, draft.zones)
        moved = copies.move_copy(user, self.origin.pk, draft.version, self.copy.record, self.copy.library, content)
        return [moved], _("The copy %(name)s is moved.") % {"name": moved.name}


def _saved_message(copy: Copy) -> str:
    return _("The copy %(name)s is saved.") % {"name": copy.name}
