"""Imports, in two steps: `staging` reads every file to the end, then `storing` writes it in short batches."""

from holdings.importing.options import ImportOptions
from holdings.importing.report import ImportReport
from holdings.importing.run import import_files

__all__ = ["ImportOptions", "ImportReport", "import_files"]
