"""Libraries, the people who work in them, and their rights."""

from functools import cached_property
from typing import Self

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models.functions import NullIf
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    READER = "reader", _("Reader")
    CATALOGUER = "cataloguer", _("Cataloguer")
    MANAGER = "manager", _("Manager")


_WRITERS = (Role.CATALOGUER, Role.MANAGER)


class User(AbstractUser):
    """A superuser is an administrator of the whole installation."""

    rights_since = models.DateTimeField(
        default=timezone.now, help_text="When they last lost a library. What they made before is closed to them."
    )

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    @cached_property
    def roles(self) -> dict[int, str]:
        """By the primary key of the library."""
        return dict(self.memberships.values_list("library", "role"))

    def can_edit(self, library: "Library") -> bool:
        return self.is_active and (self.is_superuser or self.roles.get(library.pk) in _WRITERS)

    def belongs_to(self, library: "Library") -> bool:
        return self.is_superuser or library.pk in self.roles

    @property
    def is_cataloguer(self) -> bool:
        return self.is_active and (self.is_superuser or any(role in _WRITERS for role in self.roles.values()))

    @property
    def is_manager(self) -> bool:
        return self.is_active and (self.is_superuser or Role.MANAGER in self.roles.values())


class LibraryQuerySet(models.QuerySet["Library"]):
    def managed(self) -> Self:
        return self.filter(is_managed=True)

    def kept_here(self) -> Self:
        """Those whose copies somebody here answers for, whether or not menus show them."""
        return self.filter(models.Q(is_managed=True) | models.Q(pk__in=Membership.objects.values("library")))

    def named(self, text: str) -> Self:
        return self.filter(models.Q(rcr__contains=text) | models.Q(name__icontains=text))

    def offered_to(self, user: User) -> Self:
        """Those that a menu proposes. One Sudoc record can name 500 libraries, and an administrator may edit all."""
        return self.managed() if user.is_superuser else self.editable_by(user)

    def editable_by(self, user: User) -> Self:
        if user.is_superuser:
            return self
        return self.filter(memberships__user=user, memberships__role__in=_WRITERS)

    def run_by(self, user: User) -> Self:
        """Those whose name and people the user decides."""
        return self if user.is_superuser else self.filter(memberships__user=user, memberships__role=Role.MANAGER)


class Library(models.Model):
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
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    library = models.ForeignKey(Library, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "library"], name="one_role_in_a_library")]

    def __str__(self) -> str:
        return f"{self.library} ({self.get_role_display().lower()})"
