"""An export that is set up once, and what its destination has been sent."""

from datetime import time

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from exports.models.content import Content
from holdings.models import Record


class Frequency(models.TextChoices):
    DAILY = "daily", _("Every day")
    WEEKLY = "weekly", _("Every week")
    MONTHLY = "monthly", _("Every month")
    CRON = "cron", _("By a cron line")
    MANUAL = "manual", _("Only when started by hand")


class Transport(models.TextChoices):
    DOWNLOAD = "download", _("Download from the run's page")
    FOLDER = "folder", _("A folder of this server")
    SFTP = "sftp", _("An SFTP server")


class Schedule(Content):
    name = models.CharField(_("name"), max_length=100, unique=True)
    language = models.CharField(max_length=10, help_text="Of its reports and its mail.")
    is_incremental = models.BooleanField(default=False)

    frequency = models.CharField(_("how often"), max_length=10, choices=Frequency, default=Frequency.WEEKLY)
    at = models.TimeField(_("at"), default=time(2))
    weekday = models.PositiveSmallIntegerField(default=0, help_text="From 0 for Monday.")
    day = models.CharField(max_length=2, default="1", help_text="Of the month, as cron writes it: L is the last.")
    cron = models.CharField(_("cron line"), max_length=100, blank=True)
    time_zone = models.CharField(max_length=60)
    next_run_at = models.DateTimeField(null=True, db_index=True)

    transport = models.CharField(_("destination"), max_length=10, choices=Transport, default=Transport.DOWNLOAD)
    folder = models.CharField(_("folder"), max_length=500, blank=True)
    host = models.CharField(_("server"), max_length=200, blank=True)
    port = models.PositiveIntegerField(default=22)
    username = models.CharField(_("account"), max_length=200, blank=True)
    host_key = models.CharField(max_length=100, blank=True, help_text="The pinned fingerprint.")
    sealed_password = models.TextField(blank=True)
    sealed_key = models.TextField(blank=True, help_text="Its own private key, for a server that takes no password.")

    keep_days = models.PositiveSmallIntegerField(default=90)
    recipients = models.CharField(max_length=500, blank=True, help_text="Of the mail that tells of a failure.")

    # Up to which revision, and under which options and rules, the destination has had every change.
    mark = models.BigIntegerField(null=True)
    fingerprint = models.CharField(max_length=32, blank=True)
    # The run whose files follow on from the Sent rows as they stand, if any does.
    in_step_with = models.BigIntegerField(null=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("schedule", args=[self.pk])

    @property
    def address(self) -> str:
        if self.transport == Transport.SFTP:
            return f"sftp://{self.username}@{self.host}:{self.port}/{self.folder}"
        return self.folder if self.transport == Transport.FOLDER else ""


class Sent(models.Model):
    """What a destination holds of one record. `exports.runs.ledger.SentRecord` explains the fields."""

    schedule = models.ForeignKey(Schedule, models.CASCADE, related_name="sent", db_index=False)
    record = models.ForeignKey(Record, models.PROTECT, related_name="+", db_index=False)
    digest = models.CharField(max_length=32)
    copies = models.JSONField()
    held_back = models.PositiveIntegerField()
    is_due = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["schedule", "record"], name="one_holding_of_a_record")]
        indexes = [
            models.Index(fields=["schedule", "record"], condition=models.Q(is_due=True), name="due_records"),
            models.Index(fields=["schedule", "held_back"], condition=models.Q(held_back__gt=0), name="held_records"),
        ]
        verbose_name_plural = "sent"

    def __str__(self) -> str:
        return f"{self.schedule}, {self.record}"
