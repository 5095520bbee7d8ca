"""What all the parts of one import share."""

from dataclasses import dataclass

from holdings.importing.options import ImportOptions
from holdings.importing.report import ImportReport
from holdings.importing.staging import Staging


@dataclass(frozen=True)
class ImportContext:
    options: ImportOptions
    report: ImportReport
    staging: Staging
    # The RCRs of the libraries whose copies and zones the user may change, or None for all.
    editable_rcrs: frozenset[str] | None
