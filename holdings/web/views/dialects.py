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
    """Lists the dialects and the branch codes. A POST adds a branch code, or removes one."""
    require_administrator(request)
    if "remove" in request.POST:
        Branch.objects.filter(pk=required_number(request.POST, "remove")).delete()
        return redirect("dialects")

    form = BranchForm(request.POST if "code" in request.POST else None)
    branch = branch_from_name(form.cleaned_data["destination"]) if form.is_valid() else None
    if branch:
        destination = {"library": branch.library, "location": branch.location}
        Branch.objects.update_or_create(code=form.cleaned_data["code"], defaults=destination)
        return redirect("dialects")

    # A dialect that comes with Rayonnage has no row, and cannot be edited.
    pk_by_name = dict(Dialect.objects.values_list("name", "pk"))
    context = {
        "form": form,
        "dialects": [(name, rule, pk_by_name.get(name)) for name, rule in known_dialects().items()],
        "branches": Branch.objects.select_related("library", "location"),
    }
    return render(request, "imports/dialects.html", context)


def dialect(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    """Edits or removes a dialect, or creates one if there is no `pk`."""
    require_administrator(request)
    if pk:
        instance = get_object_or_404(Dialect, pk=pk)
        title = str(instance)
    else:
        instance = Dialect()
        title = _("New dialect")

    if pk and "remove" in request.POST:
        instance.delete()
        return redirect("dialects")

    form = DialectForm(posted_data(request), instance=instance)
    if not form.is_valid():
        return render(request, "imports/dialect.html", {"form": form, "title": title})

    saved = form.save()
    messages.success(request, _("Saved: %(name)s.") % {"name": saved})
    return redirect("dialects")
