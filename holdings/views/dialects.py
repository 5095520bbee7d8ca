"""Other systems' copy zones and branch codes, for administrators."""

import re
from typing import Any

from django import forms
from django.contrib import messages
from django.core.validators import RegexValidator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.editor.fields import choice, no_controls
from holdings.importing.forms import destinations
from holdings.importing.options import branch_to, known_dialects
from holdings.models import Branch, Dialect, Library
from holdings.unimarc.dialects import LOAN, shipped_dialects
from holdings.unimarc.rules.lookup import copy_table
from holdings.views.requests import SignedInRequest, number, posted, require_administrator
from holdings.wording import say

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
        self.fields["branch"].help_text = _("The subfield that tells which library or site has the copy, if one does.")
        self.fields["lendable"].help_text = _("Separate them with commas. Any other value means that it may not.")
        for place in _PLACES:
            name = say(copy_table()[place[:3]].subfields[place[4]].label)
            self.fields[place] = forms.CharField(
                label=f"{name} ({place[:3]} {place[3:]})",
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
        places = destinations(Library.objects.managed().prefetch_related("locations"))
        self.fields["code"] = forms.CharField(label=_("Branch code"), max_length=200, validators=[no_controls])
        self.fields["destination"] = choice(_("Library and location"), places, "")
        self.fields["destination"].required = True


def dialects(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    form = BranchForm(request.POST if "code" in request.POST else None)
    if "remove" in request.POST:
        Branch.objects.filter(pk=number(request.POST, "remove")).delete()
    elif form.is_valid() and (branch := branch_to(form.cleaned_data["destination"])):
        place = {"library": branch.library, "location": branch.location}
        Branch.objects.update_or_create(code=form.cleaned_data["code"], defaults=place)
    else:
        own = dict(Dialect.objects.values_list("name", "pk"))
        context = {
            "form": form,
            "dialects": [(name, rule, own.get(name)) for name, rule in known_dialects().items()],
            "branches": Branch.objects.select_related("library", "location"),
        }
        return render(request, "imports/dialects.html", context)
    return redirect("dialects")


def dialect(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    require_administrator(request)
    instance = get_object_or_404(Dialect, pk=pk) if pk else Dialect()
    title = str(instance) if pk else _("New dialect")
    if pk and "remove" in request.POST:
        instance.delete()
        return redirect("dialects")
    form = DialectForm(posted(request), instance=instance)
    if not form.is_valid():
        return render(request, "imports/dialect.html", {"form": form, "title": title})
    messages.success(request, _("Saved: %(name)s.") % {"name": form.save()})
    return redirect("dialects")
