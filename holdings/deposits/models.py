"""A deposit made here or received from elsewhere, and the copies that are in it."""

from typing import Self

from django.db import models
from django.db.models import Count, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from holdings.models import Copy, Library, User
from holdings.models.catalogue import CopyStatus
from holdings.unimarc.record import Zone, unpack


def _is_out(prefix: str = "") -> Q:
    """Returns the condition on the lines whose copy is awaited back. `prefix` leads to a line from another model.

    A copy that has been withdrawn or deleted is no longer awaited. One that has been moved still is.
    """
    is_open = Q(**{f"{prefix}returned_on": None})
    is_live = Q(**{f"{prefix}copy__is_deleted": False})
    was_moved = Q(**{f"{prefix}copy__moved_to__isnull": False})
    return is_open & (is_live | was_moved) & ~_is_adopted(prefix)


def _is_adopted(prefix: str = "") -> Q:
    """Returns the condition on the lines whose copy was borrowed, and has become the receiver's own.

    Its dates have been cleared, as when its lender makes a gift of it.
    """
    was_received = Q(**{f"{prefix}deposit__is_received": True})
    is_now_own = Q(**{f"{prefix}copy__status__in": [CopyStatus.HELD, CopyStatus.LENT]})
    return was_received & is_now_own


class DepositQuerySet(models.QuerySet["Deposit"]):
    def lent_by(self, user: User) -> Self:
        """Keeps the deposits that the user's libraries have made, drafts included."""
        return self.filter(is_received=False, lender__in=Library.objects.editable_by(user))

    def held_by(self, user: User) -> Self:
        """Keeps the deposits that the user's libraries have been given, by file or from within this catalogue."""
        libraries = Library.objects.editable_by(user)
        came_in_a_file = Q(is_received=True, receiver__in=libraries)
        was_sent_from_here = Q(sent_on__isnull=False, receiver__in=libraries.kept_here())
        return self.filter(came_in_a_file | was_sent_from_here)

    def visible_to(self, user: User) -> Self:
        return self.lent_by(user) | self.held_by(user)

    def counted(self) -> Self:
        """Adds `out` and `returned`, the numbers of copies that are still away and that have come back."""
        return self.select_related("lender", "receiver").annotate(
            out=Count("lines", filter=_is_out("lines__")), returned=Count("lines__returned_on")
        )


class Deposit(models.Model):
    """Copies that one library lends to another together. One that is made here is a draft until it is sent."""

    # The library that its copies are stored under. That is the receiver, if a file gave no RCR for its lender.
    lender = models.ForeignKey(Library, models.PROTECT, related_name="+")
    receiver = models.ForeignKey(Library, models.PROTECT, related_name="+")
    partner = models.CharField(max_length=200, help_text="The other library's name, as typed or as a file gave it.")
    is_received = models.BooleanField(default=False, help_text="It came in a file, from another catalogue.")
    reference = models.CharField(max_length=200, default="", help_text="By which a later file finds it again.")
    sent_on = models.DateField(null=True)
    due_on = models.DateField(null=True)

    objects = DepositQuerySet.as_manager()

    def __str__(self) -> str:
        return _("Deposit %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("deposit", args=[self.pk])

    @property
    def lender_name(self) -> str:
        if self.is_received and self.partner:
            return self.partner
        return str(self.lender)

    @property
    def receiver_name(self) -> str:
        return str(self.receiver) if self.is_received else self.partner

    @property
    def is_draft(self) -> bool:
        return not self.is_received and not self.sent_on

    @property
    def is_past_due(self) -> bool:
        return self.due_on is not None and self.due_on < timezone.localdate()

    def is_run_by(self, user: User) -> bool:
        """Whether the user may change the deposit: as its receiver if it came in a file, or else as its lender."""
        library = self.receiver if self.is_received else self.lender
        return user.can_edit(library)


class LineQuerySet(models.QuerySet["Line"]):
    def open(self) -> Self:
        """Keeps the lines that have not been returned, whatever has become of their copies."""
        return self.filter(returned_on=None)

    def out(self) -> Self:
        """Keeps the open lines whose copies are still awaited."""
        return self.filter(_is_out())

    def adopted(self) -> Self:
        """Keeps the open lines whose borrowed copies have become the receiver's own."""
        return self.open().filter(_is_adopted())

    def with_copies(self) -> Self:
        return self.select_related("copy__record", "copy__library")


class Line(models.Model):
    """One copy in one deposit."""

    deposit = models.ForeignKey(Deposit, models.CASCADE, related_name="lines")
    copy = models.ForeignKey(Copy, models.PROTECT, related_name="deposit_lines")
    state = models.JSONField(default=dict, help_text="Of the copy when it left this catalogue, sent or returned.")
    returned_on = models.DateField(null=True)

    objects = LineQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["copy"], condition=Q(returned_on=None), name="one_deposit_at_a_time")
        ]

    def __str__(self) -> str:
        return f"{self.deposit}, {self.copy}"

    @property
    def zones(self) -> list[Zone]:
        """The copy's zones when it left this catalogue."""
        return unpack(self.state["packed_zones"])
