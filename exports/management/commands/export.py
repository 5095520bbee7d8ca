"""The command `rayonnage export`, which writes the catalogue to a file."""

import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from exports.exporting import export, export_item
from exports.item.saving import save
from exports.options import AS_IMPORTED, ENCODINGS, EXPORT_FORMATS, PROFILES, ExportOptions
from exports.pipeline.report import ExportReport
from exports.pipeline.whole_file import whole_file
from holdings.management.base import INCOMPLETE, CatalogueCommand
from holdings.unimarc.charsets import charset_named
from holdings.unimarc.keys import bare_rcr
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.text import printable


def moment(text: str) -> datetime:
    """Reads an ISO date, with or without a time, and returns it in UTC. Without a time zone, it is local."""
    try:
        parsed = datetime.fromisoformat(text)
        return (parsed if parsed.tzinfo else timezone.make_aware(parsed)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise ArgumentTypeError(_("“%(text)s” is not a date. Write YYYY-MM-DD.") % {"text": text}) from None


def charset(text: str) -> str:
    return charset_named(text) or text


def byte_count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text)):
        raise ArgumentTypeError(_("“%(text)s” is not a number of bytes above zero.") % {"text": text})
    return int(text)


class Command(CatalogueCommand):
    purpose = gettext_lazy("Exports the catalogue, with large records split into parts.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--output", type=Path, required=True, metavar="FILE")
        add("--profile", choices=PROFILES, help=_("by default: national, or as-imported for csv and xlsx"))
        add("--format", choices=EXPORT_FORMATS, default=ExportOptions.format, help=_("by default: %(default)s"))
        add("--encoding", choices=ENCODINGS, type=charset, default="utf-8", help=_("by default: %(default)s"))
        add("--library", action="append", type=bare_rcr, metavar="RCR", help=_("only this library; can be repeated"))
        add("--since", type=moment, metavar="DATE", help=_("only the records changed on or after this date"))
        add("--max-bytes", type=byte_count, metavar="N", help=_("split records at this size, in any format"))
        add("--include-invalid", action="store_true", help=_("hold back no copy for breaking a rule"))
        add("--include-confidential", action="store_true", help=_("let the confidential subfields leave"))
        add("--sender", type=printable, default="", metavar="NAME", help=_("the agency that 801 names"))
        add("--json", action="store_true", help=_("print the counts as JSON"))

    def handle(self, *args: Any, **options: Any) -> None:
        wanted = ExportOptions(
            profile=options["profile"]
            or (AS_IMPORTED if EXPORT_FORMATS[options["format"]].is_sheet else ExportOptions.profile),
            encoding=options["encoding"],
            format=options["format"],
            libraries=tuple(options["library"] or ()),
            since=options["since"],
            max_bytes=options["max_bytes"],
            include_invalid=options["include_invalid"],
            include_confidential=options["include_confidential"] or None,
            sender=options["sender"],
        )
        report = ExportReport(lambda omission: self.write_message(omission.message))
        self._write(Path(options["output"]), wanted, report)
        counts = _("Records: %(records)s (parts: %(parts)s). Copies: %(copies)s. Held back: %(held_back)s.")
        self.write_message(counts % report.summary())

        for remark in report.remarks():
            self.write_message(remark)

        if options["json"]:
            self.stdout.write(json.dumps(report.summary()))
        if not report.is_complete:
            sys.exit(INCOMPLETE)

    def _write(self, path: Path, options: ExportOptions, report: ExportReport) -> None:
        if path.resolve().parent == settings.HOME.resolve() and path.resolve().name.startswith(settings.OWN_FILES):
            raise RefusalError(Message("%(file)s is one of the catalogue's own files. Choose another name.", file=path))

        progress = partial(self.show_progress, _("Exporting"))
        try:
            if options.format == "item":
                for saved in save(export_item(options, report, progress), path):
                    self.write_message(saved)
            else:
                with whole_file(path) as stream:
                    export(options, stream, report, progress)
        except OSError as error:
            raise RefusalError(
                Message("Cannot write %(file)s: %(cause)s.", file=path, cause=error.strerror or error)
            ) from error
