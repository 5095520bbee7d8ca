"""Deleting the runs that have been kept long enough, and a schedule with all its runs."""

import shutil
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from exports.models import ExportRun, RunFile, Schedule
from exports.schedules.alerts import last_runs
from exports.schedules.starting import BUSY
from holdings.models.jobs import Status
from holdings.unimarc.messages import RefusalError

# How long an export that was made by hand is kept. A schedule has its own setting.
_DAYS_BY_HAND = 90
_OVER = (Status.DONE, Status.FAILED)


def unfetched_files() -> QuerySet[RunFile]:
    """Returns the files of changes that nobody has downloaded. No later run will carry those changes."""
    return RunFile.objects.filter(delivered_at=None, run__status=Status.DONE, run__schedule__is_incremental=True)


def purge() -> None:
    """Deletes the old runs, except each schedule's last one and those with `unfetched_files`."""
    runs = ExportRun.objects.filter(status__in=_OVER)
    runs = runs.exclude(pk__in=last_runs())
    runs = runs.exclude(pk__in=unfetched_files().values("run"))

    days_by_schedule = [(None, _DAYS_BY_HAND), *Schedule.objects.values_list("pk", "keep_days")]
    for schedule_pk, days in days_by_schedule:
        old_runs = runs.filter(schedule=schedule_pk, created_at__lt=timezone.now() - timedelta(days=days))
        if old_runs.exists():
            delete_runs(old_runs)


def delete_schedule(schedule: Schedule) -> None:
    """Deletes a schedule and its runs. Raises RefusalError while one is under way."""
    with transaction.atomic():
        # The lock on the row keeps the clock from starting a run meanwhile.
        Schedule.objects.select_for_update().filter(pk=schedule.pk).first()
        if schedule.runs.exclude(status__in=_OVER).exists():
            raise RefusalError(BUSY)

        delete_runs(schedule.runs.all())
        schedule.delete()


def delete_runs(runs: QuerySet[ExportRun]) -> None:
    """Deletes those of these runs that are over, with their files."""
    with transaction.atomic():
        for run in ExportRun.objects.filter(pk__in=runs.values("pk"), status__in=_OVER).select_for_update():
            shutil.rmtree(run.home, ignore_errors=True)
            run.delete()
