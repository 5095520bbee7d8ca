"""What a rule file can say. docs/rules.md explains each key."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from holdings.unimarc.messages import Label
from holdings.unimarc.record import Subfield
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.values import ValueFormat

CodeList = Mapping[str, Label]
LEADER = "LDR"


@dataclass(frozen=True)
class CodedPosition:
    """An indicator, or a span of a coded value. A span that is wider than its codes holds several."""

    label: Label
    codes: CodeList = field(default_factory=dict)
    start: int = 0
    end: int = 1
    format: ValueFormat | None = None
    blank: bool = False
    fill: str = ""
    unlisted: Sequence[str] = ()
    severity: Severity = Severity.ERROR
    simple: bool = False

    @property
    def at(self) -> str:
        return str(self.start) if self.end == self.start + 1 else f"{self.start}-{self.end - 1}"

    def strangers(self, text: str) -> list[str]:
        """What the span holds that it should not."""
        if text in self.codes or (self.blank and not text.strip()) or (self.fill and not text.strip(self.fill)):
            return []
        if self.format:
            return [] if self.format.accepts(text) else [text]
        if not self.codes:
            return []
        width = min(map(len, self.codes))
        units = [text[at : at + width] for at in range(0, len(text), width)]
        return [
            unit
            for rank, unit in enumerate(units)
            if unit not in self.codes and unit != self.fill * width and (unit.strip() or not rank)
        ]


@dataclass(frozen=True)
class SubfieldRule:
    label: Label
    mandatory: bool = False
    repeatable: bool = False
    obsolete: bool = False
    severity: Severity = Severity.ERROR
    codes: CodeList = field(default_factory=dict)
    lenient: bool = False
    unlisted: Sequence[str] = ()
    positions: tuple[CodedPosition, ...] = ()
    format: ValueFormat | None = None
    equals: str = ""
    also: Sequence[str] = ()
    confidential: bool = False
    becomes: str = ""
    becomes_values: Mapping[str, str] = field(default_factory=dict)
    absent: Sequence[str] = ()
    # For forms alone.
    suggested: CodeList = field(default_factory=dict)
    filler: str = " "
    simple: bool = False
    long: bool = False

    @cached_property
    def accepts(self) -> Callable[[str], bool]:
        """Whether a value has the right form or code."""
        if self.format:
            return self.format.accepts
        if self.positions:
            return lru_cache(maxsize=256)(lambda value: self.fits_positions(value.replace("#", " ")))
        return self.codes.__contains__ if self.codes else lambda value: True

    @property
    def constrains_values(self) -> bool:
        return bool(self.format or self.positions or self.codes or self.equals)

    def fits_positions(self, value: str) -> bool:
        spans = ((position, value[position.start : position.end]) for position in self.positions)
        return len(value) == self.positions[-1].end and not any(position.strangers(text) for position, text in spans)


@dataclass(frozen=True)
class Condition:
    """When it applies (the first four, or always), and what it then asks for."""

    subfield: str = ""
    value: str = ""
    if_indicator1: str = ""
    if_indicator2: str = ""
    needs: str = ""
    excludes: str = ""
    not_before: str = ""
    needs_zone: str = ""
    alone: bool = False
    severity: Severity = Severity.ERROR

    @property
    def looks_at_values(self) -> bool:
        return bool(self.value or self.not_before)

    @property
    def looks_at_fellows(self) -> bool:
        return bool(self.needs_zone or self.alone)


@dataclass(frozen=True, eq=False)
class ZoneRule:
    tag: str
    label: Label
    subfields: Mapping[str, SubfieldRule]
    indicators: tuple[CodedPosition | None, CodedPosition | None]
    conditions: tuple[Condition, ...]
    # The rule for the whole text of the leader or of a control zone.
    content: SubfieldRule | None = None
    odd_indicators: Severity = Severity.ERROR
    once: Severity | None = None
    mandatory: bool = False
    mandatory_for: str = ""
    obsolete: bool = False
    unlisted: str = ""
    serials: str = ""
    # For a dialect: the subfields that may give its branch code, and those that all mark a zone as one of its own.
    branch: str = ""
    recognised_by: str = ""
    # For forms alone.
    usual: str = ""
    editable: bool = True
    sequence: bool = False

    @cached_property
    def mandatory_codes(self) -> list[str]:
        return [code for code, rule in self.subfields.items() if rule.mandatory and code != "5"]

    def rank(self, subfield: Subfield) -> int:
        """Where the table lists this subfield. `$5` comes first, and what it does not know comes last."""
        codes = [*self.subfields] if "5" in self.subfields else ["5", *self.subfields]
        return codes.index(subfield[0]) if subfield[0] in codes else len(codes)

    def insert(self, subfields: list[Subfield], new: Subfield) -> None:
        """After the last subfield that the table lists no later. The others keep their order."""
        earlier = [at for at, other in enumerate(subfields) if self.rank(other) <= self.rank(new)]
        subfields.insert(earlier[-1] + 1 if earlier else 0, new)


Table = Mapping[str, ZoneRule]


@dataclass(frozen=True)
class Profile:
    label: Label
    # The zones of a copy.
    zones: Table
    # The names of the bibliographic tables, of which a description may follow any.
    descriptions: Sequence[str]
    unchecked: Sequence[str] = ()
    # Whether its copies are 995, and not zones that share a $5.
    flat: bool = False
    check_characters: bool = False
    # By a finding's code, alone or with its place. None is no finding at all.
    severities: Mapping[str, Severity | None] = field(default_factory=dict)

    def graded(self, findings: Iterable[Finding]) -> list[Finding]:
        if not self.severities:
            return list(findings)
        regraded = ((finding, self._severity(finding)) for finding in findings)
        return [one if grade is one.severity else replace(one, severity=grade) for one, grade in regraded if grade]

    def _severity(self, finding: Finding) -> Severity | None:
        anywhere = self.severities.get(finding.rule, finding.severity)
        return self.severities.get(f"{finding.rule} {finding.place}", anywhere)
