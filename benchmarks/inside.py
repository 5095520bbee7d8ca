"""What the benchmark asks of a catalogue from within, through `rayonnage shell`."""

import random
import time
from collections.abc import Callable

from django.db import connection

from exports.models import ExportRun, Schedule
from exports.runs.executing import execute
from exports.schedules.starting import start
from exports.tasks import run_export
from holdings.models import Copy, Library, Record, User
from holdings.models.jobs import Status
from holdings.unimarc.copies.subfield_edits import set_subfield
from holdings.writing import writing


def open_to(name: str, password: str) -> None:
    """Also leaves PostgreSQL as its autovacuum would a few minutes after an import."""
    User.objects.create_superuser(name, password=password)
    Library.objects.update(is_managed=True)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")


def record_count() -> int:
    return Record.objects.count()


def _seconds(run: ExportRun, work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    while (status := ExportRun.objects.get(pk=run.pk).status) in (Status.WAITING, Status.RUNNING):
        time.sleep(0.05)
    if status != Status.DONE:
        raise RuntimeError(ExportRun.objects.get(pk=run.pk).failure)
    return time.perf_counter() - began


def scheduled_run() -> float:
    """The first is a full one."""
    schedule, _ = Schedule.objects.get_or_create(name="Changes", is_incremental=True, language="fr", time_zone="UTC")
    run = ExportRun.objects.claim(start(schedule).pk)
    assert run
    return _seconds(run, lambda: execute(run, lambda pk: None))


def run_of_changes(count: int, times: int) -> float:
    """The median, once the full run is done."""
    chance, last, seconds = random.Random(count), Copy.objects.latest("pk").pk, []
    for rank in range(times):
        with writing() as writer:
            for copy in Copy.objects.filter(pk__in=chance.sample(range(1, last + 1), count)):
                writer.save_copy(copy, set_subfield(copy.zones, copy.key, "316", "a", f"Note {rank}"))
        seconds.append(scheduled_run())
    return sorted(seconds)[times // 2]


def run_by_workers() -> float:
    run = ExportRun.objects.create(language="fr")
    return _seconds(run, lambda: run_export.delay(run.pk))
