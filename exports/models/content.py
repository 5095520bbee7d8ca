"""What is exported. A run takes it from its schedule when it starts, so that a later edit does not reach it."""

from typing import Any

from django.db import models

from exports.options import EXPORT_FORMATS, PROFILES, ExportOptions
from holdings.i18n import say
from holdings.models import Library
from holdings.unimarc.formats import FORMATS


class Content(models.Model):
    libraries = models.ManyToManyField(Library, blank=True, related_name="+", help_text="None for the whole catalogue.")
    locations = models.JSONField(default=list, blank=True)
    collections = models.JSONField(default=list, blank=True)
    kinds = models.JSONField(default=list, blank=True)
    listed = models.TextField(blank=True)
    is_heritage = models.BooleanField(null=True, blank=True)
    include_confidential = models.BooleanField(default=False)
    withhold_owners = models.BooleanField(default=False)
    include_invalid = models.BooleanField(default=False)

    profile = models.CharField(max_length=30, default=ExportOptions.profile)
    format = models.CharField(max_length=30, default=ExportOptions.format)
    encoding = models.CharField(max_length=30, default=ExportOptions.encoding)
    sender = models.CharField(max_length=100, blank=True)
    max_bytes = models.PositiveIntegerField(null=True, blank=True)
    records_per_file = models.PositiveIntegerField(null=True, blank=True)
    name_pattern = models.CharField(max_length=100, default="rayonnage-{date}-{run}.{ext}")

    class Meta:
        abstract = True

    def content(self) -> dict[str, Any]:
        """Returns the values of these fields by name, for a run to start from. The libraries are not among them."""
        return {field.name: getattr(self, field.name) for field in Content._meta.fields}

    @property
    def options(self) -> ExportOptions:
        values = self.content()
        # These two shape the files of a run, and not what is in them.
        del values["records_per_file"], values["name_pattern"]
        for name in ("locations", "collections", "kinds"):
            values[name] = tuple(values[name])

        rcrs = self.libraries.order_by("rcr").values_list("rcr", flat=True)
        return ExportOptions(libraries=tuple(rcrs), **values)

    @property
    def can_be_tracked(self) -> bool:
        """Whether its files can announce deletions.

        A deletion is announced once, so the file that has it must not be replaced by the next.
        """
        return PROFILES[self.profile].is_stamped and self.format in FORMATS and "{run}" in self.name_pattern

    @property
    def profile_label(self) -> str:
        return say(PROFILES[self.profile].label)

    @property
    def format_label(self) -> str:
        return say(EXPORT_FORMATS[self.format].label)
