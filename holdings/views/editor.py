"""A copy's page: the editor for those who may change it, its zones for the others."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings import display
from holdings.copies import add_copy, edit_copy, new_identifier
from holdings.doubles import doubles
from holdings.editor.forms import CopyForm, Draft
from holdings.models import Copy, Library, Record
from holdings.unimarc import versions
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding
from holdings.views.requests import SignedInRequest, parameter
from holdings.writing import BrokenRulesError, StaleVersionError

_REFUSED, _CONFLICT = 422, 409


def copy(request: SignedInRequest, pk: int) -> HttpResponse:
    copy = _load(pk)
    if request.method == "POST":
        return _submit(request, copy)
    if copy.is_deleted or not request.user.can_edit(copy.library):
        return render(request, "editor/read_only.html", _context(copy) | {"findings": display.copy_findings(copy)})
    return _editor(request, copy, Draft(copy.key, copy.version, copy.zones))


def new_copy(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record, pk=pk)
    library = get_object_or_404(Library, rcr=parameter(request, "library"))
    if not request.user.can_edit(library):
        raise PermissionDenied
    copy = Copy(record=record, library=library, identifier=new_identifier())
    if request.method == "POST":
        copy.identifier = Draft.unsign(request.POST.get("draft", "")).key.identifier
        return _submit(request, copy)
    return _editor(request, copy, Draft(copy.key, 0, []))


def _load(pk: int) -> Copy:
    return get_object_or_404(Copy.objects.select_related("record", "library", "created_in"), pk=pk)


def _submit(request: SignedInRequest, copy: Copy) -> HttpResponse:
    if not request.user.can_edit(copy.library):
        raise PermissionDenied
    form = CopyForm(Draft.unsign(request.POST.get("draft", "")), request.POST)
    if form.draft.key != copy.key:
        raise BadRequest
    if form.is_unreadable:
        return render(request, "editor/form.html", _context(copy) | {"form": form}, status=_REFUSED)
    if "add" in request.POST or "repeat" in request.POST:
        return _editor(request, copy, form.extended())
    draft = form.edited()
    try:
        saved = _save(request, copy, draft)
    except BrokenRulesError as broken:
        return _editor(request, copy, draft, broken.findings)
    except StaleVersionError as stale:
        return _conflict(request, _load(stale.pk), draft)
    if copy.pk and saved.version == copy.version:
        messages.info(request, _("Nothing was changed."))
    else:
        messages.success(request, _("The copy %(name)s is saved.") % {"name": saved.shelfmark or saved.identifier})
    for finding in doubles([saved])[saved.pk]:
        messages.warning(request, display.sentence(finding))
    return redirect(f"{saved.record.get_absolute_url()}?copy={saved.pk}")


def _save(request: SignedInRequest, copy: Copy, draft: Draft) -> Copy:
    if copy.pk:
        return edit_copy(request.user, copy.pk, draft.version, draft.zones)
    return add_copy(request.user, copy.record, copy.library, copy.identifier, draft.zones)


def _conflict(request: SignedInRequest, copy: Copy, mine: Draft) -> HttpResponse:
    """Nothing is saved. The form comes back on top of the other person's version, with what was typed."""
    base: list[Zone] = copy.zones_at(mine.version) if mine.version else []
    merged = Draft(copy.key, copy.version, versions.merge(base, copy.zones, mine.zones))
    conflict = {
        "revision": copy.changed_in,
        "theirs": versions.differences(base, copy.zones),
        "mine": versions.differences(base, mine.zones),
    }
    return _editor(request, copy, merged, conflict=conflict)


def _editor(
    request: SignedInRequest,
    copy: Copy,
    draft: Draft,
    blocking: Sequence[Finding] = (),
    conflict: dict[str, Any] | None = None,
) -> HttpResponse:
    form = CopyForm(draft)
    form.show_findings(copy, blocking)
    status = _CONFLICT if conflict else _REFUSED if blocking else 200
    return render(request, "editor/form.html", _context(copy) | {"form": form, "conflict": conflict}, status=status)


def _context(copy: Copy) -> dict[str, Any]:
    changes = copy.changes.select_related("revision__user", "revision__import_run")[:20] if copy.pk else []
    return {"copy": copy, "record": copy.record, "changes": changes}
