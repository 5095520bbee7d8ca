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
    """Returns the latest run of each schedule. Dry runs do not count."""
    runs = ExportRun.objects.filter(is_dry=False).exclude(schedule=None)
    last_pks = runs.order_by().values("schedule").annotate(last=Max("pk")).values("last")
    return runs.filter(pk__in=last_pks)


def troubled_runs() -> QuerySet[ExportRun]:
    """Returns the runs whose failure no later run has made good, and those that are trying again."""
    failing = last_runs() | ExportRun.objects.under_way().exclude(schedule=None)
    return failing.exclude(failure="").select_related("schedule")


def late_schedules() -> QuerySet[Schedule]:
    """Returns the schedules that no worker has started, or taken up again, in time."""
    too_old = timezone.now() - _LATE
    under_way = ExportRun.objects.under_way().exclude(schedule=None)

    unstarted = Schedule.objects.filter(next_run_at__lt=too_old).exclude(pk__in=under_way.values("schedule"))
    silent_runs = under_way.filter(heartbeat__lt=too_old).exclude(retry_at__gt=too_old)
    return unstarted | Schedule.objects.filter(pk__in=silent_runs.values("schedule"))


def recipients(schedule: Schedule) -> list[str]:
    """Returns the addresses to tell of a failure: the schedule's own, or else the administrators'."""
    return schedule.recipients.replace(",", " ").split() or administrators_addresses()


def send_alerts() -> None:
    """Sends one mail at a run's first failed delivery, and one if it fails for good.

    A mail that cannot leave is tried again at the next call.
    """
    if not settings.MAIL_IS_SET:
        return

    failing = ExportRun.objects.filter(is_dry=False, status__in=[Status.WAITING, Status.FAILED]).exclude(failure="")
    for run in failing.exclude(mailed=F("status")).exclude(schedule=None):
        # The row is marked first, so that two processes do not both send the mail.
        row = ExportRun.objects.filter(pk=run.pk)
        if not run.schedule or not row.filter(mailed=run.mailed).update(mailed=run.status):
            continue

        try:
            _send_alert(run, run.schedule)
        except OSError as error:
            row.update(mailed=run.mailed)
            logger.warning("The mail about export %s could not be sent: %s", run.pk, error)
            return


def _send_alert(run: ExportRun, schedule: Schedule) -> None:
    addresses = recipients(schedule)
    if not addresses:
        return

    with translation.override(run.language):
        subject = _("Rayonnage: the export “%(name)s” has failed") % {"name": printable(schedule.name)}

        paragraphs = [run.failure]
        if run.is_retrying:
            paragraphs.append(_("It will be tried again by itself."))
        else:
            paragraphs.append(_("It will not be tried again. The next run will carry what this one did not deliver."))
        if settings.PUBLIC_URL:
            paragraphs.append(settings.PUBLIC_URL + run.get_absolute_url())

        send_mail(subject, "\n\n".join(paragraphs), None, addresses)
        run.note(_("A mail has told %(addresses)s.") % {"addresses": ", ".join(addresses)})
