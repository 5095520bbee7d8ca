"""What to change in a batch of copies."""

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

REASONS = (_("Worn or damaged"), _("Out of date"), _("Lost"), _("Missing at a stocktake"), _("Given or sold"))
_LEVEL_FIELDS = ("site", "section", "shelving_place")
_BARCODES = {("915", "b"), ("995", "f")}
_REQUIRED = forms.Field.default_error_messages["required"]


def _text(label: Any, length: int = 5000, *, strip: bool = True, hint: Any = "", **attrs: str) -> forms.CharField:
    return forms.CharField(
        label=label,
        help_text=hint,
        required=False,
        max_length=length,
        strip=strip,
        validators=[no_control_characters],
        widget=forms.TextInput(attrs),
    )


def places() -> list[tuple[str, str]]:
    """The subfields to suggest, with their labels."""
    return [
        (f"{tag} ${code}", f"{say(rule.label)} · {say(subfield.label)}")
        for tag, rule in sorted(copy_table().items())
        for code, subfield in rule.subfields.items()
        if code != "5"
    ]


class ChangeForm(forms.Form):
    kind = forms.ChoiceField(label=_("Change"), choices=[(name, one.label) for name, one in OPERATIONS.items()])
    location = forms.ChoiceField(label=_("Location"), required=False)
    site = _text(_("Site or branch"), LEVEL_LENGTH)
    section = _text(_("Section"), LEVEL_LENGTH)
    shelving_place = _text(_("Shelving place"), LEVEL_LENGTH)
    place = _text(_("Zone or subfield"), 10, hint=_("Such as 930 $e, or a word of its name."), list="places")
    value = _text(_("Value"))
    find = _text(_("Find"), strip=False, hint=_("Case, accents and blanks count."))
    where = forms.ChoiceField(
        label=_("Where"),
        required=False,
        choices=[("start", _("At the start")), ("anywhere", _("Anywhere")), ("whole", _("As the whole text"))],
    )
    replacement = _text(_("Replace with"), strip=False)
    finding = forms.ChoiceField(label=_("Finding"), required=False)
    reason = _text(_("Reason"), COLUMN_LENGTH, list="reasons")
    day = forms.DateField(
        label=_("Date"),
        required=False,
        initial=timezone.localdate,
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    )

    def __init__(self, data: Mapping[str, Any] | None, initial: dict[str, Any], user: User, count: int) -> None:
        """A repair is offered for the finding that `initial` names, if it has one."""
        super().__init__(data, initial=initial)
        self._count = count
        listed = Location.objects.filter(library__in=Library.objects.offered_to(user))
        self._levels = {str(place): place.levels for place in listed}
        self._offer("location", [*((name, name) for name in self._levels), ("", _("Another location…"))])
        name = initial.get("finding", "")
        if repair := repair_for(name):
            self._offer("finding", [(name, f"{finding_counts.label(name)} → {say(repair.label)}")])
        else:
            self._offer("kind", [(kind, one.label) for kind, one in OPERATIONS.items() if kind != "repair"])

    def _offer(self, name: str, choices: list[tuple[str, Any]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def rows(self) -> list[tuple[forms.BoundField, str]]:
        """Each field with the kinds of change that use it."""
        uses = ((field, [kind for kind, one in OPERATIONS.items() if field.name in one.fields]) for field in self)
        return [(field, " ".join(kinds)) for field, kinds in uses if kinds]

    def clean(self) -> None:
        chosen = self.cleaned_data
        if "kind" not in chosen:
            return
        used = OPERATIONS[chosen["kind"]].fields
        for name in set(self.errors) - set(used):
            del self.errors[name]
        if self.errors:
            return
        for name in {"value", "finding", "reason", "day"}.intersection(used):
            if not chosen[name]:
                self.add_error(name, _REQUIRED)
        if "day" in used and chosen["day"] and not date(1800, 1, 1) <= chosen["day"] <= timezone.localdate():
            self.add_error("day", _("Give a past day, with its year in four digits."))
        if "find" in used and not chosen["find"] and not (chosen["where"] == "start" and chosen["replacement"]):
            self.add_error("find", _("Give the text to find. It can be empty only to put something at the start."))
        if "place" in used and (fault := self._fault_in_place()):
            self.add_error("place", fault)
        if "location" in used and (not (levels := self._chosen_levels())[0] or skips_a_level(levels)):
            self.add_error("site", _("Fill in the levels in order: the site, then the section, then the place."))

    def _fault_in_place(self) -> Any:
        place, is_written = parse_tag_and_code(self.cleaned_data["place"]), self.cleaned_data["kind"] in ("set", "add")
        if not place or (is_written and not place[1]):
            return _("Write a subfield, such as 930 $e.")
        if place[1] == "5" and place[0] != "995":
            return _("$5 names the copy, and a batch cannot change it.")
        if is_written and place in _BARCODES and self._count > 1:
            return _("Every copy would have the same barcode.")
        return None

    def _chosen_levels(self) -> tuple[str, str, str]:
        site, section, place = (self.cleaned_data[name] for name in _LEVEL_FIELDS)
        return self._levels.get(self.cleaned_data["location"], (site, section, place))

    def change(self) -> dict[str, Any]:
        kind = self.cleaned_data["kind"]
        used = OPERATIONS[kind].fields
        change: dict[str, Any] = {name: unicodedata.normalize("NFC", str(self.cleaned_data[name])) for name in used}
        if place := parse_tag_and_code(change.get("place", "")):
            change["tag"], change["code"] = place
        if "location" in used:
            change["levels"] = [unicodedata.normalize("NFC", level) for level in self._chosen_levels()]
        return {"kind": kind, "finding": self.initial.get("finding", ""), **change}


def describe_change(change: Mapping[str, Any]) -> str:
    if not (operation := OPERATIONS.get(change.get("kind", ""))):
        return ""
    details = [
        LEVEL_SEPARATOR.join(filter(None, change.get("levels", ()))),
        change.get("place"),
        change.get("value") or change.get("reason"),
        "find" in change and _("“%(old)s” → “%(new)s”") % {"old": change["find"], "new": change["replacement"]},
        change["kind"] == "repair" and finding_counts.label(change["finding"]),
    ]
    return " · ".join(map(str, filter(None, [operation.label, *details])))
