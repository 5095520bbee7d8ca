"""Forms for libraries and their locations."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from holdings.models import Library
from holdings.models.shelves import LEVEL_LENGTH
from holdings.unimarc.copies.shelving import skips_a_level
from holdings.unimarc.keys import bare_rcr, is_rcr
from holdings.unimarc.text import printable
from holdings.web.forms.fields import tidy_text


class LibraryForm(forms.ModelForm[Library]):
    class Meta:
        model = Library
        fields = ["name", "rcr", "is_managed"]
        help_texts = {
            "rcr": _(
                "The library's national number: nine characters, given by Abes. Every copy bears it, so it cannot be "
                "changed later. If you have none and send nothing to a union catalogue, take your postcode followed "
                "by 0001."
            )
        }
        error_messages = {
            "rcr": {"unique": _("The list of libraries already has this RCR, perhaps from an import. Open it there.")}
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["rcr"].disabled = self.instance.pk is not None

    def clean_rcr(self) -> str:
        if self.instance.pk:
            return self.instance.rcr

        rcr = bare_rcr(self.cleaned_data["rcr"]).upper()
        if not is_rcr(rcr):
            raise ValidationError(_("An RCR has nine digits, or opens with 2A or 2B in Corsica."))
        return rcr


class FirstLibraryForm(LibraryForm):
    """Names the first library. An import made before the first visit may have created it already."""

    class Meta(LibraryForm.Meta):
        fields = ["name", "rcr"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["name"].required = True

    def validate_unique(self) -> None:
        """Accepts an RCR that is in the catalogue already: `save` updates that library."""

    def save(self, commit: bool = True) -> Library:
        values = {"name": self.cleaned_data["name"], "is_managed": True}
        library, _is_new = Library.objects.update_or_create(rcr=self.cleaned_data["rcr"], defaults=values)
        return library


class LocationForm(forms.Form):
    site = forms.CharField(label=_("Site or branch"), max_length=LEVEL_LENGTH)
    section = forms.CharField(label=_("Section"), max_length=LEVEL_LENGTH, required=False)
    place = forms.CharField(label=_("Shelving place"), max_length=LEVEL_LENGTH, required=False)

    def clean(self) -> dict[str, str]:
        levels = {name: tidy_text(printable(value)) for name, value in self.cleaned_data.items()}
        if self.errors:
            return levels

        if not levels["site"] or skips_a_level((levels["site"], levels["section"], levels["place"])):
            raise ValidationError(_("Fill in the levels in order: the site, then the section, then the place."))
        return levels
