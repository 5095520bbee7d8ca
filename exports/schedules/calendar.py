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
    """Returns the schedule's timing as the five fields of a cron line."""
    time_of_day = f"{schedule.at.minute} {schedule.at.hour}"

    if schedule.frequency == Frequency.DAILY:
        return f"{time_of_day} * * *"
    if schedule.frequency == Frequency.WEEKLY:
        # A schedule counts from Monday, and cron from Sunday.
        return f"{time_of_day} * * {(schedule.weekday + 1) % 7}"
    if schedule.frequency == Frequency.MONTHLY:
        return f"{time_of_day} {schedule.day} * *"
    return schedule.cron


def runs_after(schedule: Schedule, moment: datetime) -> Iterator[datetime]:
    """Returns the times of the next runs, in the schedule's time zone. Raises CronSimError for a bad cron line."""
    if schedule.frequency == Frequency.MANUAL:
        return iter(())

    times = CronSim(cron_line(schedule), moment.astimezone(ZoneInfo(schedule.time_zone)))
    # During the hour that is repeated, cronsim may give a time of its first passing.
    return (time for time in times if time.astimezone(UTC) > moment.astimezone(UTC))


def in_words(schedule: Schedule) -> str:
    """Says when the schedule runs, such as "Every Monday at 02:00"."""
    if schedule.day == LAST_DAY:
        monthly = _("On the last day of each month at %(time)s")
    else:
        monthly = _("On day %(day)s of each month at %(time)s")

    texts = {
        Frequency.DAILY: _("Every day at %(time)s"),
        Frequency.WEEKLY: _("Every %(weekday)s at %(time)s"),
        Frequency.MONTHLY: monthly,
        Frequency.CRON: _("By the cron line %(cron)s"),
        Frequency.MANUAL: str(Frequency.MANUAL.label),
    }
    values = {
        "time": f"{schedule.at:%H:%M}",
        "weekday": WEEKDAYS[schedule.weekday],
        "day": schedule.day,
        "cron": schedule.cron,
    }
    return texts[Frequency(schedule.frequency)] % values
