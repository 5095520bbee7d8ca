"""A serial's run as one row, from an issue to another, and its gaps as one row each."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.serials.gaps import GAP_CODES, SEPARATOR, encode_gaps, parse_gaps
from holdings.unimarc.serials.sequences import (
    HOLDINGS_TAGS,
    SEQUENCE_CODES,
    SUDOC_MONTHS,
    IssueSequence,
    Point,
    encode_sequence,
    parse_sequences,
)
from holdings.web.editor.inputs import Input
from holdings.web.forms.fields import choice_field, text_field, typed_or_stored

_ENDS, _ROW = ("from", "to"), "abkji"
# The recommendations allow no $b without $a, so an issue with no volume takes the first level, and says what it is.
_ISSUE = "no. "


class SequenceInput(Input):
    template = "editor/inputs/run.html"

    def __init__(self, zone: Zone) -> None:
        (run,) = parse_sequences(zone) or [IssueSequence(())]
        super().__init__("run", "".join(SEQUENCE_CODES), bool(run.points))
        self._keeps_bare_issues = any("b" in point for point in run.points) and not _has_volume(run.points)
        self._stored = dict(zip(_ENDS, [*map(_as_row, run.points), {}, {}], strict=False))
        labels = {"a": _("Volume"), "b": _("Issue"), "k": _("Day"), "j": _("Month"), "i": _("Year")}
        months = list(zip(SUDOC_MONTHS, map(str, MONTHS.values()), strict=True))
        for end, point in self._stored.items():
            for code, label in labels.items():
                value = point.get(code, "")
                self.fields[f"{end}-{code}"] = (
                    choice_field(label, months, value) if code == "j" else text_field(label, value)
                )
        self.fields["open"] = forms.BooleanField(label=_("Still received"), initial=run.is_open, required=False)
        self.simple = set(self.fields)

    @staticmethod
    def fits(zone: Zone) -> bool:
        """A parallel numbering or a third level is edited subfield by subfield."""
        used = {code for code, value in zone.subfields if code in SEQUENCE_CODES and (value.strip() or code == "g")}
        return zone.tag in HOLDINGS_TAGS and used <= set(_ROW) and all(len(r.points) < 3 for r in parse_sequences(zone))

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        start, end = (self._point(name, cleaned) for name in _ENDS)
        if not start and (end or cleaned["open"]):
            raise ValidationError(_("Give the start of the run: at least a year or a number."))
        if end and cleaned["open"]:
            raise ValidationError(_("A run that is still received has no end. Clear the end, or untick the box."))
        years = [found[0] for point in (start, end) if (found := re.match(r"[0-9]{4}", point.get("i", "")))]
        if years != sorted(years):
            raise ValidationError(_("The run ends before it starts. Check the two years."))
        points = tuple(filter(None, (start, end)))
        if not self._keeps_bare_issues and not _has_volume(points):
            points = tuple(map(_with_issue_first, points))
        subfields = encode_sequence(IssueSequence(points, cleaned["open"])) if points else []
        if subfields is None:
            raise ValidationError(_("Give the start and the end in the same way, both with their year for instance."))
        return subfields

    def _point(self, end: str, cleaned: Mapping[str, Any]) -> Point:
        names = {code: f"{end}-{code}" for code in _ROW}
        stored = self._stored[end]
        values = {c: typed_or_stored(self.fields[name], cleaned[name], stored.get(c, "")) for c, name in names.items()}
        if values["i"] not in ("", stored.get("i")) and not re.search(r"[0-9]{4}|^an ", values["i"], re.IGNORECASE):
            raise ValidationError(_("Write the year with its four digits."))
        return {code: value for code, value in values.items() if value}


def _has_volume(points: tuple[Point, ...]) -> bool:
    return any("a" in point for point in points)


def _with_issue_first(point: Point) -> Point:
    return {("a" if code == "b" else code): (_ISSUE + value if code == "b" else value) for code, value in point.items()}


def _as_row(point: Point) -> Point:
    if "b" in point or not point.get("a", "").startswith(_ISSUE):
        return point
    return {**point, "a": "", "b": point["a"].removeprefix(_ISSUE)}


class GapsInput(Input):
    """With one more row than there are gaps. What a row does not show of a gap stays with it."""

    template = "editor/inputs/gaps.html"

    def __init__(self, zone: Zone) -> None:
        self._gaps = [*parse_gaps(zone.subfields), {}]
        super().__init__("gaps", GAP_CODES + SEPARATOR, len(self._gaps) > 1)
        self._labels = {"a": _("Year"), "d": _("Volume"), "e": _("Missing issues"), "g": _("Comment")}
        self.row_length = len(self._labels)
        for rank, gap in enumerate(self._gaps, 1):
            self.fields |= {
                f"gap{rank}-{code}": text_field(label, gap.get(code, "")) for code, label in self._labels.items()
            }
        self.simple = set(self.fields)

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        gaps = []
        for rank, stored in enumerate(self._gaps, 1):
            names = {code: f"gap{rank}-{code}" for code in self._labels}
            row = {c: typed_or_stored(self.fields[name], cleaned[name], stored.get(c, "")) for c, name in names.items()}
            gap = {code: value for code, value in {**stored, **row}.items() if value}
            if gap == stored or any(row.values()):
                gaps.append(gap)
            if gap != stored and any(row.values()) and not row["a"]:
                raise ValidationError(_("Give the year of the gap in row %(rank)s.") % {"rank": rank})
        return encode_gaps([*filter(None, gaps)])


def sequence_indicators(old: Zone, subfields: list[Subfield]) -> str:
    """Those that a run calls for once it has been edited, as far as the old ones no longer fit."""
    level, form = old.indicators[0], old.indicators[1]
    new = old.with_subfields(subfields)
    numbers = [
        value for run in parse_sequences(new) for point in run.points for code, value in point.items() if code in "ab"
    ]
    if not parse_sequences(new):
        form = " "
    elif not parse_sequences(old):
        level, form = level if level == "4" else "3", "1" if all(number[0].isdigit() for number in numbers) else "2"
    # A detailed statement has no room for a note on gaps.
    return ("3" if level == "4" and new.value("w") and not old.value("w") else level) + form
