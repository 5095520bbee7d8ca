"""The form that says what to change in a batch of copies."""

import unicodedata
from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from holdings.batches.operations import OPERATIONS
from holdings.catalogue.lists import finding_counts
from holdings.catalogue.lists.zone_conditions import parse_tag_and_code
from holdings.i18n import say
from holdings.models import Library, Location, User
from holdings.models.catalogue import COLUMN_LENGTH
from holdings.models.shelves import LEVEL_LENGTH
from holdings.unimarc.copies.repairs import repair_for
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR, skips_a_level
from holdings.unimarc.rules.lookup import copy_table
from holdings.web.forms.fields import no_control_characters

WITHDRAWAL_REASONS = (
    _("Worn or damaged"),
    _("Out of date"),
    _("Lost"),
    _("Missing at a stocktake"),
    _("Given or sold"),
)

_BARCODE_SUBFIELDS = {("915", "b"), ("995", "f")}
_EARLIEST_DAY = date(1800, 1, 1)
_REQUIRED_IF_USED = ("value", "finding", "reason", "day")
_REQUIRED_MESSAGE = forms.Field.default_error_messages["required"]


def _text_field(
    label: Any, max_length: int = 5000, *, strip: bool = True, help_text: Any = "", **attrs: str
) -> forms.CharField:
    return forms.CharField(
        label=label,
        help_text=help_text,
        required=False,
        max_length=max_length,
        strip=strip,
        validators=[no_control_characters],
        widget=forms.TextInput(attrs),
    )


def suggested_subfields() -> list[tuple[str, str]]:
    """Returns the subfields that the page suggests, such as `930 $e`, each with its label."""
    suggestions = []
    for tag, zone_rule in sorted(copy_table().items()):
        for code, subfield_rule in zone_rule.subfields.items():
            if code != "5":
                label = f"{say(zone_rule.label)} · {say(subfield_rule.label)}"
                suggestions.append((f"{tag} ${code}", label))
    return suggestions


class ChangeForm(forms.Form):
    """Has the fields of every kind of change. Only those that the chosen kind uses are checked and kept."""

    kind = forms.ChoiceField(
        label=_("Change"), choices=[(kind, operation.label) for kind, operation in OPERATIONS.items()]
    )
    location = forms.ChoiceField(label=_("Location"), required=False)
    site = _text_field(_("Site or branch"), LEVEL_LENGTH)
    section = _text_field(_("Section"), LEVEL_LENGTH)
    shelving_place = _text_field(_("Shelving place"), LEVEL_LENGTH)
    place = _text_field(_("Zone or subfield"), 10, help_text=_("Such as 930 $e, or a word of its name."), list="places")
    value = _text_field(_("Value"))
    find = _text_field(_("Find"), strip=False, help_text=_("Case, accents and blanks count."))
    where = forms.ChoiceField(
        label=_("Where"),
        required=False,
        choices=[("start", _("At the start")), ("anywhere", _("Anywhere")), ("whole", _("As the whole text"))],
    )
    replacement = _text_field(_("Replace with"), strip=False)
    finding = forms.ChoiceField(label=_("Finding"), required=False)
    reason = _text_field(_("Reason"), COLUMN_LENGTH, list="reasons")
    day = forms.DateField(
        label=_("Date"),
        required=False,
        initial=timezone.localdate,
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    )

    def __init__(self, data: Mapping[str, Any] | None, initial: dict[str, Any], user: User, count: int) -> None:
        """Offers the user's locations, and the repair of the finding that `initial` names, if it has one.

        `count` is the number of copies in the batch.
        """
        super().__init__(data, initial=initial)
        self._copy_count = count

        locations = Location.objects.filter(library__in=Library.objects.offered_to(user))
        self._levels_by_location = {str(location): location.levels for location in locations}
        location_choices = [(name, name) for name in self._levels_by_location]
        self._set_choices("location", [*location_choices, ("", _("Another location…"))])

        finding = initial.get("finding", "")
        if repair := repair_for(finding):
            self._set_choices("finding", [(finding, f"{finding_counts.label(finding)} → {say(repair.label)}")])
        else:
            other_kinds = [(kind, operation.label) for kind, operation in OPERATIONS.items() if kind != "repair"]
            self._set_choices("kind", other_kinds)

    def _set_choices(self, name: str, choices: list[tuple[str, Any]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def rows(self) -> list[tuple[forms.BoundField, str]]:
        """Returns each field with the kinds of change that use it, so that the page can hide the other fields."""
        rows = []
        for field in self:
            kinds = [kind for kind, operation in OPERATIONS.items() if field.name in operation.fields]
            if kinds:
                rows.append((field, " ".join(kinds)))
        return rows

    def clean(self) -> None:
        if "kind" not in self.cleaned_data:
            return

        used_fields = OPERATIONS[self.cleaned_data["kind"]].fields
        for name in set(self.errors) - set(used_fields):
            del self.errors[name]
        if self.errors:
            return

        for name in _REQUIRED_IF_USED:
            if name in used_fields and not self.cleaned_data[name]:
                self.add_error(name, _REQUIRED_MESSAGE)

        if "day" in used_fields:
            self._check_day()
        if "find" in used_fields:
            self._check_text_to_find()
        if "place" in used_fields:
            self._check_subfield()
        if "location" in used_fields:
            self._check_levels()

    def _check_day(self) -> None:
        day = self.cleaned_data.get("day")  # It is gone if it was left empty, and so has an error.
        if day and not _EARLIEST_DAY <= day <= timezone.localdate():
            self.add_error("day", _("Give a past day, with its year in four digits."))

    def _check_text_to_find(self) -> None:
        if self.cleaned_data["find"]:
            return
        adds_a_prefix = self.cleaned_data["where"] == "start" and self.cleaned_data["replacement"]
        if not adds_a_prefix:
            self.add_error("find", _("Give the text to find. It can be empty only to put something at the start."))

    def _check_subfield(self) -> None:
        """Checks the field `place`, which names a subfield, or a whole zone if no value is to be written."""
        tag, code = parse_tag_and_code(self.cleaned_data["place"]) or ("", "")
        writes_a_value = self.cleaned_data["kind"] in ("set", "add")

        if not tag or (writes_a_value and not code):
            self.add_error("place", _("Write a subfield, such as 930 $e."))
        elif code == "5" and tag != "995":
            self.add_error("place", _("$5 names the copy, and a batch cannot change it."))
        elif writes_a_value and (tag, code) in _BARCODE_SUBFIELDS and self._copy_count > 1:
            self.add_error("place", _("Every copy would have the same barcode."))

    def _check_levels(self) -> None:
        levels = self._chosen_levels()
        site = levels[0]
        if not site or skips_a_level(levels):
            self.add_error("site", _("Fill in the levels in order: the site, then the section, then the place."))

    def _chosen_levels(self) -> tuple[str, str, str]:
        """Returns the levels of the location that is chosen in the menu, or else those that were typed."""
        data = self.cleaned_data
        typed = (data["site"], data["section"], data["shelving_place"])
        return self._levels_by_location.get(data["location"], typed)

    def change(self) -> dict[str, Any]:
        """Returns the values of a valid form, as `Batch.change` stores them."""
        kind = self.cleaned_data["kind"]
        used_fields = OPERATIONS[kind].fields

        change: dict[str, Any] = {"kind": kind, "finding": self.initial.get("finding", "")}
        for name in used_fields:
            change[name] = unicodedata.normalize("NFC", str(self.cleaned_data[name]))

        if subfield := parse_tag_and_code(change.get("place", "")):
            change["tag"], change["code"] = subfield
        if "location" in used_fields:
            change["levels"] = [unicodedata.normalize("NFC", level) for level in self._chosen_levels()]
        return change


def describe_change(change: Mapping[str, Any]) -> str:
    """Says on one line what a batch changes: "Set a subfield · 930 $e · Fonds local"."""
    operation = OPERATIONS.get(change.get("kind", ""))
    if not operation:
        return ""

    levels = [level for level in change.get("levels", ()) if level]
    parts = [
        operation.label,
        LEVEL_SEPARATOR.join(levels),
        change.get("place"),
        change.get("value") or change.get("reason"),
    ]
    if "find" in change:
        parts.append(_("“%(old)s” → “%(new)s”") % {"old": change["find"], "new": change["replacement"]})
    if change["kind"] == "repair":
        parts.append(finding_counts.label(change["finding"]))

    return " · ".join(str(part) for part in parts if part)
