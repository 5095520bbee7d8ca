"""Checks each part of an installation, and says what to do about a fault."""

import shutil
import tempfile
from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.db import connection
from django.template.defaultfilters import filesizeformat
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from rayonnage import heartbeats
from rayonnage.backups import daily, store
from rayonnage.status import probes
from rayonnage.status.probes import ProbeResult

# One gibibyte.
_MIN_FREE_BYTES = 2**30


class Check(NamedTuple):
    """One row of the status page."""

    label: str
    state: str
    # What is wrong, and what to do about it. It is empty if all is well.
    fault: str = ""
    # What may be deliberate, and is no fault.
    warning: str = ""


def check_vital_parts() -> dict[str, Check]:
    """Checks the parts without which no job runs. The keys are those of the answer at /health/."""
    database_result, broker_result = probes.probe_database_and_broker()
    return {
        "database": _check_database(database_result),
        "broker": _check_broker(broker_result),
        "workers": _check_workers(),
        "tick": _check_tick(),
    }


def _check_database(result: ProbeResult) -> Check:
    fault = ""
    if result is ProbeResult.SILENT:
        fault = _("The database does not answer. Start it, or check DATABASE_URL. The log gives the cause.")
    elif result is ProbeResult.NOT_MIGRATED:
        fault = _("The database is older than the program. Back it up, then run: rayonnage migrate")
    return Check(_("Database"), connection.display_name, fault)


def _check_broker(result: ProbeResult) -> Check:
    state = _("None is needed") if settings.EMBEDDED_WORKER else "Redis"

    fault = ""
    if result is not ProbeResult.READY:
        fault = _("Redis does not answer, so jobs wait. Start it, or check CELERY_BROKER_URL.")
    return Check(_("Broker"), state, fault)


def _check_workers() -> Check:
    workers = heartbeats.living_processes(heartbeats.WORKER)

    fault = ""
    if settings.EMBEDDED_WORKER:
        state = _("Inside the web server")
        if heartbeats.this_process() not in workers:
            fault = _("The worker is not running, so jobs wait. Start the server again with “rayonnage serve”.")
    else:
        state = ", ".join(workers)
        if not workers:
            fault = _(
                "No worker is listening, so jobs wait. Start “celery -A rayonnage worker” with the settings and the "
                "data folder of the web server, or read its log."
            )
    return Check(_("Workers"), state, fault)


def _check_tick() -> Check:
    if last_tick := heartbeats.last_beat(heartbeats.TICK):
        local_time = timezone.localtime(last_tick)
        state = f"{formats.date_format(local_time)}, {local_time:%H:%M:%S}"
    else:
        state = _("None yet")
    return Check(_("Last tick"), state, _tick_fault(last_tick))


def _tick_fault(last_tick: datetime | None) -> str:
    if _has_last_tick_failed(last_tick):
        return _("The last tick failed, so schedules may not start. The log of beat or of the server gives the cause.")
    if heartbeats.living_processes(heartbeats.TICK):
        return ""

    if settings.EMBEDDED_WORKER:
        return _("The clock has stopped, so schedules do not start. Start the server again with “rayonnage serve”.")
    if heartbeats.living_processes(heartbeats.CLOCK) and not heartbeats.living_processes(heartbeats.WORKER):
        return _("The clock waits for a worker, so schedules do not start. Start a worker.")
    return _(
        "The clock has stopped, so schedules do not start. Start “celery -A rayonnage beat” with the settings and "
        "the data folder of the web server."
    )


def _has_last_tick_failed(last_success: datetime | None) -> bool:
    """Whether a tick has failed recently, and none has succeeded since."""
    last_failure = heartbeats.last_beat(heartbeats.FAILED_TICK)
    if not last_failure or not heartbeats.living_processes(heartbeats.FAILED_TICK):
        return False
    return last_success is None or last_failure > last_success


def check_data_folder() -> Check:
    """Checks that the data folder can be written to, and that its disk is not nearly full."""
    label = _("Data folder")
    try:
        free_bytes = shutil.disk_usage(settings.HOME).free
        tempfile.TemporaryFile(dir=settings.HOME).close()
    except OSError:
        return Check(label, str(settings.HOME), _("Nothing can be written there. Check its disk and its permissions."))

    state = _("%(size)s free in %(folder)s") % {"size": filesizeformat(free_bytes), "folder": settings.HOME}
    fault = ""
    if free_bytes < _MIN_FREE_BYTES:
        fault = _("Imports and exports may fail. Make room on this disk, or keep export runs for less time.")
    return Check(label, state, fault)


def check_backups() -> Check:
    if latest := store.latest_backup():
        state = f"{formats.date_format(latest.made_at)}, {latest.made_at:%H:%M}"
    else:
        state = _("No backup yet")
    return Check(_("Last backup"), state, daily.fault(), daily.warning())
