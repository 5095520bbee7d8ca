"""Findings as the pages explain them: each fault once, and apart from those that an export deals with by itself."""

from collections.abc import Iterable
from typing import NamedTuple

from django.utils.translation import gettext as _

from holdings import access
from holdings.catalogue.duplicate_copies import duplicate_findings
from holdings.i18n import say
from holdings.models import Copy, Record, User
from holdings.unimarc.conversions.national import Conversion, marked_missing, to_national
from holdings.unimarc.messages import Message
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.descriptions import check_description
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.lookup import copy_table, sudoc_label
from holdings.unimarc.rules.table import load_profile

_MENDED_BY_A_VALUE = {"missing-subfield", "needs-subfield", "bad-code", "bad-value", "bad-length", "unlike-key"}


class ShownFindings(NamedTuple):
    # What is left for a cataloguer to do.
    findings: list[Finding]
    converted: list[Finding]


def is_converted(finding: Finding, conversion: Conversion) -> bool:
    if not finding.is_error:
        return finding.rule == "undefined-zone" and finding.tag in conversion.omitted
    return all(error.tag != finding.tag for error in conversion.errors)


def without_repeats(findings: Iterable[Finding]) -> list[Finding]:
    return list({finding.fault: finding for finding in findings}.values())


def shown_for_copy(user: User, copy: Copy) -> ShownFindings:
    return _verdict(user, copy, copy_findings(copy))


def why_held_back(user: User, copy: Copy) -> list[Finding]:
    """It makes no query, so a list can ask it of every row."""
    findings = check_copy(copy.key, copy.zones, copy.record.leader)
    return marked_missing(copy.content) or errors(_verdict(user, copy, findings).findings)


def _verdict(user: User, copy: Copy, findings: list[Finding]) -> ShownFindings:
    conversion = to_national(copy.content, copy.record.leader)
    found = without_repeats(access.findings_for_page(user, findings, copy.library))
    converted = [finding for finding in found if is_converted(finding, conversion)]
    return ShownFindings([finding for finding in found if finding not in converted], converted)


def shown_for_record(user: User, record: Record) -> list[Finding]:
    return access.findings_for_page(user, record_findings(record), None)


def wants_a_value(name: str) -> bool:
    """`name` is a rule and its place: `bad-code 930 $j`."""
    return name.partition(" ")[0] in _MENDED_BY_A_VALUE and "$" in name


def with_label(place: str) -> str:
    """`959` or `930 $z`, with its name if a table has one."""
    tag, _sign, code = place.partition(" $")
    if tag in load_profile("national").unchecked:
        return _("%(tag)s (another system's own data)") % {"tag": tag}
    label = sudoc_label(tag, code) if code else rule.label if (rule := copy_table().get(tag)) else None
    return f"{place} ({say(label)})" if label else place


def copy_findings(copy: Copy) -> list[Finding]:
    return check_copy(copy.key, copy.zones, copy.record.leader) + duplicate_findings([copy])[copy.pk]


def record_findings(record: Record) -> list[Finding]:
    findings = check_description(record.description)
    if record.original_number:
        message = Message(
            "This record came as %(old)s, the number of another description. If both are one work, merge them.",
            old=record.original_number,
        )
        findings.append(Finding("renumbered", "001", "", message, Severity.WARNING))
    return list({finding.fault: finding for finding in findings}.values())


def sentence(finding: Finding) -> str:
    return say(Message("%(name)s: %(reason)s", name=finding.place, reason=finding.message))
