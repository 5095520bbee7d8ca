"""Export runs. The row is the truth about a run, and Celery only carries the work."""

from datetime import timedelta
from pathlib import Path
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exports.options import ExportOptions
from exports.profiles import PROFILES
from holdings.models import Copy, Library, Record, User
from holdings.unimarc.formats import FORMATS
from holdings.wording import say

# A run that has given no sign of life for this long has lost its worker, or never reached one.
SILENCE = timedelta(seconds=60)


class Status(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    RUNNING = "running", _("Running")
    DONE = "done", _("Done")
    FAILED = "failed", _("Failed")


class ExportRunQuerySet(models.QuerySet["ExportRun"]):
    def visible_to(self, user: User) -> Self:
        """A file may hold confidential subfields, so its author keeps it only while they keep their rights."""
        if user.is_superuser:
            return self
        others = Library.objects.exclude(pk__in=Library.objects.editable_by(user))
        return self.filter(user=user).exclude(libraries=None).exclude(libraries__in=others)

    def abandoned(self) -> Self:
        return self.filter(status__in=[Status.WAITING, Status.RUNNING], heartbeat__lt=timezone.now() - SILENCE)

    def claim(self, pk: int) -> "ExportRun | None":
        """Gives the run to one worker, however many times its task is delivered."""
        run = self.filter(Q(status=Status.WAITING) | Q(pk__in=self.abandoned()), pk=pk).first()
        if not run or not run.own_row().update(
            status=Status.RUNNING, attempt=F("attempt") + 1, heartbeat=timezone.now()
        ):
            return None
        run.status, run.attempt = Status.RUNNING, run.attempt + 1
        return run


class ExportRun(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    language = models.CharField(max_length=10, help_text="Of its report.")
    created_at = models.DateTimeField(default=timezone.now)

    profile = models.CharField(max_length=30, default=ExportOptions.profile)
    format = models.CharField(max_length=30, default=ExportOptions.format)
    libraries = models.ManyToManyField(Library, blank=True, related_name="+", help_text="None for the whole catalogue.")
    max_bytes = models.PositiveIntegerField(null=True, blank=True)
    include_invalid = models.BooleanField(default=False)

    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    attempt = models.PositiveIntegerField(default=0)
    heartbeat = models.DateTimeField(default=timezone.now)
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)

    summary = models.JSONField(default=dict)
    remarks = models.JSONField(default=list)
    failure = models.TextField(blank=True)

    objects = ExportRunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("export", args=[self.pk])

    def own_row(self) -> ExportRunQuerySet:
        """Empty once the run has ended, or another worker has taken it over."""
        return ExportRun.objects.filter(pk=self.pk, attempt=self.attempt, status=self.status)

    @property
    def options(self) -> ExportOptions:
        libraries = tuple(self.libraries.values_list("rcr", flat=True))
        return ExportOptions(self.profile, self.format, libraries, None, self.max_bytes, self.include_invalid)

    @property
    def is_over(self) -> bool:
        return self.status in (Status.DONE, Status.FAILED)

    @property
    def profile_label(self) -> str:
        return say(PROFILES[self.profile].label)

    @property
    def format_label(self) -> str:
        return say(FORMATS[self.format].label)

    @property
    def file_name(self) -> str:
        day = timezone.localdate(self.created_at)
        return f"rayonnage-{self.profile}-{day:%Y%m%d}-{self.pk}.{FORMATS[self.format].extension}"

    def folder(self, attempt: int) -> Path:
        """Each attempt has its own, so that a worker given up for dead cannot touch a finished file."""
        return Path(settings.HOME, "exports", f"{self.pk}-{attempt}")

    @property
    def path(self) -> Path:
        return self.folder(self.attempt) / f"export.{FORMATS[self.format].extension}"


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
