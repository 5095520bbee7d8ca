"""What a library sets up for its cataloguers: its locations, and its templates for new copies."""

from django.db import models

from holdings.models.libraries import Library
from holdings.unimarc.copies.shelving import Levels, location_name
from holdings.unimarc.record import Zone, unpack

LEVEL_LENGTH = 150


class Location(models.Model):
    """Somewhere in a library where copies are shelved.

    The library is the first of four levels (930 `$b`). Site, section and place are the others (`$c`, `$d` and `$l`).
    """

    library = models.ForeignKey(Library, models.CASCADE, related_name="locations", db_index=False)
    site = models.CharField(max_length=LEVEL_LENGTH)
    section = models.CharField(max_length=LEVEL_LENGTH, blank=True)
    place = models.CharField(max_length=LEVEL_LENGTH, blank=True)
    is_default = models.BooleanField(default=False)

    class Meta:
        ordering = ["site", "section", "place"]
        constraints = [models.UniqueConstraint(fields=["library", "site", "section", "place"], name="one_location")]

    def __str__(self) -> str:
        return location_name(self.levels)

    @property
    def levels(self) -> Levels:
        return self.site, self.section, self.place


class CopyTemplate(models.Model):
    """The zones that a new copy starts with. They have no `$5`."""

    library = models.ForeignKey(Library, models.CASCADE, related_name="templates", db_index=False)
    name = models.CharField(max_length=100)
    packed_zones = models.TextField()
    is_default = models.BooleanField(default=False)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["library", "name"], name="one_template_for_a_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def zones(self) -> list[Zone]:
        return unpack(self.packed_zones)
