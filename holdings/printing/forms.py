"""Defines the forms that ask how to print labels, and which register to print."""

from dataclasses import fields, replace
from typing import Any

from django import forms
from django.utils.formats import number_format
from django.utils.translation import gettext_lazy as _

from holdings.models import Library, User
from holdings.printing.barcodes import SYMBOLOGIES
from holdings.printing.label_sheets import PADDING, PAGE_HEIGHT, PAGE_WIDTH, SHEETS, LabelSheet
from holdings.printing.labels import MIN_BARCODE_LABEL_HEIGHT, LabelKind, LabelLayout
from holdings.printing.models import LabelChoices

CUSTOM_SHEET = "custom"
# The fields of the form that describe a custom sheet. They have the names of those of `LabelSheet`.
MEASURE_FIELDS = tuple(field.name for field in fields(LabelSheet))


def _length_field(label: Any, min_value: float, max_value: float, initial: float) -> forms.FloatField:
    widget = forms.NumberInput({"step": "any"})
    return forms.FloatField(label=label, min_value=min_value, max_value=max_value, initial=initial, widget=widget)


def _format_length(length: float) -> str:
    return number_format(round(length, 1))


def _sheet_choices() -> list[tuple[str, Any]]:
    choices: list[tuple[str, Any]] = []
    for name, sheet in SHEETS.items():
        label = _("%(width)s × %(height)s mm, %(count)s on a sheet (Avery %(name)s)") % {
            "width": _format_length(sheet.width),
            "height": _format_length(sheet.height),
            "count": sheet.capacity,
            "name": name,
        }
        choices.append((name, label))

    choices.append((CUSTOM_SHEET, _("Another A4 sheet…")))
    return choices


class LabelForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Labels"), choices=LabelKind.choices, initial=LabelKind.BOTH.value, widget=forms.RadioSelect
    )
    symbology = forms.ChoiceField(
        label=_("Type of barcode"),
        choices=[(key, symbology.name) for key, symbology in SYMBOLOGIES.items()],
        initial="code128",
        help_text=_("Code 39 is wider, has no small letters, and gets no check character."),
    )
    sheet = forms.ChoiceField(label=_("Sheet of labels"), choices=_sheet_choices, initial="L7651")
    columns = forms.IntegerField(label=_("Labels across"), min_value=1, max_value=20, initial=3)
    rows = forms.IntegerField(label=_("Labels down"), min_value=1, max_value=36, initial=8)
    width = _length_field(_("Width (mm)"), min_value=10, max_value=PAGE_WIDTH, initial=70)
    height = _length_field(_("Height (mm)"), min_value=8, max_value=PAGE_HEIGHT, initial=35)
    left = _length_field(_("Left margin (mm)"), min_value=0, max_value=PAGE_WIDTH, initial=0)
    top = _length_field(_("Top margin (mm)"), min_value=0, max_value=PAGE_HEIGHT, initial=8.5)
    column_gap = _length_field(_("Between columns (mm)"), min_value=0, max_value=PAGE_WIDTH, initial=0)
    row_gap = _length_field(_("Between rows (mm)"), min_value=0, max_value=PAGE_HEIGHT, initial=0)
    start = forms.IntegerField(
        label=_("Start at label number"),
        min_value=1,
        initial=1,
        help_text=_("For a sheet that is partly used. Count along each row, from the top left."),
    )
    rightward = _length_field(_("Shift right (mm)"), min_value=-10, max_value=10, initial=0)
    downward = _length_field(_("Shift down (mm)"), min_value=-10, max_value=10, initial=0)

    def __init__(self, data: Any, user: User) -> None:
        """Without data, the form is bound to the user's last choices, so that a preview can be shown at once."""
        self._user = user
        self._last_choices = LabelChoices.objects.filter(user=user).values_list("values", flat=True).first() or {}

        if data is None:
            defaults = {name: field.initial for name, field in self.base_fields.items()}
            data = defaults | self._last_choices
        super().__init__(data, use_required_attribute=False)

    def clean(self) -> None:
        # The measures count only for a custom sheet.
        if self.cleaned_data.get("sheet") != CUSTOM_SHEET:
            for name in MEASURE_FIELDS:
                self.errors.pop(name, None)
        if self.errors:
            return

        sheet = self._chosen_sheet()
        has_barcodes = self.cleaned_data["kind"] != LabelKind.SPINE
        if overflow := sheet.overflow():
            message = _("These labels reach %(length)s mm beyond an A4 page. Check their measures.")
            self.add_error("sheet", message % {"length": _format_length(overflow)})
        elif self._shifted_sheet().overflow() > PADDING:
            self.add_error(None, _("That shift would put a part of some labels off the page."))
        elif has_barcodes and sheet.height < MIN_BARCODE_LABEL_HEIGHT:
            message = _("A barcode needs a label at least %(length)s mm high.")
            self.add_error("height", message % {"length": MIN_BARCODE_LABEL_HEIGHT})
        elif self.cleaned_data["start"] > sheet.capacity:
            self.add_error("start", _("The last label of this sheet is number %(count)s.") % {"count": sheet.capacity})

    def layout(self) -> LabelLayout:
        return LabelLayout(
            kind=LabelKind(self.cleaned_data["kind"]),
            symbology=SYMBOLOGIES[self.cleaned_data["symbology"]],
            sheet=self._shifted_sheet(),
            skipped_slots=self.cleaned_data["start"] - 1,
        )

    def remember_choices(self) -> None:
        """Saves the choices for the user's next labels, except the first slot, which is true of one sheet only."""
        choices = {name: value for name, value in self.cleaned_data.items() if name != "start"}
        LabelChoices.objects.update_or_create(user=self._user, defaults={"values": self._last_choices | choices})

    def _chosen_sheet(self) -> LabelSheet:
        if self.cleaned_data["sheet"] != CUSTOM_SHEET:
            return SHEETS[self.cleaned_data["sheet"]]
        measures = {name: self.cleaned_data[name] for name in MEASURE_FIELDS}
        return LabelSheet(**measures)

    def _shifted_sheet(self) -> LabelSheet:
        """Returns the sheet, moved by what the user's printer needs."""
        sheet = self._chosen_sheet()
        left = sheet.left + self.cleaned_data["rightward"]
        top = sheet.top + self.cleaned_data["downward"]
        return replace(sheet, left=left, top=top)


class RegisterForm(forms.Form):
    register = forms.ChoiceField(
        label=_("Register"),
        choices=[("inventory", _("Inventory register")), ("withdrawals", _("Withdrawal list"))],
        initial="inventory",
        widget=forms.RadioSelect,
    )
    library = forms.ModelChoiceField(Library.objects.none(), label=_("Library"), to_field_name="rcr", empty_label=None)
    since = forms.DateField(label=_("First day"), required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label=_("Last day"), required=False, widget=forms.DateInput({"type": "date"}))

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)

        library_field = self.fields["library"]
        assert isinstance(library_field, forms.ModelChoiceField)
        library_field.queryset = Library.objects.editable_by(user)
        library_field.widget.choices = [(library.rcr, str(library)) for library in Library.objects.offered_to(user)]

    def clean(self) -> None:
        since = self.cleaned_data.get("since")
        until = self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("The period ends before it begins."))
