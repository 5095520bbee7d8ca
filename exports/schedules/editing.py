"""What becomes of a schedule's ledger, its list of what the destination holds, when the schedule is edited."""

from django.utils.translation import gettext as _

from exports.models import Schedule
from exports.schedules.purging import delete_runs, unfetched_files
from holdings.models.jobs import Status
from holdings.unimarc.charsets import fit_iso5426

# The answers to "What was sent so far". With neither, the schedule goes on as before.
SAME_RECIPIENT = "same"
START_AFRESH = "afresh"


def has_ledger(schedule: Schedule) -> bool:
    return bool(schedule.pk) and schedule.sent.exists()


def obstacle(old: Schedule, new: Schedule, answer: str) -> str:
    """Says why a schedule that has a ledger cannot be changed in this way, or returns ""."""
    if answer == START_AFRESH:
        # A run that only waits to try its delivery again is no obstacle: it is given up.
        is_busy = old.runs.under_way().exclude(status=Status.WAITING, failure__gt="").exists()
        return _("A run of this schedule is under way. Wait for its end.") if is_busy else ""

    if not new.can_be_tracked:
        return _("With this profile, format or file name, deletions can no longer be announced. Start afresh.")

    goes_over_to_iso5426 = new.encoding == "iso5426" and old.encoding != "iso5426"
    if goes_over_to_iso5426 and _has_names_beyond_iso5426(old):
        return _("Some copies were sent under a $5 that ISO 5426 cannot write. Keep UTF-8, or start afresh.")

    if old.address != new.address and answer != SAME_RECIPIENT:
        return _("The destination has changed. Say whether it already has what was sent.")

    stops_being_downloaded = bool(new.address) and not old.address
    if stops_being_downloaded and unfetched_files().filter(run__schedule=old).exists():
        return _("Some files were never downloaded. Download them and pass them on, or start afresh.")

    return ""


def _has_names_beyond_iso5426(schedule: Schedule) -> bool:
    for copies in schedule.sent.values_list("copies", flat=True).iterator():
        for name in copies:
            in_iso5426, _replaced = fit_iso5426(name)
            if in_iso5426 != name:
                return True
    return False


def clear_ledger(schedule: Schedule) -> None:
    """Forgets all that was sent, so that the next run sends everything as new."""
    delete_runs(schedule.runs.filter(pk__in=unfetched_files().values("run")))
    schedule.sent.all().delete()
    Schedule.objects.filter(pk=schedule.pk).update(mark=None, fingerprint="", in_step_with=None)
