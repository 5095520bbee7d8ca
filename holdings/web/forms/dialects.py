"""The forms in which an administrator describes another system's copy zone, and places its branch codes."""

import re
from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext as _

from holdings.i18n import say
from holdings.models import Dialect, Library
from holdings.unimarc.copies.dialects import LOAN, shipped_dialects
from holdings.unimarc.rules.lookup import copy_table
from holdings.web.forms.fields import choice_field, no_control_characters
from holdings.web.forms.imports import destination_choices

_PLACES = (
    "915$b",
    "930$a",
    "930$v",
    "915$a",
    "930$c",
    "930$d",
    "930$l",
    "930$e",
    "316$a",
    "317$a",
    "930$f",
    "917$m",
    "917$n",
    LOAN,
)


class DialectForm(forms.ModelForm[Dialect]):
    """With one field for each national place, in which to write the subfield that gives it."""

    class Meta:
        model = Dialect
        fields = ["name", "tag", "branch", "lendable"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        is_code = RegexValidator(r"^[0-9A-Za-z]$", _("Write the subfield's letter or digit, without $."))
        self.fields["branch"].validators.append(is_code)
        self.fields["name"].help_text = _("Letters, digits and hyphens. On the command line it follows --dialect.")
        self.fields["tag"].help_text = _("The zone in which that system writes each copy, such as 949.")
        self.fields["branch"].help_text = _("The subfield that tells which library or site has the copy, if one does.")
        self.fields["lendable"].help_text = _("Separate them with commas. Any other value means that it may not.")
        for place in _PLACES:
            name = say(copy_table()[place[:3]].subfields[place[4]].label)
            self.fields[place] = forms.CharField(
                label=f"{name} ({place[:3]}\N{NO-BREAK SPACE}{place[3:]})",
                initial=self.instance.codes.get(place, ""),
                required=False,
                validators=[is_code],
            )
        self.order_fields(["name", "tag", "branch", *_PLACES])

    def clean_name(self) -> str:
        if (name := str(self.cleaned_data["name"])) in shipped_dialects():
            raise forms.ValidationError(_("A dialect that comes with Rayonnage has this name."))
        return name

    def clean_tag(self) -> str:
        tag = str(self.cleaned_data["tag"])
        if not re.fullmatch(r"9[0-9]{2}|[0-8](?:9[0-9]|[0-9]9)|8[5-7][0-9]", tag) or tag in copy_table():
            raise forms.ValidationError(_("Give a local zone that is not a national copy zone, such as 949 or 995."))
        return tag

    def clean(self) -> None:
        super().clean()
        codes = {place: code for place in _PLACES if (code := self.cleaned_data.get(place))}
        for place, code in codes.items():
            if [*codes.values()].count(code) > 1:
                self.add_error(place, _("A subfield can go to one place only."))
        if not codes and not self.errors:
            raise forms.ValidationError(_("Say which subfield gives the barcode or the shelfmark, at least."))
        if LOAN in codes and not self.cleaned_data.get("lendable"):
            self.add_error("lendable", _("Say which values of that subfield mean that the copy may be lent."))
        self.instance.codes = codes


class BranchForm(forms.Form):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        places = destination_choices(Library.objects.managed().prefetch_related("locations"))
        self.fields["code"] = forms.CharField(
            label=_("Branch code"), max_length=200, validators=[no_control_characters]
        )
        self.fields["destination"] = choice_field(_("Library and location"), places, "")
        self.fields["destination"].required = True
