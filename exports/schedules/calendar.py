"""When a schedule runs. As in cron, a time that a clock change skips or repeats gives one run."""

from collections.abc import Iterator
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from exports.models import Schedule
from exports.models.schedules import Frequency

LAST_DAY = "L"


def cron_line(schedule: Schedule) -> str:
    days = {
        Frequency.DAILY: "* * *",
        Frequency.WEEKLY: f"* * {(schedule.weekday + 1) % 7}",
        Frequency.MONTHLY: f"{schedule.day} * *",
    }.get(Frequency(schedule.frequency))
    return f"{schedule.at.minute} {schedule.at.hour} {days}" if days else schedule.cron


def runs_after(schedule: Schedule, moment: datetime) -> Iterator[datetime]:
    """In the schedule's time zone. Raises CronSimError for a bad cron line."""
    if schedule.frequency == Frequency.MANUAL:
        return iter(())
    times = CronSim(cron_line(schedule), moment.astimezone(ZoneInfo(schedule.time_zone)))
    # During the hour that is repeated, cronsim may give a time of its first passing.
    return (time for time in times if time.astimezone(UTC) > moment.astimezone(UTC))


def in_words(schedule: Schedule) -> str:
    texts = {
        Frequency.DAILY: _("Every day at %(time)s"),
        Frequency.WEEKLY: _("Every %(weekday)s at %(time)s"),
        Frequency.MONTHLY: _("On the last day of each month at %(time)s")
        if schedule.day == LAST_DAY
        else _("On day %(day)s of each month at %(time)s"),
        Frequency.CRON: _("By the cron line %(cron)s"),
        Frequency.MANUAL: str(Frequency.MANUAL.label),
    }
    values = {"time": f"{schedule.at:%H:%M}", "day": schedule.day, "cron": schedule.cron}
    return texts[Frequency(schedule.frequency)] % (values | {"weekday": WEEKDAYS[schedule.weekday]})
