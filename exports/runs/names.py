"""Names a run's files."""

import re
from zoneinfo import ZoneInfo

from django.utils import timezone

from exports.models import ExportRun
from exports.options import EXPORT_FORMATS

PLACEHOLDER = re.compile(r"\{(date|time|run|part|kind|profile|ext)\}")
# What every file system takes, and no recipient mistakes for a hidden file or an option.
SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*")


def file_name(run: ExportRun, part: int) -> str:
    """Returns the name of the run's file number `part`, by filling in the run's pattern."""
    started = timezone.localtime(run.created_at, ZoneInfo(run.schedule.time_zone) if run.schedule else None)
    values = {
        "date": f"{started:%Y%m%d}",
        "time": f"{started:%H%M%S}",
        "run": f"{run.pk:06}",
        "part": f"{part:04}",
        "kind": "full" if run.is_full else "changes",
        "profile": run.profile,
        "ext": EXPORT_FORMATS[run.format].extension,
    }
    return PLACEHOLDER.sub(lambda found: values[found[1]], run.name_pattern)
