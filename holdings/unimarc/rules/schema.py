"""What a rule file can say. Most fields here are keys of the TOML files, and docs/rules.md explains each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from holdings.unimarc.messages import Label
from holdings.unimarc.record import Subfield
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.values import ValueFormat

# The label of each code that a value may be.
CodeList = Mapping[str, Label]
# The tag under which a table has the leader's rule.
LEADER = "LDR"


@dataclass(frozen=True)
class CodedPosition:
    """An indicator, or a span of a coded value. A span that is wider than its codes holds several."""

    label: Label
    codes: CodeList = field(default_factory=dict)
    # The span is `value[start:end]`.
    start: int = 0
    end: int = 1
    format: ValueFormat | None = None
    # Whether the span may be all blanks.
    blank: bool = False
    # A character that is allowed instead of any code.
    fill: str = ""
    # Codes that real files have and the standard omits.
    unlisted: Sequence[str] = ()
    severity: Severity = Severity.ERROR
    # Whether the editor's simple view shows it.
    simple: bool = False

    @property
    def at(self) -> str:
        """Returns the span as the standards write it: `8`, or `17-19`."""
        last = self.end - 1
        return str(self.start) if last == self.start else f"{self.start}-{last}"

    def wrong_codes(self, text: str) -> list[str]:
        """Returns what the span holds that it should not, which is nothing if it is right."""
        if text in self.codes:
            return []
        if self.blank and not text.strip():
            return []
        if self.fill and not text.strip(self.fill):
            return []
        if self.format:
            return [] if self.format.accepts(text) else [text]
        if not self.codes:
            return []

        width = min(map(len, self.codes))
        wrong = []
        for start in range(0, len(text), width):
            code = text[start : start + width]
            is_padding = start > 0 and not code.strip()
            if code not in self.codes and code != self.fill * width and not is_padding:
                wrong.append(code)
        return wrong


@dataclass(frozen=True)
class SubfieldRule:
    """The rule for one subfield. Its value is held to the first that it has of `format`, `positions` and `codes`."""

    label: Label
    mandatory: bool = False
    repeatable: bool = False
    obsolete: bool = False
    # The severity of a wrong value.
    severity: Severity = Severity.ERROR
    codes: CodeList = field(default_factory=dict)
    # Whether a code that differs only by case or accents is a mere warning, as the `unlisted` ones are.
    lenient: bool = False
    unlisted: Sequence[str] = ()
    positions: tuple[CodedPosition, ...] = ()
    format: ValueFormat | None = None
    # The half of the $5 that the value must repeat: "rcr" or "identifier".
    equals: str = ""
    # Values that pass whatever the rule.
    also: Sequence[str] = ()
    # Whether the subfield is private.
    confidential: bool = False

    # For a dialect: the national subfield that this one becomes, such as "930$a", what each of its values becomes,
    # and the values that mean nothing.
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
        """Returns a function that tells whether a value has the right form or code. For speed, it is chosen once."""
        if self.format:
            return self.format.accepts
        if self.positions:
            return lru_cache(maxsize=256)(self._accepts_coded_value)
        if self.codes:
            return self.codes.__contains__
        return lambda value: True

    def _accepts_coded_value(self, value: str) -> bool:
        # Sudoc writes the blanks of a coded value as #.
        return self.fits_positions(value.replace("#", " "))

    @property
    def constrains_values(self) -> bool:
        return bool(self.format or self.positions or self.codes or self.equals)

    def fits_positions(self, value: str) -> bool:
        """Tells whether a coded value has the right length, and a right code in each position."""
        if len(value) != self.positions[-1].end:
            return False
        return not any(position.wrong_codes(value[position.start : position.end]) for position in self.positions)


@dataclass(frozen=True)
class Condition:
    """A rule of the form "if the zone has this, it must also do that"."""

    # When it applies: if the zone has this subfield (with this value), or one of these indicators. Otherwise always.
    subfield: str = ""
    value: str = ""
    if_indicator1: str = ""
    if_indicator2: str = ""

    # It asks for one of these subfields,
    needs: str = ""
    # for none of these,
    excludes: str = ""
    # for a date that is not before that of this subfield,
    not_before: str = ""
    # for a zone with this tag,
    needs_zone: str = ""
    # or for no other zone with the same tag.
    alone: bool = False
    severity: Severity = Severity.ERROR

    @property
    def needs_more_than_shape(self) -> bool:
        """Tells whether checking it takes the values of the zone, or the other zones."""
        return bool(self.value or self.not_before or self.needs_zone or self.alone)


@dataclass(frozen=True, eq=False)
class ZoneRule:
    """The rule for one zone. Rules are compared by identity, so that one can be the key of a cache."""

    tag: str
    label: Label
    subfields: Mapping[str, SubfieldRule]
    # None is for an indicator that must be blank.
    indicators: tuple[CodedPosition | None, CodedPosition | None]
    conditions: tuple[Condition, ...]
    # The rule for the whole text of the leader or of a control zone.
    content: SubfieldRule | None = None
    # The severity of a wrong indicator, and that of having the zone twice (None if it may be repeated).
    odd_indicators: Severity = Severity.ERROR
    once: Severity | None = None
    # Whether a description must have it: always, or for these values of leader/06.
    mandatory: bool = False
    mandatory_for: str = ""
    obsolete: bool = False
    # The codes of subfields that real files have and the standard omits.
    unlisted: str = ""
    # On the copies of serials, it may be "required", allowed there "only", or "never" allowed.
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
        """Returns where the table lists this subfield. If it does not, `$5` comes first and any other last."""
        codes = list(self.subfields)
        if "5" not in codes:
            codes.insert(0, "5")

        code, _ = subfield
        return codes.index(code) if code in codes else len(codes)

    def insert(self, subfields: list[Subfield], new: Subfield) -> None:
        """Inserts a subfield after the last one that the table lists no later. The others keep their order."""
        new_rank = self.rank(new)
        new_index = 0
        for index, subfield in enumerate(subfields):
            if self.rank(subfield) <= new_rank:
                new_index = index + 1
        subfields.insert(new_index, new)


# The rules of one file, by tag or by the name of a dialect.
Table = Mapping[str, ZoneRule]


@dataclass(frozen=True)
class Profile:
    """All the rules that one recipient, such as Sudoc, holds a record to."""

    label: Label
    # The zones of a copy.
    zones: Table
    # The names of the bibliographic tables, of which a description may follow any.
    descriptions: Sequence[str]
    # The tags that a copy may have, although there is no rule for them.
    unchecked: Sequence[str] = ()
    # Whether its copies are 995, and not zones that share a $5.
    flat: bool = False
    # Whether the numbers of records and copies must be Sudoc's, which end in a check character.
    check_characters: bool = False
    # By a finding's code, alone or with its tag and subfield. None is no finding at all.
    severities: Mapping[str, Severity | None] = field(default_factory=dict)

    def apply_severities(self, findings: Iterable[Finding]) -> list[Finding]:
        """Returns the findings with the severities of this profile, and without those that it ignores."""
        if not self.severities:
            return list(findings)

        kept = []
        for finding in findings:
            severity = self._severity_of(finding)
            if severity is finding.severity:
                kept.append(finding)
            elif severity is not None:
                kept.append(replace(finding, severity=severity))
        return kept

    def _severity_of(self, finding: Finding) -> Severity | None:
        in_any_zone = self.severities.get(finding.rule, finding.severity)
        return self.severities.get(f"{finding.rule} {finding.place}", in_any_zone)
