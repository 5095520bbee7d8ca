"""Imports, in two steps: `staging` reads every file to the end, then `storing` writes it in short batches."""

from holdings.importing.options import ImportOptions
from holdings.importing.pipeline import import_files
from holdings.importing.report import ImportReport

__all__ = ["ImportOptions", "ImportReport", "import_files"]
