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
        mine = self.filter(library__in=Library.objects.editable_by(user))
        return mine.select_related("library").defer("expected", "frozen_report")


class Stocktake(models.Model):
    """Its scope is one library, narrowed by a location, a range of shelfmarks, or both."""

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
        shelfmarks = f"{self.first or '…'} → {self.last or '…'}" if self.keys else ""
        return " · ".join(filter(None, [str(self.library), self.location, shelfmarks]))

    @cached_property
    def keys(self) -> tuple[str, str] | None:
        return key_range(self.first, self.last) if self.first or self.last else None

    def copies(self) -> CopyQuerySet:
        """Those that are in the scope now."""
        copies = Copy.objects.live().filter(library=self.library)
        copies = copies.in_location(self.location) if self.location else copies
        return copies.filter(shelf_key__range=self.keys) if self.keys else copies

    def has_location_of(self, copy: Copy) -> bool:
        return not self.location or (copy.location + LEVEL_SEPARATOR).startswith(self.location + LEVEL_SEPARATOR)

    def has_shelfmark_of(self, copy: Copy) -> bool:
        return not self.keys or self.keys[0] <= copy.shelf_key <= self.keys[1]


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
    """In the order of their primary keys."""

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
