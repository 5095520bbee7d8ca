from datetime import UTC, datetime, time, timedelta
from itertools import islice

import pytest
from django.utils import timezone

from exports import tasks
from exports.models import ExportRun, Schedule
from exports.schedules.calendar import in_words, runs_after
from exports.schedules.starting import start
from holdings.unimarc.messages import RefusalError
from rayonnage.tasks import tick
from tests.support.schedules import work


@pytest.fixture
def tick_at(monkeypatch):
    monkeypatch.setattr(tasks, "queue", lambda task, pk: task(pk))

    def tick_at(moment):
        monkeypatch.setattr(timezone, "now", lambda: moment)
        before = ExportRun.objects.count()
        tick()
        return ExportRun.objects.count() - before

    return tick_at


@pytest.mark.parametrize(
    ("timing", "words", "expected"),
    [
        ({"frequency": "daily"}, "Every day at 02:00", ["01-31 01:00", "02-01 01:00"]),
        ({"weekday": 6, "at": time(23, 5)}, "Every Sunday at 23:05", ["01-31 22:05", "02-07 22:05"]),
        ({"time_zone": "Indian/Reunion"}, "Every Monday at 02:00", ["01-31 22:00", "02-07 22:00"]),
        (
            {"frequency": "monthly", "day": "L"},
            "On the last day of each month at 02:00",
            ["01-31 01:00", "02-28 01:00"],
        ),
        ({"frequency": "cron", "cron": "0 6 * * 2-3"}, "By the cron line 0 6 * * 2-3", ["02-02 05:00", "02-03 05:00"]),
        ({"frequency": "manual"}, "Only when started by hand", []),
    ],
)
def test_the_next_runs(timing, words, expected):
    schedule = Schedule(**{"time_zone": "Europe/Paris"} | timing)
    times = islice(runs_after(schedule, datetime(2027, 1, 30, 12, tzinfo=UTC)), 2)
    assert in_words(schedule) == words
    assert [f"{moment.astimezone(UTC):%m-%d %H:%M}" for moment in times] == expected


@pytest.mark.parametrize(("night", "expected"), [((2027, 3, 27), "01:00"), ((2027, 10, 30), "00:30")])
def test_a_clock_change_gives_exactly_one_run(sender, tick_at, night, expected):
    evening = datetime(*night, 22, tzinfo=UTC)
    sender.set(frequency="daily", at=time(2, 30))
    sender.set(next_run_at=next(runs_after(sender.schedule, evening)))
    moments = (evening + timedelta(minutes=10 * step) for step in range(36))
    assert [f"{moment:%H:%M}" for moment in moments if tick_at(moment)] == [expected]


def test_a_run_that_starts_late_in_the_repeated_hour_is_not_followed_by_another(sender, tick_at):
    sender.set(frequency="daily", at=time(2, 30), next_run_at=datetime(2027, 10, 31, 0, 30, tzinfo=UTC))
    assert [tick_at(datetime(2027, 10, 31, 1, minute, tzinfo=UTC)) for minute in (10, 20, 31)] == [1, 0, 0]


def test_one_run_makes_up_for_those_missed_while_the_machine_was_off(sender, tick_at):
    sender.set(frequency="daily", next_run_at=datetime(2027, 1, 1, 1, tzinfo=UTC))
    assert [tick_at(datetime(2027, 1, 9, 8, minute, tzinfo=UTC)) for minute in (0, 1)] == [1, 0]
    assert Schedule.objects.get().next_run_at == datetime(2027, 1, 10, 1, tzinfo=UTC)


def test_a_schedule_never_runs_twice_at_once_and_stays_due(sender, tick_at):
    now = timezone.now()
    sender.set(next_run_at=now)
    first = start(sender.schedule)
    with pytest.raises(RefusalError, match="under way"):
        start(sender.schedule)
    assert tick_at(now) == 0
    assert sender.run(is_dry=True).status == "done"
    sender.resume(first)
    assert tick_at(now) == 1


def test_a_failed_delivery_is_tried_again_later_and_later_then_fails(sender, shelves, tick_at):
    shelves.load(work(1))
    sender.folder.rmdir()
    run, waits = sender.run(), []
    while run.retry_at and run.status == "waiting":
        waits.append(round((run.retry_at - timezone.now()).total_seconds() / 60))
        tick_at(run.retry_at - timedelta(seconds=1))
        assert ExportRun.objects.get().attempt == run.attempt
        tick_at(run.retry_at)
        run.refresh_from_db()
    assert waits == [1, 5, 15, 60, 180, 480]
    assert run.status == "failed"
    assert run.log.last().text == run.failure
    assert run.failure.startswith(f"Cannot deliver to {sender.folder}: No such file or folder. Check that the folder")


def test_old_runs_are_deleted_but_not_the_last_nor_changes_never_downloaded(sender, shelves, tick_at):
    runs = []
    for n, transport in enumerate(["folder", "download", "folder"]):
        shelves.load(work(n))
        sender.set(transport=transport, keep_days=10)
        runs.append(sender.run())
    now = timezone.now()
    assert tick_at(now + timedelta(days=9)) == 0
    assert tick_at(now + timedelta(days=11)) == -1
    assert [run.home.exists() for run in runs] == [False, True, True]
    sender.take()
    assert sender.news(is_full=True)[0] == "R0 c: C0.0 c, C0.1 c"
