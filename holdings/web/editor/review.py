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
    # Those that block nothing and that an export mends. Sudoc's sixty runs would otherwise be sixty red rows.
    converted: list[Finding] = field(default_factory=list)
    refusal: Message | None = None
    # The first copy that a save would store and, if there are several, the last.
    exported: list[list[Zone]] = field(default_factory=list)
    count: int = 0
    omitted: list[str] = field(default_factory=list)
    is_held_back: bool = False
    statements: list[tuple[Label, str]] = field(default_factory=list)

    @property
    def warnings(self) -> list[Finding]:
        return without_repeats(finding for finding in self.findings if not finding.is_error)


def review(target: SaveTarget, zones: list[Zone]) -> Review:
    copy, leader = target.copy, target.copy.record.leader
    found = Review(statements=statements(zones))
    if not zones and not copy.pk:
        return found
    try:
        contents = target.contents(zones)
    except RefusalError as refusal:
        found.refusal, contents = refusal.message, [CopyZones(copy.key, zones)]
    for content in contents[:1] + contents[1:][-1:]:
        conversion, dates = to_national(content, leader), target.dates(content.zones)
        found.exported.append((with_919(conversion.copy, dates) if dates else conversion.copy).zones)
    found.count, found.omitted = len(contents), [with_label(place) for place in sorted(set(conversion.omitted))]
    found.is_held_back = bool(conversion.errors)
    findings = check_copy(copy.key, zones, leader)
    blocking = target.blocking(zones, findings)
    faults = {finding.fault for finding in blocking}
    converted = {f.fault: f for f in findings if f.fault not in faults and is_converted(f, conversion)}
    found.converted = list(converted.values())
    found.findings = [finding for finding in merge_findings(findings, blocking) if finding.fault not in converted]
    found.findings += duplicate_findings_if_saved(copy, zones)
    return found
