"""The inputs of a serial: a sequence as one row, from an issue to another, and its gaps as one row each."""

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

# The subfields of a sequence's start or end, in the order of the row.
_VOLUME = "a"
_ISSUE = "b"
_DAY = "k"
_MONTH = "j"
_YEAR = "i"
_ROW_CODES = (_VOLUME, _ISSUE, _DAY, _MONTH, _YEAR)

# The recommendations allow no $b without $a, so an issue with no volume takes the first level, and says what it is.
_ISSUE_PREFIX = "no. "
# Four digits anywhere, or a year of the Republican calendar, such as "an XII".
_YEAR_PATTERN = re.compile(r"[0-9]{4}|^an ", re.IGNORECASE)


class SequenceInput(Input):
    """Edits the one sequence of a zone: its start, its end, and whether it is still received."""

    template = "editor/inputs/sequence.html"

    def __init__(self, zone: Zone) -> None:
        (sequence,) = parse_sequences(zone) or [IssueSequence(())]
        super().__init__("run", "".join(SEQUENCE_CODES), is_filled=bool(sequence.points))

        # A sequence that was stored with `$b` and no `$a` stays that way.
        has_issue = any(_ISSUE in point for point in sequence.points)
        self._keeps_bare_issues = has_issue and not _has_volume(sequence.points)

        self._stored: dict[str, Point] = {"from": {}, "to": {}}
        for side, point in zip(("from", "to"), sequence.points, strict=False):
            self._stored[side] = _as_row(point)

        self._add_point_fields("from")
        self._add_point_fields("to")
        self.fields["open"] = forms.BooleanField(label=_("Still received"), initial=sequence.is_open, required=False)
        self.simple = set(self.fields)

    def _add_point_fields(self, side: str) -> None:
        labels = {_VOLUME: _("Volume"), _ISSUE: _("Issue"), _DAY: _("Day"), _MONTH: _("Month"), _YEAR: _("Year")}
        months = [(code, str(name)) for code, name in zip(SUDOC_MONTHS, MONTHS.values(), strict=True)]

        for code, label in labels.items():
            value = self._stored[side].get(code, "")
            if code == _MONTH:
                self.fields[f"{side}-{code}"] = choice_field(label, months, value)
            else:
                self.fields[f"{side}-{code}"] = text_field(label, value)

    @staticmethod
    def fits(zone: Zone) -> bool:
        """Whether one row can show the zone. A parallel numbering or a third level is edited subfield by subfield."""
        if zone.tag not in HOLDINGS_TAGS:
            return False

        for code, value in zone.subfields:
            # `$g` means something even when it is empty.
            is_used = bool(value.strip()) or code == "g"
            if is_used and code in SEQUENCE_CODES and code not in _ROW_CODES:
                return False
        return all(len(sequence.points) <= 2 for sequence in parse_sequences(zone))

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        start = self._read_point("from", cleaned)
        end = self._read_point("to", cleaned)
        is_open = cleaned["open"]
        _check_sequence(start, end, is_open)
        if not start:
            return []

        points: tuple[Point, ...] = (start, end) if end else (start,)
        if not self._keeps_bare_issues and not _has_volume(points):
            points = tuple(_with_issue_first(point) for point in points)

        subfields = encode_sequence(IssueSequence(points, is_open))
        if subfields is None:
            raise ValidationError(_("Give the start and the end in the same way, both with their year for instance."))
        return subfields

    def _read_point(self, side: str, cleaned: Mapping[str, Any]) -> Point:
        stored = self._stored[side]
        point = {}
        for code in _ROW_CODES:
            name = f"{side}-{code}"
            if value := typed_or_stored(self.fields[name], cleaned[name], stored.get(code, "")):
                point[code] = value

        year = point.get(_YEAR)
        if year and year != stored.get(_YEAR) and not _YEAR_PATTERN.search(year):
            raise ValidationError(_("Write the year with its four digits."))
        return point


def _check_sequence(start: Point, end: Point, is_open: bool) -> None:
    """Raises ValidationError if the start, the end and the box "Still received" do not go together."""
    if not start and (end or is_open):
        raise ValidationError(_("Give the start of the run: at least a year or a number."))
    if end and is_open:
        raise ValidationError(_("A run that is still received has no end. Clear the end, or untick the box."))

    first_year = _leading_year(start)
    last_year = _leading_year(end)
    if first_year and last_year and last_year < first_year:
        raise ValidationError(_("The run ends before it starts. Check the two years."))


def _leading_year(point: Point) -> str | None:
    match = re.match(r"[0-9]{4}", point.get(_YEAR, ""))
    return match.group() if match else None


def _has_volume(points: tuple[Point, ...]) -> bool:
    return any(_VOLUME in point for point in points)


def _with_issue_first(point: Point) -> Point:
    """Returns a point that has no volume as it is stored: its issue takes the first level."""
    stored = {}
    for code, value in point.items():
        if code == _ISSUE:
            stored[_VOLUME] = _ISSUE_PREFIX + value
        else:
            stored[code] = value
    return stored


def _as_row(point: Point) -> Point:
    """Undoes `_with_issue_first`, so that the issue comes back in its own field."""
    first_level = point.get(_VOLUME, "")
    if _ISSUE in point or not first_level.startswith(_ISSUE_PREFIX):
        return point
    return {**point, _VOLUME: "", _ISSUE: first_level.removeprefix(_ISSUE_PREFIX)}


class GapsInput(Input):
    """Edits the gaps of a 959, with one more row than there are gaps. What a row does not show of a gap is kept."""

    template = "editor/inputs/gaps.html"

    def __init__(self, zone: Zone) -> None:
        gaps = parse_gaps(zone.subfields)
        super().__init__("gaps", GAP_CODES + SEPARATOR, is_filled=bool(gaps))
        self._stored_rows = [*gaps, {}]
        self._labels = {"a": _("Year"), "d": _("Volume"), "e": _("Missing issues"), "g": _("Comment")}
        self.row_length = len(self._labels)

        for rank, gap in enumerate(self._stored_rows, 1):
            for code, label in self._labels.items():
                self.fields[f"gap{rank}-{code}"] = text_field(label, gap.get(code, ""))
        self.simple = set(self.fields)

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        gaps = []
        for rank, stored in enumerate(self._stored_rows, 1):
            row = self._read_row(rank, stored, cleaned)
            gap = {code: value for code, value in {**stored, **row}.items() if value}

            if gap != stored:
                # Clearing a row removes its gap, with what the row did not show.
                if not any(row.values()):
                    continue
                if not row["a"]:
                    raise ValidationError(_("Give the year of the gap in row %(rank)s.") % {"rank": rank})
            if gap:
                gaps.append(gap)
        return encode_gaps(gaps)

    def _read_row(self, rank: int, stored: Mapping[str, str], cleaned: Mapping[str, Any]) -> dict[str, str]:
        row = {}
        for code in self._labels:
            name = f"gap{rank}-{code}"
            row[code] = typed_or_stored(self.fields[name], cleaned[name], stored.get(code, ""))
        return row


# The first indicator of a sequence's zone: its level of detail.
_SUMMARY = "3"
_DETAILED = "4"


def sequence_indicators(old: Zone, subfields: list[Subfield]) -> str:
    """Returns the indicators that a zone calls for once its sequence is edited. Old ones that still fit are kept."""
    level = old.indicators[0]
    form = old.indicators[1]
    new = old.with_subfields(subfields)

    sequences = parse_sequences(new)
    if not sequences:
        form = " "
    elif not parse_sequences(old):
        form = "1" if _has_plain_numbers(sequences) else "2"
        if level != _DETAILED:
            level = _SUMMARY

    # A detailed statement has no room for a note on gaps.
    gains_note_on_gaps = new.value("w") and not old.value("w")
    if level == _DETAILED and gains_note_on_gaps:
        level = _SUMMARY
    return level + form


def _has_plain_numbers(sequences: list[IssueSequence]) -> bool:
    """Whether each volume and each issue begins with a digit, and not with a word such as "no."."""
    for sequence in sequences:
        for point in sequence.points:
            numbers = [point[code] for code in (_VOLUME, _ISSUE) if code in point]
            if not all(number[0].isdigit() for number in numbers):
                return False
    return True
