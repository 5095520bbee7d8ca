"""The `validate` command."""

import json
import sys
from argparse import ArgumentParser
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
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
from holdings.unimarc.messages import Message, RefusalError, message_about
from holdings.unimarc.parallel import map_batches
from holdings.unimarc.record import MarcRecord, pack
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.table import PROFILES
from holdings.unimarc.rules.validation import ReportedFinding, Validator, examine_packed
from holdings.unimarc.text import printable

_SUBFIELDS_SHOWN = 6
_TITLE_LENGTH = 70
_BATCH_BYTES = 500_000

# What `examine_packed` takes of a record: its leader, its packed zones and its character set.
_PackedRecord = tuple[str, str, str]


class Command(CatalogueCommand):
    purpose = gettext_lazy("Checks UNIMARC files against a profile's rules, and stores nothing.")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--profile", choices=PROFILES, default="national", help=_("the rules to apply (default: national)")
        )
        add_encoding_option(parser)
        parser.add_argument("--json", action="store_true", help=_("print each finding as one line of JSON"))

    def handle(self, *args: Any, **options: Any) -> None:
        report = _ValidationReport(self.say, as_json=options["json"])
        with closing(Validator(options["profile"])) as validator:
            were_read = [self._check_file(path, options["encoding"], validator, report) for path in options["files"]]

        if not report.record_count:
            self.write_message(_("No record could be checked."))
            sys.exit(NOTHING_DONE)

        if not options["json"]:
            for line in report.summary_lines():
                self.stdout.write(line)
        counts = {
            "records": report.record_count,
            "errors": report.count_findings(Severity.ERROR),
            "warnings": report.count_findings(Severity.WARNING),
        }
        self.write_message(_("Records: %(records)s. Errors: %(errors)s. Warnings: %(warnings)s.") % counts)

        if counts["errors"] or not all(were_read):
            sys.exit(INCOMPLETE)

    def _check_file(self, path: Path, encoding: str | None, validator: Validator, report: "_ValidationReport") -> bool:
        """Prints the findings of one file, and returns whether it could be read to its end."""
        # A file's name need not be valid UTF-8, and what is printed must be.
        name = path.name.encode(errors="replace").decode()
        try:
            self._print_findings(path, name, encoding, validator, report)
        except BrokenPipeError:
            raise  # It is the output that has failed, not the file.
        except OSError as error:
            self.write_message(Message("Cannot use %(file)s: %(cause)s.", file=name, cause=error.strerror or error))
            return False
        except RefusalError as refusal:
            self.write_message(Message("%(file)s: %(reason)s", file=name, reason=refusal.message))
            return False
        return True

    def _print_findings(
        self, path: Path, name: str, encoding: str | None, validator: Validator, report: "_ValidationReport"
    ) -> None:
        size = path.stat().st_size
        examine = partial(examine_packed, validator.profile_name)

        with path.open("rb") as stream:
            batches = _ReadingBatches(_unless_of_another_kind(formats.read(stream, encoding, settings.LIMITS)))
            # Other processes examine each record alone. This one then compares it with the earlier records.
            with closing(map_batches(examine, batches)) as results:
                for readings, examined in results:
                    findings_by_record = (validator.compare(record) for record in examined)
                    lines = report.add_batch(name, readings, findings_by_record)
                    if lines:
                        self.close_bar()
                        self.stdout.write("\n".join(lines) + "\n")
                    self.show_progress(name, stream.tell() if size else 0, size, "B")

            if batches.failure:
                raise batches.failure


def _unless_of_another_kind(readings: Iterator[Reading]) -> Iterator[Reading]:
    """Passes the readings on, unless all are of another kind, such as authorities or MARC 21.

    Such a file raises RefusalError, so that it gets one sentence and not one for each record.
    """
    held: list[Reading] = []
    reason_for_file = formats.NO_RECORD
    for reading in readings:
        template = reading.outcome.template if isinstance(reading.outcome, Message) else ""
        if template not in formats.WHOLE_FILE_REASONS:
            yield from held
            yield reading
            yield from readings
            return

        held.append(reading._replace(raw=b""))
        reason_for_file = formats.WHOLE_FILE_REASONS[template]
    raise RefusalError(reason_for_file)


class _ReadingBatches:
    """Groups readings into batches, each with its records packed for another process.

    A failure ends the batches and is kept in `failure`, so that what was read before it is still checked.
    """

    def __init__(self, readings: Iterator[Reading]) -> None:
        self._readings = readings
        self.failure: OSError | RefusalError | None = None

    def __iter__(self) -> Iterator[tuple[list[Reading], list[_PackedRecord]]]:
        readings: list[Reading] = []
        records: list[_PackedRecord] = []
        size = 0
        try:
            for reading in self._readings:
                readings.append(reading)
                if isinstance(reading.outcome, MarcRecord):
                    records.append((reading.outcome.leader, pack(reading.outcome.zones), reading.charset))

                size += len(reading.raw)
                if size > _BATCH_BYTES:
                    yield readings, records
                    readings = []
                    records = []
                    size = 0
        except (OSError, RefusalError) as failure:
            self.failure = failure
        yield readings, records


class _ValidationReport:
    """Counts the findings of all the files, and makes the lines to print."""

    def __init__(self, say: Callable[[Message], str], as_json: bool) -> None:
        self._say = say
        self._as_json = as_json
        self._severity_names = {Severity.ERROR: _("error"), Severity.WARNING: _("warning")}
        # For each severity and rule, the number of findings in each zone or subfield.
        self._counts: dict[tuple[Severity, str], Counter[str]] = defaultdict(Counter)
        self.record_count = 0

    def add_batch(
        self, file_name: str, readings: list[Reading], findings_by_record: Iterator[list[ReportedFinding]]
    ) -> list[str]:
        """Counts a batch and returns its lines. `findings_by_record` has one item for each record that was readable."""
        lines: list[str] = []
        for reading in readings:
            position = Message("%(file)s, %(position)s", file=file_name, position=reading.place)
            if isinstance(reading.outcome, Message):
                record = None
                reason = message_about(position, reading.outcome)
                findings = [ReportedFinding("", Finding("unreadable-record", "", "", reason))]
            else:
                record = reading.outcome
                findings = next(findings_by_record)
                self.record_count += 1
            if not findings:
                continue

            for _copy, finding in findings:
                self._counts[finding.severity, finding.rule][finding.place] += 1
            if self._as_json:
                lines += self._json_lines(record, findings)
            else:
                lines += self._text_lines(record, position, findings)
        return lines

    def _json_lines(self, record: MarcRecord | None, findings: list[ReportedFinding]) -> Iterator[str]:
        number = control_number(record.zones) if record else ""
        for copy, finding in findings:
            # What is empty is written as null.
            fields = {
                "record": number or None,
                "copy": copy or None,
                "zone": finding.tag or None,
                "subfield": finding.subfield or None,
                "severity": finding.severity,
                "rule": finding.rule,
                "message": self._say(finding.message),
            }
            yield json.dumps(fields)

    def _text_lines(self, record: MarcRecord | None, position: Message, findings: list[ReportedFinding]) -> list[str]:
        """Returns a heading for the record, its findings indented under their copies, and an empty line."""
        lines = []
        record_indent = ""
        if record:
            title = isbd.title(record.zones)[:_TITLE_LENGTH]
            lines.append(f"{control_number(record.zones)} {title} ({self._say(position)})")
            record_indent = "  "

        current_copy = ""
        for copy, finding in findings:
            if copy != current_copy:
                current_copy = copy
                lines.append("  " + self._say(Message("Copy %(key)s", key=copy)))
            indent = "    " if copy else record_indent
            severity = self._severity_names[finding.severity]
            lines.append(f"{indent}{finding.place:7} {severity}  {self._say(finding.message)} [{finding.rule}]")

        lines.append("")
        return [printable(line) for line in lines]

    def count_findings(self, severity: Severity) -> int:
        total = 0
        for (rule_severity, _rule), counts in self._counts.items():
            if rule_severity is severity:
                total += counts.total()
        return total

    def summary_lines(self) -> Iterator[str]:
        """Yields a heading and a line for each rule that was broken: errors first, and then the commonest first."""
        if self._counts:
            yield _("Summary by rule")

        width = max(len(name) for name in self._severity_names.values())
        for severity, rule in sorted(self._counts, key=self._summary_order):
            counts = self._counts[severity, rule]
            subfields = [
                f"{subfield} ({count})" for subfield, count in counts.most_common(_SUBFIELDS_SHOWN) if subfield
            ]
            if len(counts) > _SUBFIELDS_SHOWN:
                subfields.append("…")

            line = f"{counts.total():8}  {self._severity_names[severity]:{width}}  {rule:20} {', '.join(subfields)}"
            yield printable(line.rstrip())

    def _summary_order(self, severity_and_rule: tuple[Severity, str]) -> tuple[Severity, int]:
        severity, _rule = severity_and_rule
        return severity, -self._counts[severity_and_rule].total()
