"""Starting a schedule's runs, by hand or by the clock, and sending one again."""

from collections.abc import Iterator

from django.db import IntegrityError, transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from exports.models import ExportRun, Schedule
from exports.schedules.calendar import runs_after
from holdings.models import User
from holdings.models.jobs import Status
from holdings.unimarc.messages import Message, RefusalError

BUSY = Message("A run of this schedule is under way. Wait for its end.")


def start(schedule: Schedule, user: User | None = None, *, is_full: bool = False, is_dry: bool = False) -> ExportRun:
    """Creates a run of the schedule, for the caller to queue. Raises RefusalError while another is under way."""
    is_full = is_full or not schedule.is_incremental or schedule.mark is None
    run = ExportRun(
        schedule=schedule, user=user, language=schedule.language, is_full=is_full, is_dry=is_dry, **schedule.content()
    )

    try:
        with transaction.atomic():
            run.save()
            run.libraries.set(schedule.libraries.all())
    except IntegrityError:  # The database allows one run at a time for each schedule.
        raise RefusalError(BUSY) from None
    return run


def start_those_due() -> Iterator[ExportRun]:
    """Creates a run for each schedule whose time has come, for the caller to queue.

    However many runs a schedule has missed, one makes up for them. A busy schedule stays due.
    """
    now = timezone.now()
    due = Schedule.objects.filter(next_run_at__lte=now)

    for pk in list(due.values_list("pk", flat=True)):
        try:
            with transaction.atomic():
                schedule = due.select_for_update().filter(pk=pk).first()
                if not schedule:  # Another clock has just started it.
                    continue

                run = start(schedule)
                due.filter(pk=pk).update(next_run_at=next(runs_after(schedule, now), None))
        except RefusalError:
            continue
        yield run


def send_again(run: ExportRun, user: User) -> None:
    """Makes a run wait for delivery again, for the caller to queue.

    A run that was delivered sends all its files again. Any other sends those that were not delivered.
    """
    if not run.can_be_sent:
        raise RefusalError(Message("This run has nothing to send again."))

    unchanged_row = ExportRun.objects.filter(pk=run.pk, status=run.status, attempt=run.attempt)
    try:
        with transaction.atomic():
            is_updated = unchanged_row.update(
                status=Status.WAITING,
                retry_at=None,
                heartbeat=timezone.now(),
                failure="",
                mailed="",
                pauses=F("attempt"),
                failed_deliveries=0,
            )
            if not is_updated:
                raise RefusalError(BUSY)

            if run.status == Status.DONE:
                run.files.update(delivered_at=None)
            run.note(_("%(user)s asks for it to be sent again.") % {"user": user})
    except IntegrityError:  # The database allows one run at a time for each schedule.
        raise RefusalError(BUSY) from None


def give_up(run: ExportRun, user: User) -> None:
    """Fails a run that waits to try its delivery again. The next one carries its changes."""
    with transaction.atomic():
        waiting = ExportRun.objects.filter(pk=run.pk, status=Status.WAITING).exclude(failure="")
        if waiting.update(status=Status.FAILED, retry_at=None, mailed=Status.FAILED):
            run.note(_("%(user)s gives it up.") % {"user": user})
