"""The `import` command."""

import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from holdings.importing import ImportOptions, ImportReport, import_files
from holdings.management.base import INCOMPLETE, NOTHING_DONE, CatalogueCommand, add_encoding_option, parse_rcr


class Command(CatalogueCommand):
    purpose = gettext_lazy("Imports UNIMARC files, and copy lists in CSV or XLSX.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--library", type=parse_rcr, metavar="RCR", help=_("the owner of the copies that name no library")
        )
        add_encoding_option(parser)
        parser.add_argument(
            "--dates", choices=("dmy", "mdy"), help=_("in a list, whether 01/02/2024 has the day or the month first")
        )
        parser.add_argument("--dialect", metavar="NAME", help=_("how another system's copy zones are to be read"))
        parser.add_argument("--repair", action="store_true", help=_("mend the text that was encoded twice"))
        parser.add_argument("--overwrite", action="store_true", help=_("let the file replace what was edited here"))
        parser.add_argument("--dry-run", action="store_true", help=_("say what would happen, and store nothing"))
        parser.add_argument("--json", action="store_true", help=_("print the counts as JSON"))

    def handle(self, *args: Any, **options: Any) -> None:
        import_options = ImportOptions(
            library=options["library"] or "",
            encoding=options["encoding"],
            overwrite=options["overwrite"],
            dry_run=options["dry_run"],
            repair=options["repair"],
            dialect=options["dialect"] or "",
            dates=options["dates"],
        )
        # They are translated once, since a list reports its progress at every row.
        reading_label = _("Reading")
        storing_label = _("Storing")

        def show_step(step: str, done: int, total: int) -> None:
            if step == "reading":
                self.show_progress(reading_label, done, total, unit="B")
            else:
                self.show_progress(storing_label, done, total)

        report = import_files(options["files"], import_options, self.write_message, show_step)
        self._write_summary(report, import_options.dry_run)
        if options["json"]:
            self.stdout.write(json.dumps(report.summary()))

        if not report.outcomes and not report.rows:
            sys.exit(NOTHING_DONE)
        if report.rejected or report.refused_files:
            sys.exit(INCOMPLETE)

    def _write_summary(self, report: ImportReport, is_dry_run: bool) -> None:
        if report.outcomes:
            text = _(
                "Records: %(records)s (created: %(created)s, updated: %(updated)s, unchanged: %(unchanged)s). "
                "Copies: %(copies)s."
            )
            self.write_message(text % report.summary())

        if report.deleted_copies:
            text = _("Copies deleted, as the file asks: %(count)s.")
            self.write_message(text % {"count": report.deleted_copies})
        if report.faulty_copies:
            text = _("Copies stored with errors that would keep them out of a national export: %(count)s.")
            self.write_message(text % {"count": report.faulty_copies})
        if report.kept_edits:
            text = _("Edits kept: %(count)s. Use --overwrite to let the file replace them.")
            self.write_message(text % {"count": report.kept_edits})
        if report.rejected:
            text = _("Rejected: %(count)s. They are in %(file)s, each with its position and the reason.")
            self.write_message(text % {"count": report.rejected, "file": report.reject_file})

        if not report.outcomes:
            self.write_message(_("Nothing was imported."))
        elif is_dry_run:
            self.write_message(_("This was a dry run: nothing was stored."))
