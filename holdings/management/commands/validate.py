import json
import sys
from argparse import ArgumentParser
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from holdings.management.base import INCOMPLETE, NOTHING_DONE, CatalogueCommand, add_encoding_option
from holdings.unimarc import formats
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.formats.reading import Reading
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.parallel import map_batches
from holdings.unimarc.record import MarcRecord, pack
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.table import PROFILES
from holdings.unimarc.rules.validation import ReportedFinding, Validator, examine_packed
from holdings.unimarc.text import printable

_PLACES_SHOWN = 6
_BATCH_BYTES = 500_000


def _unless_of_another_kind(readings: Iterator[Reading]) -> Iterator[Reading]:
    """A file of authorities, or of MARC 21, gets one sentence and not one for each record."""
    held: list[Reading] = []
    whole = formats.NO_RECORD
    for reading in readings:
        reason = reading.outcome.template if isinstance(reading.outcome, Message) else ""
        if reason not in formats.WHOLE_FILE_REASONS:
            yield from chain(held, [reading], readings)
            return
        held.append(reading._replace(raw=b""))
        whole = formats.WHOLE_FILE_REASONS[reason]
    raise RefusalError(whole)


class _Batches:
    """The readings, and their records for `examine_packed`. What was read before a failure is still checked."""

    def __init__(self, readings: Iterator[Reading]) -> None:
        self._readings = readings
        self.failure: OSError | RefusalError | None = None

    def __iter__(self) -> Iterator[tuple[list[Reading], list[tuple[str, str, str]]]]:
        readings, records, size = list[Reading](), list[tuple[str, str, str]](), 0
        try:
            for reading in self._readings:
                readings.append(reading)
                if isinstance(reading.outcome, MarcRecord):
                    records.append((reading.outcome.leader, pack(reading.outcome.zones), reading.charset))
                if (size := size + len(reading.raw)) > _BATCH_BYTES:
                    yield readings, records
                    readings, records, size = [], [], 0
        except (OSError, RefusalError) as failure:
            self.failure = failure
        yield readings, records


class Command(CatalogueCommand):
    purpose = gettext_lazy("Checks UNIMARC files against a profile's rules, and stores nothing.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("files", nargs="+", type=Path, metavar="FILE")
        add("--profile", choices=PROFILES, default="national", help=_("the rules to apply (default: national)"))
        add_encoding_option(parser)
        add("--json", action="store_true", help=_("print each finding as one line of JSON"))

    def handle(self, *args: Any, **options: Any) -> None:
        self._lines = self._as_json if options["json"] else self._as_text
        self._severities = {Severity.ERROR: _("error"), Severity.WARNING: _("warning")}
        self._places: dict[tuple[Severity, str], Counter[str]] = defaultdict(Counter)
        self._records = 0
        with closing(Validator(options["profile"])) as validator:
            were_read = [self._check_file(path, validator, options["encoding"]) for path in options["files"]]
        if not self._records:
            self.write_message(_("No record could be checked."))
            sys.exit(NOTHING_DONE)
        if not options["json"]:
            self._print_summary()
        totals = {grade: sum(p.total() for (s, _r), p in self._places.items() if s is grade) for grade in Severity}
        counts = {"records": self._records, "errors": totals[Severity.ERROR], "warnings": totals[Severity.WARNING]}
        self.write_message(_("Records: %(records)s. Errors: %(errors)s. Warnings: %(warnings)s.") % counts)
        if counts["errors"] or not all(were_read):
            sys.exit(INCOMPLETE)

    def _check_file(self, path: Path, validator: Validator, encoding: str | None) -> bool:
        name = path.name.encode(errors="replace").decode()
        try:
            size = path.stat().st_size
            with path.open("rb") as stream:
                batches = _Batches(_unless_of_another_kind(formats.read(stream, encoding, settings.LIMITS)))
                with closing(map_batches(partial(examine_packed, validator.profile_name), batches)) as examined:
                    for readings, records in examined:
                        self._report(name, readings, map(validator.compare, records))
                        self.show_progress(name, stream.tell() if size else 0, size, "B")
                if batches.failure:
                    raise batches.failure
        except BrokenPipeError:
            raise
        except OSError as error:
            self.write_message(Message("Cannot use %(file)s: %(cause)s.", file=name, cause=error.strerror or error))
        except RefusalError as refusal:
            self.write_message(Message("%(file)s: %(reason)s", file=name, reason=refusal.message))
        else:
            return True
        return False

    def _report(self, file: str, readings: list[Reading], findings: Iterator[list[ReportedFinding]]) -> None:
        lines: list[str] = []
        for reading in readings:
            where = Message("%(file)s, %(position)s", file=file, position=reading.place)
            if isinstance(reading.outcome, Message):
                reason = Message("%(name)s: %(reason)s", name=where, reason=reading.outcome)
                record, found = None, [ReportedFinding("", Finding("unreadable-record", "", "", reason))]
            else:
                record, found = reading.outcome, next(findings)
                self._records += 1
            for _copy, finding in found:
                self._places[finding.severity, finding.rule][finding.place] += 1
            if found:
                lines += self._lines(record, where, found)
        if lines:
            self.close_bar()
            self.stdout.write("\n".join([*lines, ""]))

    def _as_json(self, record: MarcRecord | None, where: Message, found: list[ReportedFinding]) -> Iterator[str]:
        number = control_number(record.zones) if record else ""
        for copy, finding in found:
            place = {"record": number, "copy": copy, "zone": finding.tag, "subfield": finding.subfield}
            fault = {"severity": finding.severity, "rule": finding.rule, "message": self.say(finding.message)}
            yield json.dumps({name: value or None for name, value in place.items()} | fault)

    def _as_text(self, record: MarcRecord | None, where: Message, found: list[ReportedFinding]) -> Iterator[str]:
        lines = (
            [f"{control_number(record.zones)} {isbd.title(record.zones)[:70]} ({self.say(where)})"] if record else []
        )
        shown = ""
        for copy, finding in found:
            if copy != shown:
                lines.append("  " + self.say(Message("Copy %(key)s", key=(shown := copy))))
            indent = "    " if copy else "  " if record else ""
            grade = self._severities[finding.severity]
            lines.append(f"{indent}{finding.place:7} {grade}  {self.say(finding.message)} [{finding.rule}]")
        return map(printable, [*lines, ""])

    def _print_summary(self) -> None:
        if self._places:
            self.stdout.write(_("Summary by rule"))
        width = max(map(len, self._severities.values()))
        for (severity, rule), places in sorted(self._places.items(), key=lambda row: (row[0][0], -row[1].total())):
            named = [f"{place} ({count})" for place, count in places.most_common(_PLACES_SHOWN) if place]
            where = ", ".join(named + ["…"] * (len(places) > _PLACES_SHOWN))
            line = f"{places.total():8}  {self._severities[severity]:{width}}  {rule:20} {where}"
            self.stdout.write(printable(line.rstrip()))
