"""Who may see and change what. Pages, the API, filters, imports and exports all ask here, and nowhere else.

Rights come from a person's role in each library. An administrator has every right in every library.
`unimarc.conversions.privacy` says which subfields are private, and this module says who may read them.

It imports no model, so that models can offer its answers under handy names: `user.can_edit(library)` and
`Library.objects.editable_by(user)` only call the functions below.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from django.db.models import Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from holdings.unimarc.conversions import privacy
from holdings.unimarc.copies.copy_status import read_status
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.keys import library_of
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding

if TYPE_CHECKING:
    from holdings.models import Copy, Library, User

_Rows = TypeVar("_Rows", bound="QuerySet[Any]")


class Role(TextChoices):
    READER = "reader", _("Reader")
    CATALOGUER = "cataloguer", _("Cataloguer")
    MANAGER = "manager", _("Manager")


_EDITING_ROLES = (Role.CATALOGUER, Role.MANAGER)


# What a person is


def is_signed_in(user: User) -> bool:
    """Whether the user may read the catalogue, which takes no role."""
    return user.is_active


def is_cataloguer(user: User) -> bool:
    """Whether the user may edit the copies of at least one library, and so the records, which all libraries share."""
    if not user.is_active:
        return False
    return is_administrator(user) or any(role in _EDITING_ROLES for role in user.roles.values())


def is_manager(user: User) -> bool:
    """Whether the user decides the name and the people of at least one library."""
    if not user.is_active:
        return False
    return is_administrator(user) or Role.MANAGER in user.roles.values()


def is_administrator(user: User) -> bool:
    """Whether the user runs the whole installation. Django calls this a superuser."""
    return user.is_superuser


def administrators(users: _Rows) -> _Rows:
    return users.filter(is_superuser=True)


# Libraries and people


def belongs_to(user: User, library: Library) -> bool:
    """Whether the user has any role in the library, a reader's included."""
    return is_administrator(user) or library.pk in user.roles


def can_edit(user: User, library: Library) -> bool:
    """Whether the user may change the library's copies, and its own zones in a record."""
    if not user.is_active:
        return False
    return is_administrator(user) or user.roles.get(library.pk) in _EDITING_ROLES


def can_change_borrowed_copy(user: User, copy: Copy, pks_kept_here: Iterable[int]) -> bool:
    """Whether the user may change another library's copy, as one that was received on deposit.

    Any cataloguer may, unless the copy's library is kept here: its own people answer for it. A copy that is not
    stored yet is one that is being received. The caller checks that the deposit is at one of the user's libraries.
    """
    if not is_cataloguer(user) or copy.library_id in pks_kept_here:
        return False
    return not copy.pk or read_status(copy.key, copy.zones).is_borrowed


def can_import_into(user: User, libraries: Iterable[Library]) -> bool:
    """Whether the user may create records with copies of all these libraries."""
    return is_cataloguer(user) and all(can_edit(user, library) for library in libraries)


def editable_libraries(libraries: _Rows, user: User) -> _Rows:
    if is_administrator(user):
        return libraries
    return libraries.filter(memberships__user=user, memberships__role__in=_EDITING_ROLES)


def editable_copies(copies: _Rows, user: User) -> _Rows:
    if is_administrator(user):
        return copies
    return copies.filter(library__in=_editing_memberships(user).values("library"))


def editable_rcrs(user: User | None) -> frozenset[str] | None:
    """Returns the RCRs of the libraries that the user may edit, or None for all, even those not yet in the catalogue.

    There is no user on the command line, which has every right.
    """
    if user is None or is_administrator(user):
        return None
    return frozenset(_editing_memberships(user).values_list("library__rcr", flat=True))


def foreign_rcrs(user: User, rcrs: Iterable[str]) -> set[str]:
    """Returns those of these libraries that the user may not edit."""
    editable = editable_rcrs(user)
    if editable is None:
        return set()
    return set(rcrs) - editable


def _editing_memberships(user: User) -> QuerySet[Any]:
    return user.memberships.filter(role__in=_EDITING_ROLES)


def offered_libraries(libraries: _Rows, user: User) -> _Rows:
    """Keeps the libraries that a menu proposes for the user's work.

    An administrator may edit all, but one Sudoc record can name 500. So they are offered those managed here.
    """
    if is_administrator(user):
        return libraries.filter(is_managed=True)
    return editable_libraries(libraries, user)


def libraries_run_by(libraries: _Rows, user: User) -> _Rows:
    """Keeps the libraries whose name and people the user decides."""
    if is_administrator(user):
        return libraries
    return libraries.filter(memberships__user=user, memberships__role=Role.MANAGER)


def can_set_managed(user: User) -> bool:
    """Whether the user decides which libraries are managed here, and so are shown in everybody's menus."""
    return is_administrator(user)


def people_open_to(people: _Rows, manager: User) -> _Rows:
    """Keeps the accounts that a manager may list and give a role to.

    An account with no role is no manager's, or giving it one would be a way to take it over.
    """
    if is_administrator(manager):
        return people
    return people.filter(is_superuser=False).exclude(memberships=None)


def libraries_for_roles(libraries: _Rows, manager: User, held: Iterable[int]) -> _Rows:
    """Keeps the libraries in which a manager may set a person's role. `held` has the ids of those where they have one.

    An administrator is offered those managed here, and any other in which the person already has a role.
    """
    if is_administrator(manager):
        return libraries.filter(is_managed=True) | libraries.filter(pk__in=held)
    return libraries_run_by(libraries, manager)


def can_change_account(manager: User, held: Iterable[int], managed: Iterable[Library]) -> bool:
    """Whether a manager may change a person's name and password: only if all their roles are in `managed` libraries."""
    if is_administrator(manager):
        return True
    return set(held) <= {library.pk for library in managed}


def can_change_status(manager: User, person: User | None) -> bool:
    """Whether the account may be closed, or lose its administrator's rights. `person` is None for a new account.

    Nobody does that to their own, so that an installation always keeps an administrator.
    """
    return person != manager


def can_change_roles(manager: User, person: User | None) -> bool:
    """Whether the person's roles may be changed. A manager cannot change their own, so that a library keeps one."""
    return is_administrator(manager) or person != manager


def can_create_account(manager: User, roles: Mapping[Library, str]) -> bool:
    """Whether a new account may have these roles. A manager must give one, or the account would not be open to them."""
    return is_administrator(manager) or any(roles.values())


def loses_a_right(before: User, after: User, roles: Mapping[Library, str]) -> bool:
    """Whether a change of account and roles takes away a library that the person could edit. See `own_work`."""
    if is_administrator(after):
        return False
    if is_administrator(before):
        return True
    return any(can_edit(before, library) and role not in _EDITING_ROLES for library, role in roles.items())


# Imports, batches and exports. Their files and reports may hold private subfields.


def own_work(rows: _Rows, user: User, started_field: str) -> _Rows:
    """Keeps the imports or batches that the user may open: their own, started since they last lost a library."""
    if is_administrator(user):
        return rows
    if not is_cataloguer(user):
        return rows.none()
    return rows.filter(Q((f"{started_field}__gte", user.rights_since)), user=user)


def own_exports(runs: _Rows, user: User, libraries: QuerySet[Library]) -> _Rows:
    """Keeps the export runs that the user may open: those that they made by hand, of libraries that they still edit."""
    if is_administrator(user):
        return runs
    others = libraries.exclude(pk__in=editable_libraries(libraries, user))
    # A run that names no library is of the whole catalogue.
    return runs.filter(user=user, schedule=None).exclude(libraries=None).exclude(libraries__in=others)


# Private subfields

# In place of an RCR, for the zones of a description: all libraries share them.
SHARED = None


def can_read_private(user: User, owner: str | None) -> bool:
    """Whether the user may read the private subfields of the library with this RCR, or those of `SHARED` zones."""
    if is_administrator(user):
        return True
    if owner is SHARED:
        return is_cataloguer(user)
    return owner in user.library_rcrs


def unreadable_codes(user: User, zone: Zone, owner: str | None) -> set[str]:
    """Returns the codes of the zone's subfields that the user may not read. `owner` is an RCR, or `SHARED`."""
    private = privacy.private_codes(zone)
    if not private or can_read_private(user, owner):
        return set()
    return private


class Viewer:
    """Shows zones to one person, without the subfields that they may not read.

    `rcr` is that of the copy which the zones are in. Without one, each zone's own `$5` says whose it is.
    """

    def __init__(self, user: User) -> None:
        self._user = user

    def unreadable_codes(self, zone: Zone, rcr: str | None = None) -> set[str]:
        # Few zones have any, and finding the owner costs more than this look.
        if not privacy.private_codes(zone):
            return set()

        owner = privacy.owner_of(zone) if rcr is None else rcr
        return unreadable_codes(self._user, zone, owner)

    def shown(self, zones: Iterable[Zone], rcr: str | None = None) -> list[Zone]:
        """Returns as many zones as it is given, so that each can be known again when it comes back in a change."""
        shown = []
        for zone in zones:
            codes = self.unreadable_codes(zone, rcr)
            shown.append(zone.without(codes) if codes else zone)
        return shown

    def unreadable_subfields(self, zones: Iterable[Zone], rcr: str | None = None) -> set[str]:
        """Names the subfields that are left out, as findings do: `856 $k`."""
        return {f"{zone.tag} ${code}" for zone in zones for code in self.unreadable_codes(zone, rcr)}

    def findings(self, findings: Iterable[Finding], zones: list[Zone], rcr: str | None = None) -> list[Finding]:
        """Leaves out the findings about the subfields that `shown` leaves out."""
        unreadable = self.unreadable_subfields(zones, rcr)
        return [finding for finding in findings if finding.place not in unreadable]


def unreadable_codes_on_page(user: User, zone: Zone, library: Library | None, libraries: QuerySet[Library]) -> set[str]:
    """Returns the codes of the subfields that a page masks. `library` is that of the zone's copy, if it is known.

    Without one, a zone is `SHARED` unless it is the own zone of one of the catalogue's `libraries`. The API is
    stricter: `Viewer` takes any RCR in a `$5` for the owner, even one that the catalogue does not have.
    """
    if not privacy.private_codes(zone):
        return set()
    if library:
        return unreadable_codes(user, zone, library.rcr)

    rcr = library_of(zone)
    owner = rcr if libraries.filter(rcr=rcr).exists() else SHARED
    return unreadable_codes(user, zone, owner)


def findings_for_page(user: User, findings: list[Finding], library: Library | None) -> list[Finding]:
    """Leaves out the findings that would quote a private value to the user. `library` is None for a record's.

    A page shows that a private subfield is there, masked. So it can also show a finding that quotes nothing.
    """
    may_read_all = belongs_to(user, library) if library else is_administrator(user)
    if may_read_all:
        return findings
    return [finding for finding in findings if not _quotes_private_value(finding)]


def _quotes_private_value(finding: Finding) -> bool:
    return bool(finding.value) and finding.subfield in privacy.maybe_private_codes(finding.tag)


def unsearchable_codes(tag: str) -> set[str]:
    """Returns the subfields of a zone that a filter must not look into: guessing at one would be a way to read it.

    That holds for everybody in a record, and in a copy unless it is among `copies_searchable_by` the user.
    """
    return privacy.maybe_private_codes(tag)


def copies_searchable_by(user: User | None) -> Q | None:
    """Returns the condition on the copies whose private subfields the user's filters may look into, or None for all."""
    if user is None or is_administrator(user):
        return None
    return Q(library__in=list(user.roles))


def for_recipient(record: GroupedRecord, *, include_private: bool = False, withhold_owners: bool) -> GroupedRecord:
    """Returns the record as it may leave the installation, in an export, a deposit's file or an OAI-PMH reply.

    `withhold_owners` also takes out 920, and the names that are tied to it.
    """
    if include_private and not withhold_owners:
        return record
    return privacy.public_record(record, drop_private_subfields=not include_private, drop_owners=withhold_owners)
