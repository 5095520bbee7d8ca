"""What the benchmark asks of a catalogue from within, through `rayonnage shell`."""

import random
import statistics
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
    """Creates an administrator, and leaves PostgreSQL as its autovacuum would a few minutes after an import."""
    User.objects.create_superuser(name, password=password)
    Library.objects.update(is_managed=True)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")


def record_count() -> int:
    return Record.objects.count()


def _seconds(run: ExportRun, work: Callable[[], object]) -> float:
    """Does the work, waits for the end of the run, and returns how long both took."""
    began = time.perf_counter()
    work()

    run.refresh_from_db()
    while not run.is_over:
        time.sleep(0.05)
        run.refresh_from_db()

    if run.status != Status.DONE:
        raise RuntimeError(run.failure)
    return time.perf_counter() - began


def scheduled_run() -> float:
    """Times one run of the benchmark's schedule. Its first run is a full one."""
    schedule, _ = Schedule.objects.get_or_create(name="Changes", is_incremental=True, language="fr", time_zone="UTC")
    run = ExportRun.objects.claim(start(schedule).pk)
    assert run
    return _seconds(run, lambda: execute(run, lambda pk: None))


def run_of_changes(count: int, times: int) -> float:
    """Returns the median time of a run that follows `count` edits. The full run must have been done."""
    chance = random.Random(count)
    last_pk = Copy.objects.latest("pk").pk

    seconds = []
    for repeat in range(times):
        with writing() as writer:
            for copy in Copy.objects.filter(pk__in=chance.sample(range(1, last_pk + 1), count)):
                writer.save_copy(copy, set_subfield(copy.zones, copy.key, "316", "a", f"Note {repeat}"))
        seconds.append(scheduled_run())

    return statistics.median_high(seconds)


def run_by_workers() -> float:
    run = ExportRun.objects.create(language="fr")
    return _seconds(run, lambda: run_export.delay(run.pk))
