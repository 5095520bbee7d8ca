"""The state of each part of an installation, and what to do about a fault."""

import shutil
import tempfile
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

_LITTLE_SPACE = 2**30


class Check(NamedTuple):
    label: str
    state: str
    fault: str = ""
    # What may be deliberate, and is no fault.
    warning: str = ""


def vital() -> dict[str, Check]:
    database, broker = probes.answers()
    return {"database": _database(database), "broker": _broker(broker), "workers": _workers(), "tick": _tick()}


def _database(answer: ProbeResult) -> Check:
    faults = {
        ProbeResult.SILENT: _(
            "The database does not answer. Start it, or check DATABASE_URL. The log gives the cause."
        ),
        ProbeResult.NOT_MIGRATED: _("The database is older than the program. Back it up, then run: rayonnage migrate"),
    }
    return Check(_("Database"), connection.display_name, faults.get(answer, ""))


def _broker(answer: ProbeResult) -> Check:
    check = Check(_("Broker"), _("None is needed") if settings.EMBEDDED_WORKER else "Redis")
    if answer is ProbeResult.READY:
        return check
    return check._replace(fault=_("Redis does not answer, so jobs wait. Start it, or check CELERY_BROKER_URL."))


def _workers() -> Check:
    label, alive = _("Workers"), heartbeats.living_processes(heartbeats.WORKER)
    if settings.EMBEDDED_WORKER:
        fault = _("The worker is not running, so jobs wait. Start the server again with “rayonnage serve”.")
        return Check(label, _("Inside the web server"), "" if heartbeats.this_process() in alive else fault)
    fault = _(
        "No worker is listening, so jobs wait. Start “celery -A rayonnage worker” with the settings and the data "
        "folder of the web server, or read its log."
    )
    return Check(label, ", ".join(alive), "" if alive else fault)


def _tick() -> Check:
    last, failed = heartbeats.last_beat(heartbeats.TICK), heartbeats.last_beat(heartbeats.FAILED_TICK)
    if heartbeats.living_processes(heartbeats.FAILED_TICK) and failed and (not last or failed > last):
        fault = _("The last tick failed, so schedules may not start. The log of beat or of the server gives the cause.")
    elif heartbeats.living_processes(heartbeats.TICK):
        fault = ""
    elif settings.EMBEDDED_WORKER:
        fault = _("The clock has stopped, so schedules do not start. Start the server again with “rayonnage serve”.")
    elif heartbeats.living_processes(heartbeats.CLOCK) and not heartbeats.living_processes(heartbeats.WORKER):
        fault = _("The clock waits for a worker, so schedules do not start. Start a worker.")
    else:
        fault = _(
            "The clock has stopped, so schedules do not start. Start “celery -A rayonnage beat” with the settings and "
            "the data folder of the web server."
        )
    shown = timezone.localtime(last) if last else None
    state = f"{formats.date_format(shown)}, {shown:%H:%M:%S}" if shown else _("None yet")
    return Check(_("Last tick"), state, fault)


def data_folder() -> Check:
    label = _("Data folder")
    try:
        free = shutil.disk_usage(settings.HOME).free
        tempfile.TemporaryFile(dir=settings.HOME).close()
    except OSError:
        return Check(label, str(settings.HOME), _("Nothing can be written there. Check its disk and its permissions."))
    state = _("%(size)s free in %(folder)s") % {"size": filesizeformat(free), "folder": settings.HOME}
    fault = _("Imports and exports may fail. Make room on this disk, or keep export runs for less time.")
    return Check(label, state, fault if free < _LITTLE_SPACE else "")


def backups() -> Check:
    latest = next(iter(store.list_backups()), None)
    state = f"{formats.date_format(latest.made_at)}, {latest.made_at:%H:%M}" if latest else _("No backup yet")
    return Check(_("Last backup"), state, daily.fault(), daily.warning())
