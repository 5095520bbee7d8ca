"""Every rule of every table is kept once and broken once, on zones built from the table itself."""

from collections import Counter

import pytest

from holdings.unimarc.record import Zone
from holdings.unimarc.rules.table import PROFILES, load_profile, load_table
from holdings.unimarc.rules.values import VALUE_FORMATS
from holdings.unimarc.rules.zones import check_zone
from tests.support.samples import KEY

# For each format, a value that keeps it and one that breaks it.
FORMATS = {
    "date": ("20240229", "20230229"),
    "partial-date": ("202402", "202413"),
    "zeroed-date": ("20240000", "20241300"),
    "zeroed-time": ("20240506000000", "20240506250000"),
    "version": ("20240506120000.0", "20240506"),
    "year": ("19  ", "19a0"),
    "set-number": ("001", "1"),
    "retention": ("4d6m", "4d10a"),
    "long-retention": ("4d10a", "4d100a"),
    "language": ("fre", "fr1"),
    "country": ("FR", "fr"),
    "link": ("a01", "a1"),
    "script": ("fa/r", "B"),
    "sub-record": ("a001000", "a1"),
    "isbn": ("978-2-9999910-2-6", "978-2-9999910-2-7"),
    "issn": ("0000-0019", "0000-0018"),
    "ismn": ("M-0000-0000-1", "M-0000-0000-2"),
    "ean": ("2000000000008", "2000000000009"),
    "upc": ("400000000008", "2000000000008"),
    "ppn": ("00000006X", "000000061"),
}
SAMPLES = {VALUE_FORMATS[name]: pair for name, pair in FORMATS.items()}
TABLES = [*PROFILES, "sudoc-description", "bnf-description"]
# A zone that a profile takes over unchanged is tried once.
ZONES = {}
for name in TABLES:
    for tag, rule in load_table(name).items():
        if rule not in ZONES.values():
            ZONES[f"{name} {tag}"] = rule


def good(rule, width=None):
    """For a subfield or a position. A pattern's own example must fit it."""
    if rule.format:
        return (
            SAMPLES[rule.format][0]
            if rule.format in SAMPLES
            else rule.format.advice.values["example"].replace("#", " ")
        )
    if getattr(rule, "positions", ()):
        text = [" "] * rule.positions[-1].end
        for position in rule.positions:
            text[position.start : position.end] = good(position, position.end - position.start)
        return "".join(text)
    if rule.codes:
        return max(rule.codes, key=lambda code: bool(code.strip())).ljust(width or 0)
    return {"rcr": KEY.rcr, "identifier": KEY.identifier}.get(getattr(rule, "equals", ""), "x" * (width or 1))


def found(rule, subfields, indicators="  ", fellows=()):
    zone = Zone(rule.tag, subfields) if rule.content else Zone.build(rule.tag, indicators, subfields)
    return {(finding.rule, finding.subfield) for finding in check_zone(rule, zone, KEY, Counter([rule.tag, *fellows]))}


def wrong_values(rule):
    if rule.format:
        yield "bad-value", SAMPLES[rule.format][1] if rule.format in SAMPLES else "§"
    elif rule.codes:
        yield "bad-code", "§"
    for position in () if rule.format else rule.positions:
        if position.format or position.codes:
            text = good(rule)[: position.start] + "§" * (position.end - position.start) + good(rule)[position.end :]
            yield "bad-value" if position.format else "bad-code", text
    if rule.equals:
        yield "unlike-key", "§"


@pytest.fixture(params=ZONES)
def rule(request):
    return ZONES[request.param]


def test_each_format_has_its_samples():
    assert FORMATS.keys() == VALUE_FORMATS.keys()


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_takes_one_value_and_refuses_another(name):
    assert list(map(VALUE_FORMATS[name].accepts, FORMATS[name])) == [True, False]


def test_a_zone_keeps_and_breaks_each_rule_of_its_table(rule):
    assert (("obsolete-zone", "") in found(rule, good(rule.content) if rule.content else [])) == rule.obsolete
    if rule.content:
        assert found(rule, good(rule.content)) <= {("obsolete-zone", "")}
        assert all((name, "") in found(rule, value) for name, value in wrong_values(rule.content))
        return
    check_indicators(rule)
    assert ("undefined-subfield", "§") in found(rule, [("§", "x")])
    assert all(("unlisted", code) in found(rule, [(code, "x")]) for code in rule.unlisted if code not in rule.subfields)
    for code in rule.subfields.keys() - {"5"}:
        check_subfield(rule, code, rule.subfields[code])
    for condition in rule.conditions:
        check_condition(rule, condition)


def check_indicators(rule):
    for number, position in enumerate(rule.indicators, 1):
        for value in [*(position.codes if position else " "), "§"]:
            indicators = value + " " if number == 1 else " " + value
            assert ((f"bad-indicator{number}", "") in found(rule, [], indicators)) == (value == "§"), (number, value)


def check_subfield(rule, code, subfield):
    kept = {name for name, place in found(rule, [(code, good(subfield))]) if place == code}
    assert kept - {"needs-zone"} == ({"obsolete-subfield"} if subfield.obsolete else set()), code
    assert (("missing-subfield", code) in found(rule, [])) == subfield.mandatory, code
    assert (("repeated-subfield", code) in found(rule, [(code, good(subfield))] * 2)) != subfield.repeatable, code
    assert all((name, code) in found(rule, [(code, value)]) for name, value in wrong_values(subfield)), code
    if subfield.positions and not subfield.format:
        assert ("bad-length", code) in found(rule, [(code, good(subfield) + "x")]), code


def check_condition(rule, condition):
    def filled(codes):
        return [(code, good(rule.subfields[code])) for code in codes]

    cause = [(condition.subfield, condition.value)] if condition.value else filled(condition.subfield)
    indicators = ((condition.if_indicator1 or " ")[0] + (condition.if_indicator2 or " ")[0]).replace("#", " ")

    def breaks(name, place, more=(), fellows=()):
        return (name, place) in found(rule, [*cause, *more], indicators, fellows)

    assert any([condition.needs, condition.excludes, condition.not_before, condition.needs_zone, condition.alone])
    for code in condition.needs:
        assert breaks("needs-subfield", condition.needs[0])
        assert not breaks("needs-subfield", condition.needs[0], filled(code))
    for code in condition.excludes:
        assert breaks("excluded-subfield", condition.subfield or code, filled(code))
        assert not breaks("excluded-subfield", condition.subfield or code)
    if condition.not_before:
        assert breaks("dates-out-of-order", condition.subfield, [(condition.not_before, "20990101")])
        assert not breaks("dates-out-of-order", condition.subfield, [(condition.not_before, "19990101")])
    if condition.needs_zone:
        assert breaks("needs-zone", condition.subfield)
        assert not breaks("needs-zone", condition.subfield, fellows=[condition.needs_zone])
    if condition.alone:
        assert breaks("must-be-alone", "", fellows=[rule.tag])
        assert not breaks("must-be-alone", "")


@pytest.mark.parametrize("name", [*TABLES, "995-dialects"])
def test_a_table_has_both_labels_and_refers_only_to_what_it_defines(name):
    national = load_table("national")
    for rule in load_table(name).values():
        assert all(all(labelled.label) for labelled in (rule, *rule.subfields.values())), rule.tag
        assert set(rule.usual) <= set(rule.subfields) | {"o"}, rule.tag
        for subfield in rule.subfields.values():
            assert not subfield.becomes or subfield.becomes[4] in national[subfield.becomes[:3]].subfields
            ends = [0, *(position.end for position in subfield.positions)]
            assert [position.start for position in subfield.positions] == ends[:-1], rule.tag


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_names_tables_that_exist(name):
    assert set(load_profile(name).descriptions) <= set(TABLES)
    assert load_profile(name).descriptions
