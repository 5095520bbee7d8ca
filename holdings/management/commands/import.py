import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from holdings.importing import ImportOptions, ImportReport, import_files
from holdings.management.base import INCOMPLETE, NOTHING_DONE, CatalogueCommand, add_encoding_option, rcr


class Command(CatalogueCommand):
    purpose = gettext_lazy("Imports UNIMARC files, and copy lists in CSV or XLSX.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("files", nargs="+", type=Path, metavar="FILE")
        add("--library", type=rcr, metavar="RCR", help=_("the owner of the copies that name no library"))
        add_encoding_option(parser)
        add("--dates", choices=("dmy", "mdy"), help=_("in a list, whether 01/02/2024 has the day or the month first"))
        add("--dialect", metavar="NAME", help=_("how another system's copy zones are to be read"))
        add("--repair", action="store_true", help=_("mend the text that was encoded twice"))
        add("--overwrite", action="store_true", help=_("let the file replace what was edited here"))
        add("--dry-run", action="store_true", help=_("say what would happen, and store nothing"))
        add("--json", action="store_true", help=_("print the counts as JSON"))

    def handle(self, *args: Any, **options: Any) -> None:
        wanted = ImportOptions(
            options["library"] or "",
            options["encoding"],
            options["overwrite"],
            options["dry_run"],
            repair=options["repair"],
            dialect=options["dialect"] or "",
            dates=options["dates"],
        )
        self._steps = {"reading": (_("Reading"), "B"), "storing": (_("Storing"), "")}
        report = import_files(options["files"], wanted, self.write_message, self._progress)
        self._summarise(report, wanted)
        if options["json"]:
            self.stdout.write(json.dumps(report.summary()))
        if not report.outcomes and not report.rows:
            sys.exit(NOTHING_DONE)
        if report.rejected or report.refused_files:
            sys.exit(INCOMPLETE)

    def _progress(self, step: str, done: int, total: int) -> None:
        label, unit = self._steps[step]
        self.show_progress(label, done, total, unit)

    def _summarise(self, report: ImportReport, options: ImportOptions) -> None:
        if report.outcomes:
            counts = _(
                "Records: %(records)s (created: %(created)s, updated: %(updated)s, unchanged: %(unchanged)s). "
                "Copies: %(copies)s."
            )
            self.write_message(counts % report.summary())
        lines = [
            (report.deleted_copies, _("Copies deleted, as the file asks: %(count)s.")),
            (
                report.faulty_copies,
                _("Copies stored with errors that would keep them out of a national export: %(count)s."),
            ),
            (report.kept_edits, _("Edits kept: %(count)s. Use --overwrite to let the file replace them.")),
            (report.rejected, _("Rejected: %(count)s. They are in %(file)s, each with its position and the reason.")),
            (not report.outcomes, _("Nothing was imported.")),
            (options.dry_run and bool(report.outcomes), _("This was a dry run: nothing was stored.")),
        ]
        for count, line in lines:
            if count:
                self.write_message(line % {"count": count, "file": report.reject_file})
