"""The forms of the deposits' pages."""

from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from holdings.importing.deposit_hooks import DepositTerms
from holdings.models import Library, User
from holdings.unimarc.keys import bare_rcr, is_rcr
from holdings.web.forms.fields import no_control_characters, tidy_text
from holdings.web.forms.imports import UploadForm


class RcrField(forms.CharField):
    def clean(self, value: Any) -> str:
        rcr = bare_rcr(super().clean(value)).upper()
        if rcr and not is_rcr(rcr):
            raise forms.ValidationError(_("An RCR has nine digits, or opens with 2A or 2B in Corsica."))
        return rcr


class NameField(forms.CharField):
    """Takes the name of a library, which is optional."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=200, required=False, validators=[no_control_characters], **options)

    def clean(self, value: Any) -> str:
        return tidy_text(super().clean(value))


class ReturnDateField(forms.DateField):
    """Takes today, or a later day."""

    def __init__(self, **options: Any) -> None:
        widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        super().__init__(label=gettext_lazy("Return date"), widget=widget, **options)

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value < timezone.localdate():
            raise forms.ValidationError(_("This date has passed. Give today or a later one."))


class DateForm(forms.Form):
    """Changes the return date of a deposit."""

    due = ReturnDateField()


class OpeningForm(forms.Form):
    """Opens an empty deposit, from one of the user's libraries to another library."""

    lender = forms.ModelChoiceField(Library.objects.none(), label=gettext_lazy("Lending library"), empty_label=None)
    rcr = RcrField(
        label=gettext_lazy("Receiver’s RCR"),
        help_text=gettext_lazy("The nine characters that identify that library. Ask it for them."),
        widget=forms.TextInput({"list": "partners"}),
    )
    name = NameField(
        label=gettext_lazy("Receiver’s name"), help_text=gettext_lazy("Not needed if it is already known here.")
    )
    due = ReturnDateField()

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        lender_field = self.fields["lender"]
        assert isinstance(lender_field, forms.ModelChoiceField)
        lender_field.queryset = Library.objects.offered_to(user)

    def clean(self) -> None:
        lender = self.cleaned_data.get("lender")
        rcr = self.cleaned_data.get("rcr")
        is_name_empty = self.cleaned_data.get("name") == ""

        if lender and lender.rcr == rcr:
            self.add_error("rcr", _("This is the lender’s own RCR. Give the other library’s."))
        elif rcr and is_name_empty:
            known_by_name = Library.objects.filter(rcr=rcr).exclude(name="")
            if not known_by_name:
                self.add_error("name", _("No name is known for this RCR. Give one."))


class ReceivingForm(UploadForm):
    """Takes a lender's 995 file, and what that file may not say: who lends, and until when."""

    lender_name = NameField(label=gettext_lazy("Lender’s name"))
    lender_rcr = RcrField(label=gettext_lazy("Lender’s RCR"), required=False)
    until = ReturnDateField(required=False)

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args, user=user)

        file = self.fields["file"]
        file.label = _("The lender’s 995 file")
        file.help_text = _("It lists the documents of the deposit. The lender sends it, or offers it on its website.")

        library = self.fields["library"]
        library.label = _("Receiving library")
        library.help_text = ""
        library.required = True

    def clean_lender_rcr(self) -> str:
        rcr: str = self.cleaned_data["lender_rcr"]
        if Library.objects.kept_here().filter(rcr=rcr).exists():
            raise forms.ValidationError(_("This library is managed in this catalogue. Its deposits need no file."))
        return rcr

    def options(self) -> dict[str, Any]:
        """Returns the options of the import, as its job stores them."""
        data = self.cleaned_data
        due = f"{data['until']:%Y%m%d}" if data["until"] else ""
        terms = DepositTerms(lender=data["lender_rcr"], name=data["lender_name"], due=due)
        return {"library": data["library"], "deposit": list(terms)}
