"""Work done in the background. The row is the truth about a job, and Celery only carries it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Self, TypeVar

from django.db import models, transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

# A job that has had no heartbeat for this long has lost its worker, or never reached one.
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
        """Keeps the unfinished jobs whose last heartbeat is older than `SILENCE`."""
        unfinished = [Status.WAITING, Status.RUNNING]
        return self.filter(status__in=unfinished, heartbeat__lt=timezone.now() - SILENCE)

    def claim(self, pk: int) -> _Job | None:
        """Gives the job to one worker, however many times its task is delivered. The others get None."""
        is_free = Q(status=Status.WAITING) | Q(pk__in=self.abandoned())
        job = self.filter(is_free, pk=pk).first()
        if not job:
            return None

        # When two workers get this far, only the first update still finds the row as it was read.
        updated_rows = job.own_row().update(status=Status.RUNNING, attempt=F("attempt") + 1, heartbeat=timezone.now())
        if not updated_rows:
            return None

        job.status = Status.RUNNING
        job.attempt += 1
        return job


class Job(models.Model):
    """What all background jobs have: a status, a heartbeat, their progress and their outcome."""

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
        """Returns a queryset of this job's row. It is empty once the job has ended, or another worker has taken it."""
        return type(self)._base_manager.filter(pk=self.pk, attempt=self.attempt, status=self.status)

    @contextmanager
    def owned(self) -> Iterator[None]:
        """Opens a transaction, or raises `TakenOverError` if this worker no longer has the job."""
        with transaction.atomic():
            if not self.own_row().update(heartbeat=timezone.now()):
                raise TakenOverError
            yield

    @property
    def times_cut_off(self) -> int:
        """How many attempts came before this one. Each of them lost its worker."""
        return self.attempt - 1

    @property
    def is_over(self) -> bool:
        return self.status in (Status.DONE, Status.FAILED)
