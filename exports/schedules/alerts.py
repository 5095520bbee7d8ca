"""Telling the administrators that a scheduled export is in trouble."""

import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import F, Max, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from exports.models import ExportRun, Schedule
from holdings.models.jobs import Status
from holdings.models.libraries import administrators_addresses
from holdings.unimarc.text import printable

logger = logging.getLogger(__name__)

_LATE = timedelta(minutes=10)


def last_runs() -> QuerySet[ExportRun]:
    """The latest of each schedule."""
    real = ExportRun.objects.filter(is_dry=False).exclude(schedule=None)
    return real.filter(pk__in=real.order_by().values("schedule").annotate(last=Max("pk")).values("last"))


def troubled_runs() -> QuerySet[ExportRun]:
    """Those whose failure no later run has made good, and those that are trying again."""
    failing = last_runs() | ExportRun.objects.under_way().exclude(schedule=None)
    return failing.exclude(failure="").select_related("schedule")


def late_schedules() -> QuerySet[Schedule]:
    """Those that no worker has started or taken up in time."""
    late, under_way = timezone.now() - _LATE, ExportRun.objects.under_way().exclude(schedule=None)
    unstarted = Schedule.objects.filter(next_run_at__lt=late).exclude(pk__in=under_way.values("schedule"))
    silent = under_way.filter(heartbeat__lt=late).exclude(retry_at__gt=late)
    return unstarted | Schedule.objects.filter(pk__in=silent.values("schedule"))


def recipients(schedule: Schedule) -> list[str]:
    return schedule.recipients.replace(",", " ").split() or administrators_addresses()


def send_alerts() -> None:
    """One mail at a run's first failed delivery, and one if it fails for good. One that cannot leave is tried again."""
    runs = ExportRun.objects.filter(is_dry=False, status__in=[Status.WAITING, Status.FAILED]).exclude(failure="")
    for run in runs.exclude(mailed=F("status")).exclude(schedule=None) if settings.MAIL_IS_SET else ():
        row = ExportRun.objects.filter(pk=run.pk)
        if run.schedule and row.filter(mailed=run.mailed).update(mailed=run.status):
            try:
                _mail(run, run.schedule)
            except OSError as error:
                row.update(mailed=run.mailed)
                logger.warning("The mail about export %s could not be sent: %s", run.pk, error)
                return


def _mail(run: ExportRun, schedule: Schedule) -> None:
    with translation.override(run.language):
        outlook = (
            _("It will be tried again by itself.")
            if run.is_retrying
            else _("It will not be tried again. The next run will carry what this one did not deliver.")
        )
        subject = _("Rayonnage: the export “%(name)s” has failed") % {"name": printable(schedule.name)}
        link = [settings.PUBLIC_URL + run.get_absolute_url()] if settings.PUBLIC_URL else []
        if addresses := recipients(schedule):
            send_mail(subject, "\n\n".join([run.failure, outlook, *link]), None, addresses)
            run.note(_("A mail has told %(addresses)s.") % {"addresses": ", ".join(addresses)})
