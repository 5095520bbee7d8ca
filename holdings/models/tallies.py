"""Running counts, so that no page goes through the whole catalogue. `holdings.storage.running_counts` keeps them."""

from collections import Counter
from typing import Any, Self

from django.db import models
from django.db.models import Sum, Value
from django.db.models.functions import Concat, Left

from holdings.models.libraries import Library
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR
from holdings.unimarc.derived.columns import COLUMN_LENGTH


class TallyQuerySet(models.QuerySet["Tally"]):
    def live(self) -> Self:
        return self.filter(is_deleted=False, count__gt=0)

    def in_location(self, name: str) -> Self:
        """Keeps the tallies of this location, and of those below it."""
        prefix = name + LEVEL_SEPARATOR
        # `startswith` would ignore case on SQLite.
        beginning = Left(Concat("location", Value(LEVEL_SEPARATOR)), len(prefix))
        return self.alias(beginning=beginning).filter(beginning=prefix)

    def by(self, column: str) -> Counter[Any]:
        """Returns the number of copies for each value of this column."""
        sums = self.values_list(column).annotate(Sum("count"))
        return Counter(dict(sums))

    def total(self) -> int:
        """Returns the number of copies in these tallies."""
        return self.aggregate(total=Sum("count"))["total"] or 0


class Tally(models.Model):
    """The copies that are alike in all that a list's menus offer, and how many they are."""

    library = models.ForeignKey(Library, models.PROTECT, related_name="tallies", db_index=False)
    location = models.CharField(max_length=COLUMN_LENGTH)
    collection = models.CharField(max_length=COLUMN_LENGTH)
    kind = models.CharField(max_length=2)
    status = models.CharField(max_length=10)
    is_deleted = models.BooleanField()
    is_held_back = models.BooleanField()
    findings = models.TextField()
    count = models.IntegerField(default=0)

    objects = TallyQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["library", "location"], name="tally_by_place")]
        verbose_name_plural = "tallies"

    def __str__(self) -> str:
        return f"{self.location}: {self.count}"


class YearTally(models.Model):
    """How many copies a library added and withdrew in one year."""

    library = models.ForeignKey(Library, models.PROTECT, related_name="+", db_index=False)
    year = models.IntegerField()
    added = models.IntegerField()
    withdrawn = models.IntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["library", "year"], name="one_tally_for_a_year")]
        verbose_name_plural = "year tallies"

    def __str__(self) -> str:
        return str(self.year)


class DoubleBarcode(models.Model):
    """A barcode that several of a library's copies have."""

    library = models.ForeignKey(Library, models.PROTECT, related_name="+", db_index=False)
    barcode = models.CharField(max_length=COLUMN_LENGTH)
    count = models.IntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["barcode", "library"], name="one_tally_for_a_barcode")]

    def __str__(self) -> str:
        return self.barcode


class Census(models.Model):
    """The figures of the catalogue as a whole. Its one row comes with the first record."""

    record_count = models.IntegerField(default=0)
    derived_by = models.CharField(max_length=32, help_text="A digest of the code and rules that filled the columns.")

    class Meta:
        verbose_name_plural = "censuses"

    def __str__(self) -> str:
        return str(self.record_count)
