"""Export runs, with their files and their reports."""

from pathlib import Path
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from exports.models.content import Content
from exports.models.schedules import Schedule
from holdings import access
from holdings.models import Copy, Library, Record, User
from holdings.models.jobs import Job, JobQuerySet, Status
from holdings.unimarc.text import printable

_UNDER_WAY = Q(status__in=[Status.WAITING, Status.RUNNING], is_dry=False)


class ExportRunQuerySet(JobQuerySet["ExportRun"]):
    def visible_to(self, user: User) -> Self:
        return access.own_exports(self, user, Library.objects.all())

    def under_way(self) -> Self:
        return self.filter(_UNDER_WAY)

    def ready(self) -> Self:
        """Leaves out the runs that wait to try their delivery again."""
        return self.exclude(status=Status.WAITING, retry_at__gt=timezone.now())


class ExportRun(Job, Content):
    # None if the clock started it.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    schedule = models.ForeignKey(Schedule, models.CASCADE, null=True, related_name="runs")
    is_full = models.BooleanField(default=True)
    is_dry = models.BooleanField(default=False)

    # The last revision when it was cut into ranges, then the last that its files show.
    mark = models.BigIntegerField(null=True)
    fingerprint = models.CharField(max_length=32, blank=True)
    built_in = models.PositiveIntegerField(default=0, help_text="The attempt that wrote its files, once one has.")

    pauses = models.PositiveIntegerField(default=0, help_text="The attempts that ended of their own accord.")
    failed_deliveries = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    mailed = models.CharField(max_length=10, blank=True, help_text="The last trouble that a mail told of.")

    objects = ExportRunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["schedule"], condition=_UNDER_WAY, name="one_run_at_a_time")]

    def __str__(self) -> str:
        return _("Export %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("export", args=[self.pk])

    @property
    def times_cut_off(self) -> int:
        return self.attempt - 1 - self.pauses

    @property
    def is_tracked(self) -> bool:
        """Whether it knows what its destination holds, and can announce deletions."""
        return bool(self.schedule_id) and self.can_be_tracked

    @property
    def is_retrying(self) -> bool:
        return self.status == Status.WAITING and bool(self.failure)

    @property
    def can_be_sent(self) -> bool:
        has_somewhere_to_go = bool(self.schedule and self.schedule.address)
        return has_somewhere_to_go and (self.is_over or self.is_retrying) and self.files.exists()

    @property
    def home(self) -> Path:
        return Path(settings.HOME, "exports", str(self.pk))

    @property
    def folder(self) -> Path:
        """The folder of its files. Each attempt has its own, so that a worker given up for dead can do no harm."""
        return self.home / str(self.built_in or self.attempt)

    @property
    def manifest(self) -> Path:
        return self.folder / "manifest.json"

    def note(self, text: str) -> None:
        """Adds a line to the log that the run's page shows."""
        self.log.create(text=printable(text))


class Range(Job):
    """The records of a large run between two primary keys, for any worker to prepare."""

    run = models.ForeignKey(ExportRun, models.CASCADE, related_name="ranges")
    first = models.BigIntegerField()
    last = models.BigIntegerField()

    objects = JobQuerySet["Range"].as_manager()

    class Meta:
        ordering = ["first"]

    def __str__(self) -> str:
        return f"{self.first}-{self.last}"

    @property
    def path(self) -> Path:
        return self.run.home / "ranges" / f"{self.pk}-{self.attempt}"


class RunFile(models.Model):
    run = models.ForeignKey(ExportRun, models.CASCADE, related_name="files")
    name = models.CharField(max_length=200)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    records = models.PositiveIntegerField(help_text="As the file holds them, so a split record counts for its parts.")

    temporary_name = models.CharField(max_length=60, blank=True)
    uploaded_to = models.TextField(blank=True, help_text="The address where it is whole under its temporary name.")
    delivered_at = models.DateTimeField(null=True, help_text="Or first downloaded, if that is its delivery.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("export-file", args=[self.run_id, self.name])

    @property
    def path(self) -> Path:
        return self.run.folder / "files" / self.name


class LogLine(models.Model):
    run = models.ForeignKey(ExportRun, models.CASCADE, related_name="log")
    at = models.DateTimeField(default=timezone.now)
    text = models.TextField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text


class LeftOut(models.Model):
    """One line of a run's report: what is not in its files, and why."""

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
