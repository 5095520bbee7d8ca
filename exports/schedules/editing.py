"""What becomes of a schedule's memory of its destination when the schedule is edited."""

from django.utils.translation import gettext as _

from exports.models import Schedule
from exports.schedules.purging import delete_runs, unfetched_files
from holdings.models.jobs import Status
from holdings.unimarc.charsets import fit_iso5426

SAME, AFRESH = "same", "afresh"


def has_memory(schedule: Schedule) -> bool:
    return bool(schedule.pk) and schedule.sent.exists()


def obstacle(old: Schedule, new: Schedule, answer: str) -> str:
    if answer == AFRESH:
        is_busy = old.runs.under_way().exclude(status=Status.WAITING, failure__gt="").exists()
        return _("A run of this schedule is under way. Wait for its end.") if is_busy else ""
    if not new.can_be_tracked:
        return _("With this profile, format or file name, deletions can no longer be announced. Start afresh.")
    if old.encoding != new.encoding == "iso5426" and _has_names_beyond_iso5426(old):
        return _("Some copies were sent under a $5 that ISO 5426 cannot write. Keep UTF-8, or start afresh.")
    if old.address != new.address and answer != SAME:
        return _("The destination has changed. Say whether it already has what was sent.")
    if new.address and not old.address and unfetched_files().filter(run__schedule=old).exists():
        return _("Some files were never downloaded. Download them and pass them on, or start afresh.")
    return ""


def _has_names_beyond_iso5426(schedule: Schedule) -> bool:
    held = schedule.sent.values_list("copies", flat=True).iterator()
    return any(fit_iso5426(name)[0] != name for copies in held for name in copies)


def forget(schedule: Schedule) -> None:
    delete_runs(schedule.runs.filter(pk__in=unfetched_files().values("run")))
    schedule.sent.all().delete()
    Schedule.objects.filter(pk=schedule.pk).update(mark=None, fingerprint="", in_step_with=None)
