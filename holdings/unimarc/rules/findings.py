"""A broken rule, with its place."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from holdings.unimarc.messages import Message


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True, slots=True)
class Finding:
    rule: str
    tag: str
    subfield: str
    message: Message
    severity: Severity = Severity.ERROR
    # The rank of the zone among those checked, unless the zone is what is missing.
    zone_index: int | None = None
    # What breaks the rule, so that one wrong value put for another counts as a new fault.
    value: str = ""

    def __reduce__(self) -> tuple[type["Finding"], tuple[object, ...]]:
        """Several times faster than a frozen dataclass's own way."""
        return Finding, (self.rule, self.tag, self.subfield, self.message, self.severity, self.zone_index, self.value)

    def at(self, zone_index: int) -> "Finding":
        return Finding(self.rule, self.tag, self.subfield, self.message, self.severity, zone_index, self.value)

    @property
    def is_error(self) -> bool:
        return self.severity is Severity.ERROR

    @property
    def place(self) -> str:
        return f"{self.tag} ${self.subfield}" if self.subfield else self.tag

    @property
    def fault(self) -> tuple[str, str, str, str]:
        return self.rule, self.tag, self.subfield, self.value


def errors(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.is_error]


def held_back_reason(errors: list[Finding]) -> Message:
    """Why a copy is held back."""
    first, count = errors[0], len(errors)
    reason = Message("held back, zone %(place)s. %(reason)s", place=first.place, reason=first.message)
    return reason if count == 1 else Message("%(reason)s (Errors in all: %(count)s.)", reason=reason, count=count)


def merge_findings(findings: list[Finding], blocking: Sequence[Finding]) -> list[Finding]:
    """A save may hold a warning to be an error."""
    graver = {finding.fault for finding in blocking}
    kept = [finding for finding in findings if finding.is_error or finding.fault not in graver]
    faults = {finding.fault for finding in kept}
    return kept + [finding for finding in blocking if finding.fault not in faults]


def added_errors(before: Iterable[Finding], after: Iterable[Finding]) -> list[Finding]:
    known = Counter(finding.fault for finding in errors(before))
    added = []
    for finding in errors(after):
        known[finding.fault] -= 1
        if known[finding.fault] < 0:
            added.append(finding)
    return added
