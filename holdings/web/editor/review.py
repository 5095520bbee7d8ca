"""What the editor says of the zones in its form: their findings, and how they would be exported."""

from dataclasses import dataclass, field

from holdings.catalogue.duplicate_copies import duplicate_findings_if_saved
from holdings.catalogue.findings import is_converted, with_label, without_repeats
from holdings.unimarc.conversions.national import to_national
from holdings.unimarc.copies.zone919 import with_919
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.messages import Label, Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding, merge_findings
from holdings.web.display import statements
from holdings.web.editor.save_targets import SaveTarget


@dataclass
class Review:
    findings: list[Finding] = field(default_factory=list)
    # The findings that block nothing and that an export repairs. Sudoc's sixty sequences would be sixty red rows.
    converted: list[Finding] = field(default_factory=list)
    refusal: Message | None = None
    # The first copy that a save would store and, if there are several, the last, as an export would write them.
    exported: list[list[Zone]] = field(default_factory=list)
    # How many copies a save would store.
    count: int = 0
    # The zones and subfields that an export would leave out.
    omitted: list[str] = field(default_factory=list)
    is_held_back: bool = False
    statements: list[tuple[Label, str]] = field(default_factory=list)

    @property
    def warnings(self) -> list[Finding]:
        return without_repeats(finding for finding in self.findings if not finding.is_error)


def review_zones(target: SaveTarget, zones: list[Zone]) -> Review:
    """Says what would come of saving these zones. It saves nothing."""
    copy = target.copy
    leader = copy.record.leader
    review = Review(statements=statements(zones))
    if not zones and not copy.pk:
        return review

    try:
        contents = target.contents(zones)
    except RefusalError as refusal:
        review.refusal = refusal.message
        contents = [CopyZones(copy.key, zones)]
    review.count = len(contents)

    conversion = to_national(contents[0], leader)
    review.exported.append(_exported_zones(target, contents[0], conversion.copy))
    if len(contents) > 1:
        conversion = to_national(contents[-1], leader)
        review.exported.append(_exported_zones(target, contents[-1], conversion.copy))
    review.omitted = [with_label(name) for name in sorted(set(conversion.omitted))]
    review.is_held_back = bool(conversion.errors)

    findings = check_copy(copy.key, zones, leader)
    blocking = target.blocking(zones, findings)
    blocking_faults = {finding.fault for finding in blocking}

    converted_by_fault = {}
    for finding in findings:
        if finding.fault not in blocking_faults and is_converted(finding, conversion):
            converted_by_fault[finding.fault] = finding
    review.converted = list(converted_by_fault.values())

    merged = merge_findings(findings, blocking)
    review.findings = [finding for finding in merged if finding.fault not in converted_by_fault]
    review.findings += duplicate_findings_if_saved(copy, zones)
    return review


def _exported_zones(target: SaveTarget, content: CopyZones, national: CopyZones) -> list[Zone]:
    """Returns the zones of a copy that was converted to `national`, with the 919 that an export would add."""
    return with_919(national, target.dates(content.zones)).zones
