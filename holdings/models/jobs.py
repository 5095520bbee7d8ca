"""Work done in the background. The row is the truth about a job, and Celery only carries it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Self, TypeVar

from django.db import models, transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

# A job that has given no sign of life for this long has lost its worker, or never reached one.
SILENCE = timedelta(seconds=60)

_Job = TypeVar("_Job", bound="Job")


class Status(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    RUNNING = "running", _("Running")
    DONE = "done", _("Done")
    FAILED = "failed", _("Failed")


class TakenOverError(Exception):
    """This worker was given up for dead, or the job was stopped. It must do no more."""


class JobQuerySet(models.QuerySet[_Job]):
    def abandoned(self) -> Self:
        return self.filter(status__in=[Status.WAITING, Status.RUNNING], heartbeat__lt=timezone.now() - SILENCE)

    def claim(self, pk: int) -> _Job | None:
        """Gives the job to one worker, however many times its task is delivered."""
        job = self.filter(Q(status=Status.WAITING) | Q(pk__in=self.abandoned()), pk=pk).first()
        if not job or not job.own_row().update(
            status=Status.RUNNING, attempt=F("attempt") + 1, heartbeat=timezone.now()
        ):
            return None
        job.status, job.attempt = Status.RUNNING, job.attempt + 1
        return job


class Job(models.Model):
    language = models.CharField(max_length=10, help_text="Of its report.")
    created_at = models.DateTimeField(default=timezone.now)

    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    attempt = models.PositiveIntegerField(default=0)
    heartbeat = models.DateTimeField(default=timezone.now)
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)

    summary = models.JSONField(default=dict)
    remarks = models.JSONField(default=list)
    failure = models.TextField(blank=True)

    class Meta:
        abstract = True

    def own_row(self) -> models.QuerySet[Self]:
        """Empty once the job has ended, or another worker has taken it over."""
        return type(self)._base_manager.filter(pk=self.pk, attempt=self.attempt, status=self.status)

    @contextmanager
    def owned(self) -> Iterator[None]:
        """A transaction that only the worker which has the job can make."""
        with transaction.atomic():
            if not self.own_row().update(heartbeat=timezone.now()):
                raise TakenOverError
            yield

    @property
    def times_cut_off(self) -> int:
        return self.attempt - 1

    @property
    def is_over(self) -> bool:
        return self.status in (Status.DONE, Status.FAILED)
