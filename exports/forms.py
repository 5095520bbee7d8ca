from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exports.models import ExportRun
from exports.profiles import PROFILES
from holdings.models import Library, User
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.splitting import RECORD_LIMIT
from holdings.wording import say


class ExportForm(forms.ModelForm[ExportRun]):
    profile = forms.ChoiceField(
        label=_("Profile"),
        choices=lambda: [(name, f"{say(profile.label)}. {say(profile.purpose)}") for name, profile in PROFILES.items()],
        widget=forms.RadioSelect,
    )
    format = forms.ChoiceField(
        label=_("Format"), choices=lambda: [(name, say(format_.label)) for name, format_ in FORMATS.items()]
    )
    libraries = forms.ModelMultipleChoiceField(
        Library.objects.none(), label=_("Libraries"), widget=forms.CheckboxSelectMultiple
    )
    max_bytes = forms.IntegerField(
        label=_("Largest record, in bytes"),
        help_text=_("If empty, ISO 2709 records are split at 99,999 bytes, and other formats are not split."),
        required=False,
        min_value=1,
        max_value=RECORD_LIMIT,
    )
    include_invalid = forms.BooleanField(label=_("Include the copies that break a rule"), required=False)

    class Meta:
        model = ExportRun
        fields = ["profile", "format", "libraries", "max_bytes", "include_invalid"]

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field = self.fields["libraries"]
        assert isinstance(field, forms.ModelMultipleChoiceField)
        field.queryset = Library.objects.offered_to(user)
        if user.is_superuser:
            field.required = False
            field.help_text = _("Tick none to export the whole catalogue.")
        else:
            self.initial["libraries"] = field.queryset
