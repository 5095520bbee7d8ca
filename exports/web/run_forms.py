"""The form of an export made by hand, and the fields that a schedule shares with it."""

from typing import Any, TypeVar

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from exports.models import ExportRun
from exports.models.content import Content
from exports.options import AS_IMPORTED, ENCODINGS, EXPORT_FORMATS, PROFILES
from holdings.i18n import say
from holdings.models import Library, User
from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.splitting import RECORD_LIMIT

_Model = TypeVar("_Model", bound=Content)


def _profile_choices() -> list[tuple[str, str]]:
    return [(name, f"{say(profile.label)}. {say(profile.purpose)}") for name, profile in PROFILES.items()]


def _format_choices() -> list[tuple[str, str]]:
    return [(name, say(format_.label)) for name, format_ in EXPORT_FORMATS.items()]


class ContentForm(forms.ModelForm[_Model]):
    """The fields that say what to export, for a run made by hand or for a schedule."""

    profile = forms.ChoiceField(
        label=_("Profile"),
        choices=_profile_choices,
        widget=forms.RadioSelect,
    )
    format = forms.ChoiceField(
        label=_("Format"),
        choices=_format_choices,
        help_text=_(
            "A list gives the copies as they are stored, whatever the profile. It can be edited and imported back."
        ),
    )
    encoding = forms.ChoiceField(
        label=_("Character set"), choices=[(name, CHARSET_NAMES[name]) for name in ENCODINGS], required=False
    )
    libraries = forms.ModelMultipleChoiceField(
        Library.objects.none(),
        label=_("Libraries"),
        widget=forms.CheckboxSelectMultiple,
        error_messages={"invalid_choice": _("One of these libraries is not yours, or is not managed here.")},
    )
    max_bytes = forms.IntegerField(
        label=_("Largest record, in bytes"),
        help_text=_("If empty, ISO 2709 records are split at 99,999 bytes, and other formats are not split."),
        required=False,
        min_value=1,
        max_value=RECORD_LIMIT,
    )
    include_confidential = forms.BooleanField(
        label=_("Include confidential data"),
        help_text=_("318 $p, 856 $k, $l and $x, and the private notes of Koha and PMB."),
        required=False,
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field = self.fields["libraries"]
        assert isinstance(field, forms.ModelMultipleChoiceField)
        field.queryset = Library.objects.offered_to(user)

        if self.instance.pk:  # Or saving would quietly drop one that is no longer managed here.
            field.queryset = Library.objects.filter(Q(pk__in=field.queryset) | Q(pk__in=self.instance.libraries.all()))

        if user.is_administrator:
            field.required = False
            field.help_text = _("Tick none to export the whole catalogue.")
        else:
            self.initial["libraries"] = field.queryset

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if not data.get("encoding"):
            data["encoding"] = ENCODINGS[0]

        format_ = EXPORT_FORMATS.get(data.get("format", ""))
        if not format_:
            return

        if data["encoding"] not in format_.encodings:
            self.add_error("encoding", _("This format is always in UTF-8."))
        if data["format"] not in FORMATS and data.get("max_bytes"):
            self.add_error("max_bytes", _("This format has no records to split."))
        if format_.is_sheet:
            data["profile"] = AS_IMPORTED


class ExportForm(ContentForm[ExportRun]):
    include_invalid = forms.BooleanField(label=_("Include the copies that break a rule"), required=False)

    class Meta:
        model = ExportRun
        fields = ["profile", "format", "encoding", "libraries", "max_bytes", "include_invalid", "include_confidential"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field = self.fields["include_confidential"]
        always = _("A list, or an export as imported, always has them.")
        field.help_text = f"{field.help_text} {always}"

    def clean(self) -> None:
        super().clean()
        self.instance.name_pattern = "rayonnage-{profile}-{date}-{run}.{ext}"
        if self.cleaned_data.get("profile") == AS_IMPORTED:
            self.cleaned_data["include_confidential"] = True
