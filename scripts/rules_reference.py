"""Writes docs/rules-reference.md from the rule files, as the checks load them: `make docs`."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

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


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (columns, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(columns), *lines[1:]])


def _listed(codes: Iterable[str], prefix: str = "", joint: str = ", ") -> str:
    return joint.join(f"`{prefix}{code.replace(' ', '#')}`" for code in codes)


def _graded(severity: Severity | None) -> str:
    return " (warning)" if severity is Severity.WARNING else ""


def _said(parts: Iterable[object], joint: str = " ") -> str:
    return joint.join(str(part) for part in parts if part)


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads((_DATA / f"{name}.toml").read_text(encoding="utf-8"))


def _list_name(codes: CodeList) -> str:
    """A loaded rule has its list, and no longer the list's name."""
    files = sorted(path.stem for path in _DATA.glob("*.toml"))
    return next(f"{n}: {title}" for n in files for title in _file(n).get("lists", ()) if load_list(n, title) is codes)


def _link(codes: CodeList) -> str:
    name = _list_name(codes)
    return f"[{name.partition(': ')[2]}](#{name.replace(': ', '-')})"


def _values(rule: SubfieldRule | CodedPosition) -> str:
    parts: list[object] = [
        rule.format and rule.format.advice,
        rule.codes and f"A code of {_link(rule.codes)}.",
        rule.unlisted and f"{_listed(rule.unlisted)}: a warning.",
    ]
    if isinstance(rule, CodedPosition):
        parts += [rule.blank and "It may be blank.", rule.fill and f"It may be `{rule.fill}`."]
    else:
        parts += [
            rule.positions and not rule.format and f"{rule.positions[-1].end} positions.",
            rule.lenient and "Another case or accent is a warning.",
            rule.suggested and f"Any code; the editor offers {_link(rule.suggested)}.",
            rule.equals and f"The {'RCR' if rule.equals == 'rcr' else rule.equals} of `$5`.",
            rule.also and f"Also {_listed(rule.also)}.",
        ]
    return _said([*parts, rule.severity is Severity.WARNING and "A wrong value is a warning."])


def _use(rule: SubfieldRule) -> str:
    return _said((flag for flag in ("mandatory", "repeatable", "obsolete") if getattr(rule, flag)), ", ").capitalize()


def _rows(zone: ZoneRule) -> Iterator[tuple[str, ...]]:
    for number, indicator in enumerate(zone.indicators, 1):
        if indicator:
            yield f"Indicator {number}", indicator.label.en, indicator.label.fr, "", _values(indicator)
    for code, rule in zone.subfields.items():
        if code == "5":
            continue
        yield f"`${code}`", rule.label.en, rule.label.fr, _use(rule), _values(rule)
        for position in rule.positions:
            yield f"`${code}`/{position.at}", position.label.en, position.label.fr, "", _values(position)


def _condition(condition: Condition) -> str:
    indicators = enumerate((condition.if_indicator1, condition.if_indicator2), 1)
    when = [f"indicator {number} at {_listed(codes, joint=' or ')}" for number, codes in indicators if codes]
    when += [f"`{_said(['$' + condition.subfield, condition.value])}`"] if condition.subfield else []
    demands = [
        condition.needs and f"needs {_listed(condition.needs, '$', ' or ')}",
        condition.excludes and f"excludes {_listed(condition.excludes, '$')}",
        condition.not_before and f"is not before `${condition.not_before}`",
        condition.needs_zone and f"needs a zone {condition.needs_zone} on the copy",
        condition.alone and "allows the copy only one such zone",
    ]
    sentence = f"{_said(when, ' with ') or 'the zone'} {_said(demands, ' and ')}{_graded(condition.severity)}."
    return sentence[0].upper() + sentence[1:]


def _zone_rules(zone: ZoneRule) -> list[str]:
    rules = [
        _SERIALS.get(zone.serials),
        zone.once and f"A copy has only one{_graded(zone.once)}.",
        zone.obsolete and "It is no longer in use (warning).",
        zone.odd_indicators is Severity.WARNING and "A wrong indicator is a warning.",
        zone.unlisted and f"{_listed(zone.unlisted, '$')}: in use, and not in the standard (warning).",
        *map(_condition, zone.conditions),
    ]
    return [rule for rule in rules if rule]


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _named(label: Label) -> str:
    return label.en if label.en == label.fr else f"{label.en} (*{label.fr}*)"


def _zone(zone: ZoneRule) -> list[str]:
    secret = _listed((code for code, rule in zone.subfields.items() if rule.confidential), "$")
    notes = [*_zone_rules(zone), *([f"Shown only to the library's people: {secret}."] if secret else [])]
    return [f"### {zone.tag} {_named(zone.label)}", _table(_ZONE_COLUMNS, _rows(zone)), _bullets(notes)]


def _zone_differences(zone: ZoneRule, base: ZoneRule) -> list[str]:
    """A place that only has another name is no difference."""
    old, new = ({row[0]: row for row in _rows(rule)} for rule in (base, zone))
    changed = [row for place, row in new.items() if place not in old or row[3:] != old[place][3:]]
    gone = [place for place in old if place not in new]
    rules, former = _zone_rules(zone), _zone_rules(base)
    notes = [f"Not defined: {', '.join(gone)}."] if gone else []
    if set(former) <= set(rules):
        notes += [rule for rule in rules if rule not in former]
    else:
        notes += [f"The rules under the zone's national table do not apply{'. These do:' if rules else '.'}", *rules]
    blocks = [_table(_ZONE_COLUMNS, changed) if changed else "", _bullets(notes)]
    return [f"### {zone.tag} {_named(zone.label)}", *blocks] if any(blocks) else []


def _profile(name: str) -> Iterator[str]:
    profile, based_on = load_profile(name), _file(name).get("based_on")
    yield f"## Profile {name}"
    yield f"{_named(profile.label)}." + (f" It is `{based_on}`, with these differences." if based_on else "")
    facts = [
        f"A description follows {_listed(profile.descriptions, joint=' or ')}.",
        profile.unchecked and f"Not checked: {', '.join(profile.unchecked)}.",
        profile.check_characters and "The 001 and each copy's number end in Sudoc's check character (warning).",
        *(f"`{code}` is {'a ' + grade if grade else 'no finding'}." for code, grade in profile.severities.items()),
    ]
    yield _bullets(fact for fact in facts if isinstance(fact, str) and fact)
    base = load_table(based_on) if based_on else {}
    for tag, zone in sorted(profile.zones.items()):
        yield from _zone_differences(zone, base[tag]) if tag in base else _zone(zone)


def _dialects() -> Iterator[str]:
    yield "## Dialects"
    yield "Where the subfields of a one-zone copy go in the national zones. The others stay with the copy."
    for name, zone in load_table("995-dialects").items():
        yield f"### {name} ({zone.tag})"
        rows = (
            (f"`${code}`", rule.label.en, rule.becomes[:3] + f" `{rule.becomes[3:]}`", _translation(rule))
            for code, rule in sorted(zone.subfields.items())
            if rule.becomes
        )
        yield _table(("Subfield", "Name", "Becomes", "Values"), rows)


def _translation(rule: SubfieldRule) -> str:
    pairs = (f"{'any other' if old == '*' else f'`{old}`'} → `{new}`" for old, new in rule.becomes_values.items())
    return _said([*pairs, rule.absent and f"{_listed(rule.absent)} is none"], ", ")


def _code_lists(text: str) -> Iterator[str]:
    """Those that the text links to."""
    yield "## Code lists"
    for name in sorted(path.stem for path in _DATA.glob("*.toml")):
        for title in sorted(title for title in _file(name).get("lists", ()) if f"(#{name}-{title})" in text):
            yield f"### {name}: {title}"
            rows = ((_listed([code]), label.en, label.fr) for code, label in load_list(name, title).items())
            yield _table(("Code", "Meaning", "In French"), rows)


def _description_row(zone: ZoneRule) -> tuple[str, ...]:
    use = [
        zone.mandatory and "mandatory",
        zone.mandatory_for and f"mandatory for leader/06 {_listed(zone.mandatory_for)}",
        zone.once and f"once{_graded(zone.once)}",
        zone.obsolete and "obsolete",
    ]
    codes = (f"**{code}**" if rule.mandatory else code for code, rule in zone.subfields.items())
    rules = (("", zone.content), *((f"`${code}`", rule) for code, rule in zone.subfields.items()))
    coded = (_said([place, f"({rule.positions[-1].end})"]) for place, rule in rules if rule and rule.positions)
    return zone.tag, zone.label.en, _said(use, ", "), " ".join(codes), ", ".join(coded)


def _descriptions() -> Iterator[str]:
    yield "## Bibliographic tables"
    yield (
        "A line for each zone. Mandatory subfields are in bold, and a coded value has its length. "
        "The rule files also give the indicators, the positions, the code lists and what repeats."
    )
    for name in dict.fromkeys(name for profile in PROFILES for name in load_profile(profile).descriptions):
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
    rules = [block for name in PROFILES for block in _profile(name)]
    blocks = [*_findings(), *rules, *_dialects(), *_code_lists("".join(rules)), *_descriptions()]
    titles = (block.removeprefix("## ") for block in blocks if block.startswith("## "))
    contents = _bullets(f"[{title}](#{title.lower().replace(' ', '-')})" for title in titles)
    return _said([_OPENING, contents, *blocks], "\n\n") + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
