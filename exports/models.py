"""Export runs, and their reports."""

from pathlib import Path
from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from exports.exporting import EXPORT_FORMATS
from exports.options import ExportOptions
from exports.profiles import PROFILES
from holdings.models import Copy, Library, Record, User
from holdings.models.jobs import Job, JobQuerySet
from holdings.wording import say


class ExportRunQuerySet(JobQuerySet["ExportRun"]):
    def visible_to(self, user: User) -> Self:
        """A file may hold confidential subfields, so its author keeps it only while they keep their rights."""
        if user.is_superuser:
            return self
        others = Library.objects.exclude(pk__in=Library.objects.editable_by(user))
        return self.filter(user=user).exclude(libraries=None).exclude(libraries__in=others)


class ExportRun(Job):
    user = models.ForeignKey(User, models.PROTECT, related_name="+")

    profile = models.CharField(max_length=30, default=ExportOptions.profile)
    format = models.CharField(max_length=30, default=ExportOptions.format)
    encoding = models.CharField(max_length=30, default=ExportOptions.encoding)
    libraries = models.ManyToManyField(Library, blank=True, related_name="+", help_text="None for the whole catalogue.")
    max_bytes = models.PositiveIntegerField(null=True, blank=True)
    include_invalid = models.BooleanField(default=False)

    objects = ExportRunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("export", args=[self.pk])

    @property
    def options(self) -> ExportOptions:
        libraries = tuple(self.libraries.values_list("rcr", flat=True))
        return ExportOptions(
            self.profile, self.format, libraries, None, self.max_bytes, self.include_invalid, self.encoding
        )

    @property
    def profile_label(self) -> str:
        return say(PROFILES[self.profile].label)

    @property
    def format_label(self) -> str:
        return say(EXPORT_FORMATS[self.format].label)

    @property
    def file_name(self) -> str:
        day = timezone.localdate(self.created_at)
        return f"rayonnage-{self.profile}-{day:%Y%m%d}-{self.pk}.{EXPORT_FORMATS[self.format].extension}"

    def folder(self, attempt: int) -> Path:
        """Each attempt has its own, so that a worker given up for dead cannot touch a finished file."""
        return Path(settings.HOME, "exports", f"{self.pk}-{attempt}")

    @property
    def path(self) -> Path:
        return self.folder(self.attempt) / f"export.{EXPORT_FORMATS[self.format].extension}"


class LeftOut(models.Model):
    """One line of a run's report: what is not in its file, and why."""

    run = models.ForeignKey(ExportRun, models.CASCADE, related_name="left_out")
    record = models.ForeignKey(Record, models.CASCADE, related_name="+")
    copy = models.ForeignKey(Copy, models.CASCADE, null=True, related_name="+")
    name = models.TextField()
    reason = models.TextField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("copy", args=[self.copy_id]) if self.copy_id else reverse("record", args=[self.record_id])
