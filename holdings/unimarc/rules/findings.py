"""A finding: one rule that a record or a copy breaks, with its zone and its subfield."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from holdings.unimarc.messages import Message


class Severity(StrEnum):
    """An error in a copy holds it back from national exports. A warning does not."""

    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True, slots=True)
class Finding:
    """One broken rule. `rule` is its code, such as `missing-subfield`, which docs/rules-reference.md lists."""

    rule: str
    tag: str
    subfield: str
    message: Message
    severity: Severity = Severity.ERROR
    # The index of the zone among those checked, unless the zone is what is missing.
    zone_index: int | None = None
    # What breaks the rule, so that one wrong value put for another counts as a new fault.
    value: str = ""

    def __reduce__(self) -> tuple[type["Finding"], tuple[object, ...]]:
        """Pickles the finding, several times faster than a frozen dataclass does by itself."""
        return Finding, (self.rule, self.tag, self.subfield, self.message, self.severity, self.zone_index, self.value)

    def in_zone(self, zone_index: int) -> "Finding":
        """Returns the same finding with the index of its zone."""
        return Finding(self.rule, self.tag, self.subfield, self.message, self.severity, zone_index, self.value)

    @property
    def is_error(self) -> bool:
        return self.severity is Severity.ERROR

    @property
    def place(self) -> str:
        """Returns the tag, with the subfield if there is one: `930 $a`."""
        return f"{self.tag} ${self.subfield}" if self.subfield else self.tag

    @property
    def fault(self) -> tuple[str, str, str, str]:
        """Returns what makes two findings the same one, whatever their severity and wherever their zone has moved."""
        return self.rule, self.tag, self.subfield, self.value


def errors(findings: Iterable[Finding]) -> list[Finding]:
    """Returns the findings that are errors."""
    return [finding for finding in findings if finding.is_error]


def held_back_reason(errors: list[Finding]) -> Message:
    """Says why a copy is held back: its first error, and how many it has if there are more."""
    first = errors[0]
    reason = Message("held back, zone %(place)s. %(reason)s", place=first.place, reason=first.message)
    if len(errors) == 1:
        return reason
    return Message("%(reason)s (Errors in all: %(count)s.)", reason=reason, count=len(errors))


def merge_findings(findings: list[Finding], blocking: Sequence[Finding]) -> list[Finding]:
    """Adds to the findings those that blocked a save, without listing any twice.

    A save may hold a warning to be an error. The error then replaces the warning.
    """
    blocking_faults = {finding.fault for finding in blocking}
    kept = [finding for finding in findings if finding.is_error or finding.fault not in blocking_faults]

    kept_faults = {finding.fault for finding in kept}
    added = [finding for finding in blocking if finding.fault not in kept_faults]
    return kept + added


def added_errors(before: Iterable[Finding], after: Iterable[Finding]) -> list[Finding]:
    """Returns the errors that an edit brought in. An old error counts as new if it is now there once more."""
    old_faults = Counter(finding.fault for finding in errors(before))
    added = []
    for finding in errors(after):
        if old_faults[finding.fault] > 0:
            old_faults[finding.fault] -= 1
        else:
            added.append(finding)
    return added
