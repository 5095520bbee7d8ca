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

_DAYS_BY_HAND = 90
_OVER = (Status.DONE, Status.FAILED)


def unfetched_files() -> QuerySet[RunFile]:
    return RunFile.objects.filter(delivered_at=None, run__status=Status.DONE, run__schedule__is_incremental=True)


def purge() -> None:
    """A schedule's last run stays. So do changes that nobody has downloaded, since no later run will carry them."""
    unfetched = unfetched_files()
    runs = (
        ExportRun.objects.filter(status__in=_OVER).exclude(pk__in=last_runs()).exclude(pk__in=unfetched.values("run"))
    )
    for schedule, days in [(None, _DAYS_BY_HAND), *Schedule.objects.values_list("pk", "keep_days")]:
        if (old := runs.filter(schedule=schedule, created_at__lt=timezone.now() - timedelta(days=days))).exists():
            delete_runs(old)


def delete_schedule(schedule: Schedule) -> None:
    with transaction.atomic():
        Schedule.objects.select_for_update().filter(pk=schedule.pk).first()
        if schedule.runs.exclude(status__in=_OVER).exists():
            raise RefusalError(BUSY)
        delete_runs(schedule.runs.all())
        schedule.delete()


def delete_runs(runs: QuerySet[ExportRun]) -> None:
    with transaction.atomic():
        for run in ExportRun.objects.filter(pk__in=runs.values("pk"), status__in=_OVER).select_for_update():
            shutil.rmtree(run.home, ignore_errors=True)
            run.delete()
