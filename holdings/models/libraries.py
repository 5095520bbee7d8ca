"""Libraries, the people who work in them, and their roles. `holdings.access` says what each role allows."""

from functools import cached_property
from typing import Self

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models.functions import NullIf
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.access import Role


class User(AbstractUser):
    """A person who can sign in. A superuser is an administrator of the whole installation."""

    rights_since = models.DateTimeField(
        default=timezone.now, help_text="When they last lost a library. What they made before is closed to them."
    )

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    @cached_property
    def roles(self) -> dict[int, str]:
        """The user's role in each library, by the primary key of the library."""
        return dict(self.memberships.values_list("library", "role"))

    @cached_property
    def library_rcrs(self) -> set[str]:
        """The RCRs of the libraries in which the user has a role."""
        return set(self.memberships.values_list("library__rcr", flat=True))

    def can_edit(self, library: "Library") -> bool:
        return access.can_edit(self, library)

    def belongs_to(self, library: "Library") -> bool:
        return access.belongs_to(self, library)

    @property
    def is_cataloguer(self) -> bool:
        return access.is_cataloguer(self)

    @property
    def is_manager(self) -> bool:
        return access.is_manager(self)

    @property
    def is_administrator(self) -> bool:
        return access.is_administrator(self)


def administrators_addresses() -> list[str]:
    """Returns the email addresses of the people to tell of a failure."""
    administrators = access.administrators(User.objects.filter(is_active=True))
    return list(administrators.exclude(email="").values_list("email", flat=True))


class LibraryQuerySet(models.QuerySet["Library"]):
    def managed(self) -> Self:
        return self.filter(is_managed=True)

    def kept_here(self) -> Self:
        """Keeps the libraries whose copies somebody here answers for, whether or not menus show them."""
        has_members = models.Q(pk__in=Membership.objects.values("library"))
        return self.filter(models.Q(is_managed=True) | has_members)

    def named(self, text: str) -> Self:
        """Keeps the libraries whose RCR or name contains the text."""
        return self.filter(models.Q(rcr__contains=text) | models.Q(name__icontains=text))

    def offered_to(self, user: User) -> Self:
        return access.offered_libraries(self, user)

    def editable_by(self, user: User) -> Self:
        return access.editable_libraries(self, user)

    def run_by(self, user: User) -> Self:
        return access.libraries_run_by(self, user)


class Library(models.Model):
    """A library that holds copies, known by its RCR. An import creates each one that its copies name."""

    # Nine characters when it is right. An import keeps a misprinted one, and its copies have a finding.
    rcr = models.CharField(_("RCR"), max_length=200, unique=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    is_managed = models.BooleanField(
        _("managed here"), default=False, help_text=_("Menus and lists show the libraries that are managed here.")
    )

    objects = LibraryQuerySet.as_manager()

    class Meta:
        ordering = [NullIf("name", models.Value("")).asc(nulls_last=True), "rcr"]
        indexes = [models.Index(fields=["rcr"], condition=models.Q(is_managed=True), name="managed_libraries")]
        verbose_name = _("library")

    def __str__(self) -> str:
        return self.name or f"RCR {self.rcr}"


class Membership(models.Model):
    """The role that one person has in one library."""

    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    library = models.ForeignKey(Library, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "library"], name="one_role_in_a_library")]

    def __str__(self) -> str:
        return f"{self.library} ({self.get_role_display().lower()})"
