"""Gathers the findings of a stored copy or record, and prepares them for a page.

A page gives each fault once, and sets apart those that the national export deals with by itself.
"""

from collections.abc import Iterable
from typing import NamedTuple

from django.utils.translation import gettext as _

from holdings import access
from holdings.catalogue.duplicate_copies import duplicate_findings
from holdings.i18n import say
from holdings.models import Copy, Record, User
from holdings.unimarc.conversions.national import Conversion, marked_missing, to_national
from holdings.unimarc.messages import Message, message_about
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.descriptions import check_description
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.lookup import copy_table, sudoc_label
from holdings.unimarc.rules.table import load_profile

_RULES_REPAIRED_BY_A_VALUE = {"missing-subfield", "needs-subfield", "bad-code", "bad-value", "bad-length", "unlike-key"}


class ShownFindings(NamedTuple):
    """The findings of a copy, in the two groups that a page shows."""

    # What is left for a cataloguer to do.
    findings: list[Finding]
    # What the national export deals with by itself.
    converted: list[Finding]


# All the findings, whoever asks


def copy_findings(copy: Copy) -> list[Finding]:
    """Returns the findings of the copy's own zones, then those that come from comparing it with other copies."""
    own_findings = check_copy(copy.key, copy.zones, copy.record.leader)
    return own_findings + duplicate_findings([copy])[copy.pk]


def record_findings(record: Record) -> list[Finding]:
    """Returns the findings of the record's description, and a warning if an import had to renumber it."""
    findings = check_description(record.description)
    if record.original_number:
        message = Message(
            "This record came as %(old)s, the number of another description. If both are one work, merge them.",
            old=record.original_number,
        )
        findings.append(Finding("renumbered", "001", "", message, Severity.WARNING))
    return without_repeats(findings)


def without_repeats(findings: Iterable[Finding]) -> list[Finding]:
    """Keeps one finding for each fault."""
    by_fault = {finding.fault: finding for finding in findings}
    return list(by_fault.values())


# The findings that one user is shown


def shown_for_copy(user: User, copy: Copy) -> ShownFindings:
    return _group_for_page(user, copy, copy_findings(copy))


def shown_for_record(user: User, record: Record) -> list[Finding]:
    return access.findings_for_page(user, record_findings(record), None)


def why_held_back(user: User, copy: Copy) -> list[Finding]:
    """Returns the findings that keep the copy out of a national export.

    It makes no query, so a list can ask it of every row.
    """
    if missing := marked_missing(copy.content):
        return missing

    findings = check_copy(copy.key, copy.zones, copy.record.leader)
    return errors(_group_for_page(user, copy, findings).findings)


def _group_for_page(user: User, copy: Copy, findings: list[Finding]) -> ShownFindings:
    conversion = to_national(copy.content, copy.record.leader)
    readable = without_repeats(access.findings_for_page(user, findings, copy.library))

    converted = [finding for finding in readable if is_converted(finding, conversion)]
    remaining = [finding for finding in readable if finding not in converted]
    return ShownFindings(remaining, converted)


def is_converted(finding: Finding, conversion: Conversion) -> bool:
    """Whether the conversion to national zones deals with the finding, so that nobody has to."""
    if finding.is_error:
        return all(error.tag != finding.tag for error in conversion.errors)
    return finding.rule == "undefined-zone" and finding.tag in conversion.omitted


def wants_a_value(name: str) -> bool:
    """Whether giving the subfield a value would repair the finding with this name, such as `bad-code 930 $j`."""
    rule, _space, _subject = name.partition(" ")
    return rule in _RULES_REPAIRED_BY_A_VALUE and "$" in name


# Wording


def with_label(subject: str) -> str:
    """Returns a zone or a subfield, such as `959` or `930 $z`, followed by its label if a table has one."""
    tag, _dollar, code = subject.partition(" $")
    if tag in load_profile("national").unchecked:
        return _("%(tag)s (another system's own data)") % {"tag": tag}

    label = None
    if code:
        label = sudoc_label(tag, code)
    elif rule := copy_table().get(tag):
        label = rule.label

    if not label:
        return subject
    return f"{subject} ({say(label)})"


def sentence(finding: Finding) -> str:
    """Returns the finding's zone or subfield and its message, in the current language."""
    return say(message_about(finding.place, finding.message))
