"""A stocktake, its rounds, and the scans of each round."""

from functools import cached_property
from typing import Self

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from holdings.models import Copy, Library, User
from holdings.models.catalogue import COLUMN_LENGTH, CopyQuerySet
from holdings.unimarc.copies.shelf_order import key_range
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR


class StocktakeQuerySet(models.QuerySet["Stocktake"]):
    def editable_by(self, user: User) -> Self:
        """Keeps the stocktakes of the user's libraries. Their two large columns are not loaded."""
        editable = self.filter(library__in=Library.objects.editable_by(user))
        return editable.select_related("library").defer("expected", "frozen_report")


class Stocktake(models.Model):
    """A check of the shelves. Its scope is one library, narrowed by a location, a range of shelfmarks, or both."""

    library = models.ForeignKey(Library, models.PROTECT, related_name="+")
    location = models.CharField(max_length=COLUMN_LENGTH, blank=True)
    first = models.CharField(max_length=COLUMN_LENGTH, blank=True)
    last = models.CharField(max_length=COLUMN_LENGTH, blank=True)
    started_at = models.DateTimeField(default=timezone.now)
    expected = models.JSONField(help_text="The copies of the scope that could be scanned at the start.")
    closed_at = models.DateTimeField(null=True)
    frozen_report = models.JSONField(null=True)

    objects = StocktakeQuerySet.as_manager()

    def __str__(self) -> str:
        return _("Stocktake %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("stocktake", args=[self.pk])

    @property
    def scope(self) -> str:
        """The library, the location and the shelfmarks, in words."""
        parts = [str(self.library), self.location]
        if self.shelf_key_range:
            parts.append(f"{self.first or '…'} → {self.last or '…'}")
        return " · ".join(part for part in parts if part)

    @cached_property
    def shelf_key_range(self) -> tuple[str, str] | None:
        """The lowest and the highest `Copy.shelf_key` of the scope, or None if it takes any shelfmark."""
        if not self.first and not self.last:
            return None
        return key_range(self.first, self.last)

    def copies(self) -> CopyQuerySet:
        """Returns the copies that are in the scope now."""
        copies = Copy.objects.live().filter(library=self.library)
        if self.location:
            copies = copies.in_location(self.location)
        if self.shelf_key_range:
            copies = copies.filter(shelf_key__range=self.shelf_key_range)
        return copies

    def covers_location_of(self, copy: Copy) -> bool:
        """Whether the copy is in the scope's location, or in a level below it."""
        if not self.location:
            return True
        return (copy.location + LEVEL_SEPARATOR).startswith(self.location + LEVEL_SEPARATOR)

    def covers_shelfmark_of(self, copy: Copy) -> bool:
        if not self.shelf_key_range:
            return True
        lowest_key, highest_key = self.shelf_key_range
        return lowest_key <= copy.shelf_key <= highest_key


class Round(models.Model):
    """The scans whose order is judged together: those of one file, or of one browser on one day."""

    stocktake = models.ForeignKey(Stocktake, models.CASCADE, related_name="rounds", db_index=False)
    digest = models.CharField(max_length=64, help_text="Of the file's codes, or of the sign-in and the day.")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=COLUMN_LENGTH, blank=True)
    started_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["stocktake", "digest"], name="one_round_for_a_digest")]

    def __str__(self) -> str:
        return self.file_name or str(self.user)


class Scan(models.Model):
    """One reading of a barcode. The primary keys give the order in which the scans were made."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="scans")
    code = models.CharField(max_length=COLUMN_LENGTH, db_index=True)
    copy = models.ForeignKey(
        Copy, models.PROTECT, null=True, related_name="+", db_index=False, help_text="The one that had the code then."
    )
    token = models.CharField(
        max_length=32, blank=True, db_index=True, help_text="From the page, which may send a scan more than once."
    )

    def __str__(self) -> str:
        return self.code
