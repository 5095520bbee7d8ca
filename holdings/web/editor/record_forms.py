"""The two forms of a record: a short one, and its zones as text. They answer the view in the same way."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from holdings.i18n import labelled_choices
from holdings.unimarc.descriptions.short_record import ELEMENTS, read_elements, with_elements
from holdings.unimarc.formats import line
from holdings.unimarc.formats.reading import clean_leader
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, first_value
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.table import load_list
from holdings.web.editor.draft import RecordDraft
from holdings.web.editor.text_form import NumberedLine, as_lines, parse_lines, split_lines
from holdings.web.forms.fields import choice_field, text_field, tidy_text

_AUTHOR_FIELDS = ("surname", "forename", "dates")
_CHOICE_FIELDS = ("kind", "language", "audience")
# A barcode reader ends with Enter, which must not send the form from these.
_SCANNED_FIELDS = ("isbn", "issn", "ean")


def _labels() -> dict[str, str]:
    """Returns the label of each field of the short form, in the order of the page."""
    return {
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


def _element_field(name: str, label: str, value: str) -> forms.Field:
    if name in _CHOICE_FIELDS:
        choices = labelled_choices(load_list("short-record", name))
        field = choice_field(label, choices, value, can_be_empty=False)
    else:
        field = text_field(label, value)

    field.widget.attrs["aria-describedby"] = f"id_{name}_findings"
    if name in _SCANNED_FIELDS:
        field.widget.attrs["data-enter"] = "next"
    return field


def _field_name_for(finding: Finding) -> str | None:
    """Returns the name of the field that a finding is about, if the short form has one."""
    code = finding.subfield
    if not code and finding.zone_index is None:
        # A zone that is missing is asked for at the field of its `$a`.
        code = "a"

    for name, element in ELEMENTS.items():
        if finding.tag in element.tags and element.code == code:
            return name
    return None


class ShortForm(forms.Form):
    """Edits the main elements of a description. The rest of the record stays as it is."""

    template = "records/short.html"

    def __init__(self, draft: RecordDraft, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data, use_required_attribute=False)
        self.draft = draft

        values = read_elements(draft.content)
        for name, label in _labels().items():
            self.fields[name] = _element_field(name, label, values[name])
        self.fields["title"].widget.attrs["autofocus"] = True

        # The findings that belong to no field.
        self.findings: list[Finding] = []
        self._findings_by_field: dict[str, list[Finding]] = {name: [] for name in self.fields}

    def clean(self) -> None:
        if not any(name in self.changed_data for name in _AUTHOR_FIELDS):
            return

        if first_value(self.draft.content.zones, "700", "3"):
            self.add_error("surname", _("This name is tied to an authority record by its $3. Change both, as text."))
        elif self._is_blank("surname") and not (self._is_blank("forename") and self._is_blank("dates")):
            self.add_error("surname", _("Give the surname too. For an author who has one name, it goes here."))

    def _is_blank(self, name: str) -> bool:
        """Whether a field was left blank. One that is missing from `cleaned_data` holds something wrong."""
        return name in self.cleaned_data and not self.cleaned_data[name].strip()

    @property
    def is_unreadable(self) -> bool:
        return bool(self.errors)

    def cells(self) -> list[tuple[forms.BoundField, str, list[Finding]]]:
        """Returns each field, with the subfield that it edits (`200 $a`) and its findings."""
        subfields = {name: f"{element.tags[0]} ${element.code}" for name, element in ELEMENTS.items()}
        return [(field, subfields.get(field.name, ""), self._findings_by_field[field.name]) for field in self]

    def edited(self) -> MarcRecord:
        """Returns the record with the fields that were changed, except those that have an error."""
        if not self.is_bound:
            return self.draft.content

        typed = {name: self.cleaned_data[name] for name in self.fields if name not in self.errors}
        changes = {name: tidy_text(value) for name, value in typed.items() if value != self.fields[name].initial}

        # A record always has a kind.
        if changes.get("kind") == "":
            del changes["kind"]

        is_new = not self.draft.pk
        if is_new and not typed.get("responsibility") and changes.get("surname"):
            forename = typed.get("forename", "")
            changes["responsibility"] = tidy_text(f"{forename} {changes['surname']}")

        return with_elements(self.draft.content, changes)

    def show(self, findings: Iterable[Finding]) -> None:
        """Puts each finding beside its field, or else at the head of the form."""
        for finding in findings:
            name = _field_name_for(finding)
            if not name:
                self.findings.append(finding)
                continue

            self._findings_by_field[name].append(finding)
            if finding.is_error:
                self.fields[name].widget.attrs["aria-invalid"] = "true"


class RecordTextForm:
    """Edits the leader and the zones of a record as text, in the line format."""

    template = "editor/text.html"

    def __init__(self, draft: RecordDraft, data: Mapping[str, Any] | None = None) -> None:
        self.draft = draft
        self.findings: list[Finding] = []
        # Why the text cannot be read. Reading it sets this.
        self.problem: Message | None = None

        if data is None:
            lines = [line.format_leader(draft.content.leader), *as_lines(draft.content.zones)]
            self.text = "\n".join(lines)
        else:
            self.text = str(data.get("text", ""))

    @property
    def is_unreadable(self) -> bool:
        return self._content is None

    @cached_property
    def _content(self) -> MarcRecord | None:
        lines = split_lines(self.text)
        try:
            leader = _parse_leader(lines)
            zones = parse_lines(lines[1:], self.draft.content.zones)
        except RefusalError as refusal:
            self.problem = refusal.message
            return None
        return MarcRecord(leader, zones)

    def edited(self) -> MarcRecord:
        """Returns the record that was typed, or the draft's if the text cannot be read."""
        if self._content is None:
            return self.draft.content
        return self._content

    def show(self, findings: Iterable[Finding]) -> None:
        self.findings += findings


def _parse_leader(lines: list[NumberedLine]) -> str:
    first_line = lines[0].text if lines else ""
    opening = line.LEADER_LINE.match(first_line)
    if not opening:
        raise RefusalError(Message("The first line is the leader, and opens with LDR."))
    return clean_leader(first_line[opening.end() :])
