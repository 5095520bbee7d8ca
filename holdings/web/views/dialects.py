"""Other systems' copy zones and branch codes, for administrators."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.importing.options import branch_from_name, known_dialects
from holdings.models import Branch, Dialect
from holdings.web.forms.dialects import BranchForm, DialectForm
from holdings.web.requests import SignedInRequest, posted_data, require_administrator, required_number


def dialects(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    form = BranchForm(request.POST if "code" in request.POST else None)
    if "remove" in request.POST:
        Branch.objects.filter(pk=required_number(request.POST, "remove")).delete()
    elif form.is_valid() and (branch := branch_from_name(form.cleaned_data["destination"])):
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
    form = DialectForm(posted_data(request), instance=instance)
    if not form.is_valid():
        return render(request, "imports/dialect.html", {"form": form, "title": title})
    messages.success(request, _("Saved: %(name)s.") % {"name": form.save()})
    return redirect("dialects")
