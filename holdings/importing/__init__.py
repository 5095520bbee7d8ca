"""Imports of files of records and of copy lists. Start with `pipeline`, which both kinds go through.

Every file is first read to its end into a scratch database (`staging`), then stored in short transactions.
`files`, `catalogue` and `storing` hold what the two kinds share. `records` and `sheets` add what is their own:
how the file is read, and which stored record and copy each part of it is about.
"""

from holdings.importing.options import ImportOptions
from holdings.importing.pipeline import import_files
from holdings.importing.report import ImportReport

__all__ = ["ImportOptions", "ImportReport", "import_files"]
