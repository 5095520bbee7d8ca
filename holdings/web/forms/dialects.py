"""The forms in which an administrator describes another system's copy zone, and says what its branch codes mean."""

import re
from collections import Counter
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

# The national subfields that a dialect can give, in the order of the page. They are also the names of the fields.
_NATIONAL_SUBFIELDS = (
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
# A tag with a 9 in it, which is for local use, or one from 850 to 879, where some systems write their holdings.
_LOCAL_TAG = re.compile(r"9[0-9]{2}|[0-8](?:9[0-9]|[0-9]9)|8[5-7][0-9]")


def _subfield_label(name: str) -> str:
    """Returns the label of the field for a national subfield, such as `930$a`."""
    tag, _dollar, code = name.partition("$")
    label = say(copy_table()[tag].subfields[code].label)
    return f"{label} ({tag}\N{NO-BREAK SPACE}${code})"


class DialectForm(forms.ModelForm[Dialect]):
    """Edits a dialect. It has a field for each national subfield, in which to write the code that gives it."""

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

        for name in _NATIONAL_SUBFIELDS:
            self.fields[name] = forms.CharField(
                label=_subfield_label(name),
                initial=self.instance.codes.get(name, ""),
                required=False,
                validators=[is_code],
            )
        self.order_fields(["name", "tag", "branch", *_NATIONAL_SUBFIELDS])

    def clean_name(self) -> str:
        name = str(self.cleaned_data["name"])
        if name in shipped_dialects():
            raise forms.ValidationError(_("A dialect that comes with Rayonnage has this name."))
        return name

    def clean_tag(self) -> str:
        tag = str(self.cleaned_data["tag"])
        if not _LOCAL_TAG.fullmatch(tag) or tag in copy_table():
            raise forms.ValidationError(_("Give a local zone that is not a national copy zone, such as 949 or 995."))
        return tag

    def clean(self) -> None:
        super().clean()
        codes = {name: self.cleaned_data[name] for name in _NATIONAL_SUBFIELDS if self.cleaned_data.get(name)}

        uses = Counter(codes.values())
        for name, code in codes.items():
            if uses[code] > 1:
                self.add_error(name, _("A subfield can go to one place only."))

        if not codes and not self.errors:
            raise forms.ValidationError(_("Say which subfield gives the barcode or the shelfmark, at least."))
        if LOAN in codes and not self.cleaned_data.get("lendable"):
            self.add_error("lendable", _("Say which values of that subfield mean that the copy may be lent."))
        self.instance.codes = codes


class BranchForm(forms.Form):
    """Says which library and location another system's branch code stands for."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        destinations = destination_choices(Library.objects.managed().prefetch_related("locations"))
        self.fields["code"] = forms.CharField(
            label=_("Branch code"), max_length=200, validators=[no_control_characters]
        )
        self.fields["destination"] = choice_field(_("Library and location"), destinations, "")
        self.fields["destination"].required = True
