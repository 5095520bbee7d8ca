"""The choices for a run of labels, and for a register."""

from dataclasses import fields, replace
from typing import Any

from django import forms
from django.utils.formats import number_format
from django.utils.translation import gettext_lazy as _

from holdings.models import Library, User
from holdings.printing.barcodes import SYMBOLOGIES
from holdings.printing.label_sheets import PADDING, PAGE_HEIGHT, PAGE_WIDTH, SHEETS, LabelSheet
from holdings.printing.labels import LOWEST_BARCODE_LABEL, LabelKind, LabelLayout
from holdings.printing.models import LabelChoices

CUSTOM = "custom"
MEASURES = tuple(field.name for field in fields(LabelSheet))


def _length(label: Any, least: float, most: float, initial: float) -> forms.FloatField:
    widget = forms.NumberInput({"step": "any"})
    return forms.FloatField(label=label, min_value=least, max_value=most, initial=initial, widget=widget)


def _tenths(length: float) -> str:
    return number_format(round(length, 1))


def _sheets() -> list[tuple[str, Any]]:
    wording = _("%(width)s × %(height)s mm, %(count)s on a sheet (Avery %(name)s)")
    return [
        (
            name,
            wording % {"width": _tenths(one.width), "height": _tenths(one.height), "count": one.capacity, "name": name},
        )
        for name, one in SHEETS.items()
    ] + [(CUSTOM, _("Another A4 sheet…"))]


class LabelForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Labels"), choices=LabelKind.choices, initial=LabelKind.BOTH.value, widget=forms.RadioSelect
    )
    symbology = forms.ChoiceField(
        label=_("Type of barcode"),
        choices=[(key, one.name) for key, one in SYMBOLOGIES.items()],
        initial="code128",
        help_text=_("Code 39 is wider, has no small letters, and gets no check character."),
    )
    sheet = forms.ChoiceField(label=_("Sheet of labels"), choices=_sheets, initial="L7651")
    columns = forms.IntegerField(label=_("Labels across"), min_value=1, max_value=20, initial=3)
    rows = forms.IntegerField(label=_("Labels down"), min_value=1, max_value=36, initial=8)
    width = _length(_("Width (mm)"), 10, PAGE_WIDTH, 70)
    height = _length(_("Height (mm)"), 8, PAGE_HEIGHT, 35)
    left = _length(_("Left margin (mm)"), 0, PAGE_WIDTH, 0)
    top = _length(_("Top margin (mm)"), 0, PAGE_HEIGHT, 8.5)
    column_gap = _length(_("Between columns (mm)"), 0, PAGE_WIDTH, 0)
    row_gap = _length(_("Between rows (mm)"), 0, PAGE_HEIGHT, 0)
    start = forms.IntegerField(
        label=_("Start at label number"),
        min_value=1,
        initial=1,
        help_text=_("For a sheet that is partly used. Count along each row, from the top left."),
    )
    rightward = _length(_("Shift right (mm)"), -10, 10, 0)
    downward = _length(_("Shift down (mm)"), -10, 10, 0)

    def __init__(self, data: Any, user: User) -> None:
        """Without data, it holds the person's last choices."""
        self._user = user
        self._last = LabelChoices.objects.filter(user=user).values_list("values", flat=True).first() or {}
        defaults = {name: field.initial for name, field in self.base_fields.items()}
        super().__init__(defaults | self._last if data is None else data, use_required_attribute=False)

    def clean(self) -> None:
        chosen = self.cleaned_data
        if chosen.get("sheet") != CUSTOM:
            for name in MEASURES:
                self.errors.pop(name, None)
        if self.errors:
            return
        sheet = self._sheet()
        if beyond := sheet.overflow():
            message = _("These labels reach %(length)s mm beyond an A4 page. Check their measures.")
            self.add_error("sheet", message % {"length": _tenths(beyond)})
        elif self.layout().sheet.overflow() > PADDING:
            self.add_error(None, _("That shift would put a part of some labels off the page."))
        elif chosen["kind"] != LabelKind.SPINE and sheet.height < LOWEST_BARCODE_LABEL:
            message = _("A barcode needs a label at least %(length)s mm high.")
            self.add_error("height", message % {"length": LOWEST_BARCODE_LABEL})
        elif chosen["start"] > sheet.capacity:
            self.add_error("start", _("The last label of this sheet is number %(count)s.") % {"count": sheet.capacity})

    def _sheet(self) -> LabelSheet:
        return SHEETS.get(self.cleaned_data["sheet"]) or LabelSheet(*(self.cleaned_data[name] for name in MEASURES))

    def layout(self) -> LabelLayout:
        chosen, sheet = self.cleaned_data, self._sheet()
        shifted = replace(sheet, left=sheet.left + chosen["rightward"], top=sheet.top + chosen["downward"])
        return LabelLayout(LabelKind(chosen["kind"]), SYMBOLOGIES[chosen["symbology"]], shifted, chosen["start"] - 1)

    def remember(self) -> None:
        """Not the starting place, which is true of one sheet only."""
        values = self._last | {name: value for name, value in self.cleaned_data.items() if name != "start"}
        LabelChoices.objects.update_or_create(user=self._user, defaults={"values": values})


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
        menu = self.fields["library"]
        assert isinstance(menu, forms.ModelChoiceField)
        menu.queryset = Library.objects.editable_by(user)
        menu.widget.choices = [(one.rcr, str(one)) for one in Library.objects.offered_to(user)]

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("The period ends before it begins."))
