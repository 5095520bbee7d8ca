"""A claimed run from end to end. Each attempt goes on from where the last one stopped."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from exports.delivery.folders import DeliveryError
from exports.models import ExportRun, Schedule
from exports.runs import ledger
from exports.runs.building import build
from exports.runs.delivering import Delivery
from holdings.i18n import say
from holdings.jobs import attempt, heartbeat
from holdings.models.jobs import Status, TakenOverError
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.text import printable

# How long to wait after each failed delivery.
_BACK_OFF = [timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 180, 480)]


def execute(run: ExportRun, offer: Callable[[int], None]) -> None:
    """Builds and delivers a run that this worker has claimed. `offer` tells the other workers of a range."""
    attempt(run, lambda: _work(run, offer))

    if failed := ExportRun.objects.filter(pk=run.pk, attempt=run.attempt, status=Status.FAILED).first():
        failed.note(failed.failure)


def _work(run: ExportRun, offer: Callable[[int], None]) -> None:
    with suppress(TakenOverError), heartbeat(run) as progress:
        with run.owned():
            run.note(_("Started.") if run.attempt == 1 else _("Taken up again."))

        if not run.built_in:
            build(run, offer, progress)

        if run.schedule and not run.is_dry:
            try:
                Delivery(run, run.schedule).send()
            except DeliveryError as error:
                _try_later(run, error)
                return

        _finish(run)


def _try_later(run: ExportRun, error: DeliveryError) -> None:
    """Puts the run back in the queue, for longer after each failure. The last failure is final."""
    if run.failed_deliveries >= len(_BACK_OFF):
        raise RefusalError(error.message)

    reason = printable(say(error.message))
    with run.owned():
        run.note(reason)
        run.own_row().update(
            status=Status.WAITING,
            failure=reason,
            pauses=run.pauses + 1,
            failed_deliveries=run.failed_deliveries + 1,
            retry_at=timezone.now() + _BACK_OFF[run.failed_deliveries],
        )


def _finish(run: ExportRun) -> None:
    """Marks the run as done. If the destination is known to have it all, the next run starts from its mark."""
    schedule = Schedule.objects.filter(runs=run, in_step_with=run.pk)
    moves_the_mark = run.is_tracked and schedule.exists()
    if moves_the_mark:
        ledger.confirm(run)

    with run.owned():
        if moves_the_mark:
            schedule.update(mark=run.mark, fingerprint=run.fingerprint)
        run.note(_("Finished."))
        run.own_row().update(status=Status.DONE, failure="", retry_at=None, done=run.done, total=run.total)
