"""The models of exports: runs, with their files and reports, and schedules, with their ledgers."""

from exports.models.runs import ExportRun, LeftOut, LogLine, Range, RunFile
from exports.models.schedules import Schedule, Sent

__all__ = ["ExportRun", "LeftOut", "LogLine", "Range", "RunFile", "Schedule", "Sent"]
