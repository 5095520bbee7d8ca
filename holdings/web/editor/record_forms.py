"""The two forms of a record: a short one, and its zones as text."""

from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from holdings import access
from holdings.i18n import labelled_choices
from holdings.models import User
from holdings.unimarc.descriptions.short_record import ELEMENTS, read_elements, with_elements
from holdings.unimarc.formats import line
from holdings.unimarc.formats.reading import clean_leader
from holdings.unimarc.keys import library_of
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Zone, first_value
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.table import load_list
from holdings.web.editor.draft import RecordDraft
from holdings.web.editor.text_form import as_lines, parse_lines, split_lines
from holdings.web.forms.fields import choice_field, text_field, tidy_text

_AUTHOR = ("surname", "forename", "dates")


class ShortForm(forms.Form):
    template = "records/short.html"

    def __init__(self, draft: RecordDraft, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data, use_required_attribute=False)
        self.draft = draft
        self.findings: list[Finding] = []
        labels = {
            "kind": _("Kind of document"),
            "title": _("Title"),
            "subtitle": _("Subtitle"),
            "surname": _("Author's surname"),
            "forename": _("Author's forename"),
            "dates": _("Author's dates"),
            "responsibility": _("Authors, as on the title page"),
            "edition": _("Edition"),
            "place": _("Place of publication"),
            "publisher": _("Publisher"),
            "date": _("Year"),
            "extent": _("Extent"),
            "isbn": "ISBN",
            "issn": "ISSN",
            "ean": "EAN",
            "language": _("Language"),
            "audience": _("Audience"),
        }
        values = read_elements(draft.content)
        self._by_field: dict[str, list[Finding]] = {name: [] for name in labels}
        for name, label in labels.items():
            if name in ("kind", "language", "audience"):
                field = choice_field(
                    label, labelled_choices(load_list("short-record", name)), values[name], can_be_empty=False
                )
            else:
                field = text_field(label, values[name])
            field.widget.attrs["aria-describedby"] = f"id_{name}_findings"
            field.widget.attrs |= {"data-enter": "next"} if name in ("isbn", "issn", "ean") else {}
            self.fields[name] = field
        self.fields["title"].widget.attrs["autofocus"] = True

    def clean(self) -> None:
        surname, *others = (self.cleaned_data.get(name, "?").strip() for name in _AUTHOR)
        if not set(_AUTHOR) & set(self.changed_data):
            return
        if first_value(self.draft.content.zones, "700", "3"):
            self.add_error("surname", _("This name is tied to an authority record by its $3. Change both, as text."))
        elif any(others) and not surname:
            self.add_error("surname", _("Give the surname too. For an author who has one name, it goes here."))

    @property
    def is_unreadable(self) -> bool:
        return bool(self.errors)

    def cells(self) -> list[tuple[forms.BoundField, str, list[Finding]]]:
        places = {name: f"{element.tags[0]} ${element.code}" for name, element in ELEMENTS.items()}
        return [(field, places.get(field.name, ""), self._by_field[field.name]) for field in self]

    def edited(self) -> MarcRecord:
        if not self.is_bound:
            return self.draft.content
        typed = {name: self.cleaned_data[name] for name in self.fields if name not in self.errors}
        changes = {name: tidy_text(value) for name, value in typed.items() if value != self.fields[name].initial}
        if "kind" in changes and not changes["kind"]:
            del changes["kind"]
        if not self.draft.pk and not typed.get("responsibility") and changes.get("surname"):
            changes["responsibility"] = tidy_text(f"{typed.get('forename', '')} {changes['surname']}")
        return with_elements(self.draft.content, changes)

    def show(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            names = (
                name
                for name, element in ELEMENTS.items()
                if finding.tag in element.tags
                and element.code == (finding.subfield or "a" * (finding.zone_index is None))
            )
            if name := next(names, ""):
                self._by_field[name].append(finding)
                self.fields[name].widget.attrs |= {"aria-invalid": "true"} if finding.is_error else {}
            else:
                self.findings.append(finding)


class RecordTextForm:
    template = "editor/text.html"

    def __init__(self, draft: RecordDraft, data: Mapping[str, Any] | None = None) -> None:
        self.draft = draft
        lines = [line.format_leader(draft.content.leader), *as_lines(draft.content.zones)]
        self.text = "\n".join(lines) if data is None else str(data.get("text", ""))
        self.findings: list[Finding] = []
        self.problem: Message | None = None

    @property
    def is_unreadable(self) -> bool:
        return self._content is None

    @cached_property
    def _content(self) -> MarcRecord | None:
        (_number, first), *lines = split_lines(self.text) or [(1, "")]
        try:
            if not (opening := line.LEADER_LINE.match(first)):
                raise RefusalError(Message("The first line is the leader, and opens with LDR."))
            return MarcRecord(clean_leader(first[opening.end() :]), parse_lines(lines, self.draft.content.zones))
        except RefusalError as refusal:
            self.problem = refusal.message
            return None

    def edited(self) -> MarcRecord:
        return self._content or self.draft.content

    def show(self, findings: Iterable[Finding]) -> None:
        self.findings += findings


def foreign_libraries(user: User, zones: list[Zone]) -> set[str]:
    """The RCRs that have zones of their own among these, and whose zones the user cannot change."""
    return access.foreign_rcrs(user, filter(None, map(library_of, zones)))


def without_libraries(zones: list[Zone], rcrs: set[str]) -> list[Zone]:
    return [zone for zone in zones if library_of(zone) not in rcrs]


def with_libraries_back(edited: list[Zone], stored: list[Zone], rcrs: set[str]) -> list[Zone]:
    """The reverse of `without_libraries`: each zone that was kept out of the form returns where it stood."""
    steps = SequenceMatcher(None, without_libraries(stored, rcrs), edited, autojunk=False).get_opcodes()
    placed, passed = [((at, 1), zone) for at, zone in enumerate(edited)], 0
    for zone in stored:
        if library_of(zone) not in rcrs:
            passed += 1
            continue
        at = next((min(c + passed - a, d) for _, a, b, c, d in steps if a <= passed < b), len(edited))
        placed.append(((at, 0), zone))
    return [zone for _, zone in sorted(placed, key=lambda pair: pair[0])]
