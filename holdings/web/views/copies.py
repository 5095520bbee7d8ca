"""A copy's pages: its editor, and the ways to add, move and delete one."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from holdings.catalogue import findings
from holdings.catalogue.copies import delete_copy, key_after_move, new_identifier, zones_after_move
from holdings.catalogue.search import other_records
from holdings.catalogue.sets import known_volumes
from holdings.catalogue.shelves import at_default_location
from holdings.models import Copy, Library, Record
from holdings.unimarc.copies.new_copies import as_duplicate, as_template, from_template
from holdings.unimarc.copies.reshelving import location_zone
from holdings.unimarc.record import Zone, first_zone, insert_by_tag
from holdings.web import display
from holdings.web.editor.actions import Focus
from holdings.web.editor.draft import Draft
from holdings.web.editor.save_targets import MovedCopyTarget, NewCopiesTarget, StoredCopyTarget
from holdings.web.editor.several_copies import SeveralCopiesForm
from holdings.web.requests import (
    SignedInRequest,
    editable_library,
    posted_data,
    query_parameter,
    refusals_as_messages,
    required_number,
)
from holdings.web.views.copy_editor import CopyEditor, posted_draft


def _load(pk: int) -> Copy:
    return get_object_or_404(Copy.objects.select_related("record", "library", "created_in"), pk=pk)


def _load_editable(request: SignedInRequest, pk: int) -> Copy:
    if not request.user.can_edit((copy := _load(pk)).library):
        raise PermissionDenied
    return copy


def copy(request: SignedInRequest, pk: int) -> HttpResponse:
    if request.method == "POST":
        target = StoredCopyTarget(_load_editable(request, pk), "keep_former" in request.POST)
        return CopyEditor(request, target).answer(Draft.unsign(request.POST.get("draft", "")))
    copy = _load(pk)
    if copy.is_deleted or not request.user.can_edit(copy.library):
        [row], verdict = display.copy_rows([copy], {}), findings.shown_for_copy(request.user, copy)
        context = {"copy": copy, "record": copy.record, "row": row, "verdict": verdict}
        return render(request, "editor/read_only.html", context)
    return CopyEditor(request, StoredCopyTarget(copy)).show(Draft(copy.key, copy.version, copy.zones))


def new_copy(request: SignedInRequest, pk: int) -> HttpResponse:
    record, library = get_object_or_404(Record, pk=pk), editable_library(request)
    draft = posted_draft(request)
    copy = Copy(record=record, library=library, identifier=draft.key.identifier if draft else new_identifier())
    several = SeveralCopiesForm(known_volumes(record) if "set" in request.GET else None, posted_data(request))
    editor = CopyEditor(request, NewCopiesTarget(copy, several))
    if draft:
        return editor.answer(draft)
    zones = at_default_location(library, copy.key, from_template(_model(request, library), copy.key, record.leader))
    if "scan" not in request.GET:
        return editor.show(Draft(copy.key, 0, zones), Focus("930-1"))
    # With a 930 that names its library, a copy needs only its barcode.
    if not first_zone(zones, "930"):
        insert_by_tag(zones, location_zone(zones, copy.key))
    return editor.show(Draft(copy.key, 0, zones), Focus("915-1", "b"))


def _model(request: SignedInRequest, library: Library) -> list[Zone]:
    """The copy to duplicate, the one just saved, the template asked for, or the library's default one."""
    for name, derive in (("like", as_duplicate), ("after", as_template)):
        if name in request.GET:
            original = get_object_or_404(library.copies, pk=required_number(request.GET, name))
            return derive(original.key, original.zones)
    wanted = {"pk": required_number(request.GET, "template")} if "template" in request.GET else {"is_default": True}
    template = library.templates.filter(**wanted).first()
    return template.zones if template else []


def choose_destination(request: SignedInRequest, pk: int) -> HttpResponse:
    copy, query = _load_editable(request, pk), query_parameter(request, "q")
    context = {
        "copy": copy,
        "record": copy.record,
        "libraries": Library.objects.offered_to(request.user).exclude(pk=copy.library_id),
        "sought": query,
        "records": display.record_rows(other_records(copy.record, query)),
    }
    return render(request, "editor/move.html", context)


def move(request: SignedInRequest, pk: int, record_pk: int) -> HttpResponse:
    """The editor shows the copy as it would be there, so that it can be given what the new place calls for."""
    origin, library = _load_editable(request, pk), editable_library(request)
    record, draft = get_object_or_404(Record, pk=record_pk), posted_draft(request)
    key = draft.key._replace(rcr=library.rcr) if draft else key_after_move(origin, record, library)
    editor = CopyEditor(
        request, MovedCopyTarget(Copy(record=record, library=library, identifier=key.identifier), origin)
    )
    if draft:
        return editor.answer(draft)
    return editor.show(Draft(key, origin.version, zones_after_move(origin, library, key)), Focus("930-1"))


@require_POST
def delete(request: SignedInRequest, pk: int) -> HttpResponse:
    copy = _load_editable(request, pk)
    with refusals_as_messages(request):
        delete_copy(request.user, pk, required_number(request.POST, "version"))
        messages.success(request, _("The copy %(name)s is deleted.") % {"name": copy.name})
    return redirect(copy)
