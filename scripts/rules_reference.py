"""Writes docs/rules-reference.md from the rule files, as the checks load them: `make docs`."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from holdings.unimarc.messages import Label
from holdings.unimarc.rules.findings import Severity
from holdings.unimarc.rules.schema import LEADER, CodedPosition, CodeList, Condition, SubfieldRule, ZoneRule
from holdings.unimarc.rules.table import PROFILES, load_list, load_profile, load_table

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs/rules-reference.md"
FINDING_CODES = ROOT / "scripts/finding_codes.toml"
_DATA = ROOT / "holdings/unimarc/rules/data"

_OPENING = """\
# Rules reference

This page is generated from the files in `holdings/unimarc/rules/data/` by `make docs`. Do not edit it.
[Rules](rules.md) says how to validate a file and add a rule, and [Standards](standards.md) why these rules were chosen.

Breaking a rule is an error unless it is marked as a warning. A subfield is optional and does not repeat unless it says
so, and an empty one counts as absent. An indicator that is not listed must be blank, and `#` is a blank.
Each copy zone but 995 also has one `$5`: an RCR, a colon and the copy's identifier."""
_SERIALS = {
    "required": "Each copy of a serial has it, and no other copy.",
    "only": "Only the copies of a serial have it.",
    "never": "The copies of a serial do not have it.",
}
_ZONE_COLUMNS = ("Place", "Name", "In French", "Use", "Values")


class _ZoneRow(NamedTuple):
    """A row under `_ZONE_COLUMNS`: an indicator, a subfield or a coded position."""

    where: str
    name: str
    french_name: str
    use: str
    values: str


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = "|" + "---|" * len(columns)
    return "\n".join([_table_row(columns), rule, *map(_table_row, rows)])


def _table_row(cells: Sequence[str]) -> str:
    escaped = [cell.replace("|", r"\|") for cell in cells]
    return "| " + " | ".join(escaped) + " |"


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _codes(codes: Iterable[str], prefix: str = "", separator: str = ", ") -> str:
    """Lists codes in backquotes, with `#` for a blank."""
    return separator.join(f"`{prefix}{code.replace(' ', '#')}`" for code in codes)


def _warning_mark(severity: Severity | None) -> str:
    return " (warning)" if severity is Severity.WARNING else ""


def _both_names(label: Label) -> str:
    return label.en if label.en == label.fr else f"{label.en} (*{label.fr}*)"


@cache
def _rule_file(name: str) -> dict[str, Any]:
    return tomllib.loads((_DATA / f"{name}.toml").read_text(encoding="utf-8"))


def _list_names() -> Iterator[tuple[str, str]]:
    """Yields the rule file and the title of every code list."""
    for file_name in sorted(path.stem for path in _DATA.glob("*.toml")):
        for title in _rule_file(file_name).get("lists", ()):
            yield file_name, title


def _link_to_list(codes: CodeList) -> str:
    """Links to a code list. A loaded rule has the list itself, and no longer its name, so that is looked for."""
    for file_name, title in _list_names():
        if load_list(file_name, title) is codes:
            return f"[{title}](#{file_name}-{title})"
    raise LookupError("No rule file has this list.")


def _values(rule: SubfieldRule | CodedPosition) -> str:
    """Says which values a subfield, an indicator or a coded position takes."""
    sentences = []
    if rule.format:
        sentences.append(str(rule.format.advice))
    if rule.codes:
        sentences.append(f"A code of {_link_to_list(rule.codes)}.")
    if rule.unlisted:
        sentences.append(f"{_codes(rule.unlisted)}: a warning.")

    if isinstance(rule, CodedPosition):
        sentences += _position_values(rule)
    else:
        sentences += _subfield_values(rule)

    if rule.severity is Severity.WARNING:
        sentences.append("A wrong value is a warning.")
    return " ".join(sentences)


def _position_values(rule: CodedPosition) -> Iterator[str]:
    if rule.blank:
        yield "It may be blank."
    if rule.fill:
        yield f"It may be `{rule.fill}`."


def _subfield_values(rule: SubfieldRule) -> Iterator[str]:
    if rule.positions and not rule.format:
        yield f"{rule.positions[-1].end} positions."
    if rule.lenient:
        yield "Another case or accent is a warning."
    if rule.suggested:
        yield f"Any code; the editor offers {_link_to_list(rule.suggested)}."
    if rule.equals:
        yield f"The {'RCR' if rule.equals == 'rcr' else rule.equals} of `$5`."
    if rule.also:
        yield f"Also {_codes(rule.also)}."


def _use(rule: SubfieldRule) -> str:
    flags = [flag for flag in ("mandatory", "repeatable", "obsolete") if getattr(rule, flag)]
    return ", ".join(flags).capitalize()


def _zone_rows(zone: ZoneRule) -> Iterator[_ZoneRow]:
    for number, indicator in enumerate(zone.indicators, 1):
        if indicator:
            yield _ZoneRow(f"Indicator {number}", indicator.label.en, indicator.label.fr, "", _values(indicator))

    for code, rule in zone.subfields.items():
        if code == "5":
            continue
        yield _ZoneRow(f"`${code}`", rule.label.en, rule.label.fr, _use(rule), _values(rule))
        for position in rule.positions:
            yield _ZoneRow(f"`${code}`/{position.at}", position.label.en, position.label.fr, "", _values(position))


def _condition(condition: Condition) -> str:
    """Says a condition as one sentence: when it applies, then what it asks for."""
    subject = " with ".join(_condition_subjects(condition)) or "the zone"
    demands = " and ".join(_condition_demands(condition))
    sentence = f"{subject} {demands}{_warning_mark(condition.severity)}."
    return sentence[0].upper() + sentence[1:]


def _condition_subjects(condition: Condition) -> Iterator[str]:
    for number, codes in enumerate((condition.if_indicator1, condition.if_indicator2), 1):
        if codes:
            yield f"indicator {number} at {_codes(codes, separator=' or ')}"

    if condition.subfield and condition.value:
        yield f"`${condition.subfield} {condition.value}`"
    elif condition.subfield:
        yield f"`${condition.subfield}`"


def _condition_demands(condition: Condition) -> Iterator[str]:
    if condition.needs:
        yield f"needs {_codes(condition.needs, '$', ' or ')}"
    if condition.excludes:
        yield f"excludes {_codes(condition.excludes, '$')}"
    if condition.not_before:
        yield f"is not before `${condition.not_before}`"
    if condition.needs_zone:
        yield f"needs a zone {condition.needs_zone} on the copy"
    if condition.alone:
        yield "allows the copy only one such zone"


def _zone_notes(zone: ZoneRule) -> list[str]:
    """Returns the rules that stand under a zone's table."""
    notes = []
    if zone.serials in _SERIALS:
        notes.append(_SERIALS[zone.serials])
    if zone.once:
        notes.append(f"A copy has only one{_warning_mark(zone.once)}.")
    if zone.obsolete:
        notes.append("It is no longer in use (warning).")
    if zone.odd_indicators is Severity.WARNING:
        notes.append("A wrong indicator is a warning.")
    if zone.unlisted:
        notes.append(f"{_codes(zone.unlisted, '$')}: in use, and not in the standard (warning).")

    return notes + [_condition(condition) for condition in zone.conditions]


def _zone(zone: ZoneRule) -> list[str]:
    notes = _zone_notes(zone)
    if private_codes := [code for code, rule in zone.subfields.items() if rule.confidential]:
        notes.append(f"Shown only to the library's people: {_codes(private_codes, '$')}.")

    return [f"### {zone.tag} {_both_names(zone.label)}", _table(_ZONE_COLUMNS, _zone_rows(zone)), _bullets(notes)]


def _zone_differences(zone: ZoneRule, base: ZoneRule) -> list[str]:
    """Says how a zone differs from that of the base profile. Another name for a subfield is no difference."""
    old_rows = {row.where: row for row in _zone_rows(base)}
    new_rows = {row.where: row for row in _zone_rows(zone)}

    changed_rows = []
    for row in new_rows.values():
        old = old_rows.get(row.where)
        if not old or old.use != row.use or old.values != row.values:
            changed_rows.append(row)

    notes = []
    if gone := [where for where in old_rows if where not in new_rows]:
        notes.append(f"Not defined: {', '.join(gone)}.")
    notes += _note_differences(_zone_notes(zone), _zone_notes(base))

    if not changed_rows and not notes:
        return []
    table = _table(_ZONE_COLUMNS, changed_rows) if changed_rows else ""
    return [f"### {zone.tag} {_both_names(zone.label)}", table, _bullets(notes)]


def _note_differences(notes: list[str], base_notes: list[str]) -> list[str]:
    if set(base_notes) <= set(notes):
        return [note for note in notes if note not in base_notes]
    if notes:
        return ["The rules under the zone's national table do not apply. These do:", *notes]
    return ["The rules under the zone's national table do not apply."]


def _profile(name: str) -> Iterator[str]:
    profile = load_profile(name)
    based_on = _rule_file(name).get("based_on")

    yield f"## Profile {name}"
    if based_on:
        yield f"{_both_names(profile.label)}. It is `{based_on}`, with these differences."
    else:
        yield f"{_both_names(profile.label)}."
    yield _bullets(_profile_facts(name))

    base = load_table(based_on) if based_on else {}
    for tag, zone in sorted(profile.zones.items()):
        if tag in base:
            yield from _zone_differences(zone, base[tag])
        else:
            yield from _zone(zone)


def _profile_facts(name: str) -> Iterator[str]:
    profile = load_profile(name)
    yield f"A description follows {_codes(profile.descriptions, separator=' or ')}."
    if profile.unchecked:
        yield f"Not checked: {', '.join(profile.unchecked)}."
    if profile.check_characters:
        yield "The 001 and each copy's number end in Sudoc's check character (warning)."
    for code, severity in profile.severities.items():
        yield f"`{code}` is a {severity}." if severity else f"`{code}` is no finding."


def _dialects() -> Iterator[str]:
    yield "## Dialects"
    yield "Where the subfields of a one-zone copy go in the national zones. The others stay with the copy."

    for name, zone in load_table("995-dialects").items():
        rows = [_dialect_row(code, rule) for code, rule in sorted(zone.subfields.items()) if rule.becomes]
        yield f"### {name} ({zone.tag})"
        yield _table(("Subfield", "Name", "Becomes", "Values"), rows)


def _dialect_row(code: str, rule: SubfieldRule) -> tuple[str, ...]:
    values = []
    for old, new in rule.becomes_values.items():
        values.append(f"any other → `{new}`" if old == "*" else f"`{old}` → `{new}`")
    if rule.absent:
        values.append(f"{_codes(rule.absent)} is none")

    becomes = f"{rule.becomes[:3]} `{rule.becomes[3:]}`"
    return f"`${code}`", rule.label.en, becomes, ", ".join(values)


def _code_lists(text: str) -> Iterator[str]:
    """Yields the code lists that the text links to."""
    yield "## Code lists"

    for file_name, title in sorted(_list_names()):
        if f"(#{file_name}-{title})" in text:
            rows = [(_codes([code]), label.en, label.fr) for code, label in load_list(file_name, title).items()]
            yield f"### {file_name}: {title}"
            yield _table(("Code", "Meaning", "In French"), rows)


def _description_row(zone: ZoneRule) -> tuple[str, ...]:
    use = []
    if zone.mandatory:
        use.append("mandatory")
    if zone.mandatory_for:
        use.append(f"mandatory for leader/06 {_codes(zone.mandatory_for)}")
    if zone.once:
        use.append(f"once{_warning_mark(zone.once)}")
    if zone.obsolete:
        use.append("obsolete")

    coded_lengths = []
    if zone.content and zone.content.positions:
        coded_lengths.append(f"({zone.content.positions[-1].end})")
    for code, rule in zone.subfields.items():
        if rule.positions:
            coded_lengths.append(f"`${code}` ({rule.positions[-1].end})")

    codes = [f"**{code}**" if rule.mandatory else code for code, rule in zone.subfields.items()]
    return zone.tag, zone.label.en, ", ".join(use), " ".join(codes), ", ".join(coded_lengths)


def _descriptions() -> Iterator[str]:
    yield "## Bibliographic tables"
    yield (
        "A line for each zone. Mandatory subfields are in bold, and a coded value has its length. "
        "The rule files also give the indicators, the positions, the code lists and what repeats."
    )

    names: list[str] = []
    for profile in PROFILES:
        names += load_profile(profile).descriptions

    for name in dict.fromkeys(names):
        zones = sorted(load_table(name).values(), key=lambda zone: (zone.tag != LEADER, zone.tag))
        yield f"### {name}"
        yield _table(("Zone", "Name", "Use", "Subfields", "Coded"), map(_description_row, zones))


def _findings() -> Iterator[str]:
    yield "## Finding codes"
    yield "The codes are stable. The severity is the usual one: a zone's table or a profile may lower it."
    for title, codes in tomllib.loads(FINDING_CODES.read_text(encoding="utf-8")).items():
        yield f"### {title}"
        yield _table(("Code", "Severity", "Meaning"), ((f"`{code}`", *row) for code, row in codes.items()))


def reference() -> str:
    """Returns the whole page, which is a series of Markdown blocks."""
    profiles: list[str] = []
    for name in PROFILES:
        profiles += _profile(name)
    blocks = [*_findings(), *profiles, *_dialects(), *_code_lists("".join(profiles)), *_descriptions()]

    titles = [block.removeprefix("## ") for block in blocks if block.startswith("## ")]
    contents = _bullets(f"[{title}](#{title.lower().replace(' ', '-')})" for title in titles)
    return "\n\n".join(block for block in [_OPENING, contents, *blocks] if block) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
