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
from holdings.unimarc.keys import CopyKey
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


def _get_copy(pk: int) -> Copy:
    return get_object_or_404(Copy.objects.select_related("record", "library", "created_in"), pk=pk)


def _get_editable_copy(request: SignedInRequest, pk: int) -> Copy:
    copy = _get_copy(pk)
    if not request.user.can_edit(copy.library):
        raise PermissionDenied
    return copy


def copy(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows a copy: in the editor if the user may change it, and otherwise for reading."""
    if request.method == "POST":
        copy = _get_editable_copy(request, pk)
        target = StoredCopyTarget(copy, keeps_former_shelfmark="keep_former" in request.POST)
        return CopyEditor(request, target).answer(posted_draft(request))

    copy = _get_copy(pk)
    if copy.is_deleted or not request.user.can_edit(copy.library):
        return _read_only_page(request, copy)

    editor = CopyEditor(request, StoredCopyTarget(copy))
    return editor.show(Draft(copy.key, copy.version, copy.zones))


def _read_only_page(request: SignedInRequest, copy: Copy) -> HttpResponse:
    (row,) = display.copy_rows([copy], {})
    context = {
        "copy": copy,
        "record": copy.record,
        "row": row,
        "shown_findings": findings.shown_for_copy(request.user, copy),
    }
    return render(request, "editor/read_only.html", context)


def new_copy(request: SignedInRequest, pk: int) -> HttpResponse:
    """Adds a copy to the record `pk`, or several copies, or with `?set` the volumes of a set."""
    record = get_object_or_404(Record, pk=pk)
    library = editable_library(request)
    draft = posted_draft(request) if request.method == "POST" else None

    identifier = draft.key.identifier if draft else new_identifier()
    copy = Copy(record=record, library=library, identifier=identifier)
    volumes = known_volumes(record) if "set" in request.GET else None
    several = SeveralCopiesForm(volumes, posted_data(request))
    editor = CopyEditor(request, NewCopiesTarget(copy, several))
    if draft:
        return editor.answer(draft)

    zones = from_template(_template_zones(request, library), copy.key, record.leader)
    zones = at_default_location(library, copy.key, zones)
    if "scan" not in request.GET:
        return editor.show(Draft(copy.key, 0, zones), Focus("930-1"))

    # With a 930 that names its library, a copy needs only its barcode.
    if not first_zone(zones, "930"):
        insert_by_tag(zones, location_zone(zones, copy.key))
    return editor.show(Draft(copy.key, 0, zones), Focus("915-1", "b"))


def _template_zones(request: SignedInRequest, library: Library) -> list[Zone]:
    """Returns the zones that a new copy starts from.

    They come from the copy to duplicate, the one just saved, the template asked for, or the library's default one.
    """
    if "like" in request.GET:
        original = get_object_or_404(library.copies, pk=required_number(request.GET, "like"))
        return as_duplicate(original.key, original.zones)

    if "after" in request.GET:
        previous = get_object_or_404(library.copies, pk=required_number(request.GET, "after"))
        return as_template(previous.key, previous.zones)

    if "template" in request.GET:
        template = library.templates.filter(pk=required_number(request.GET, "template")).first()
    else:
        template = library.templates.filter(is_default=True).first()
    return template.zones if template else []


def choose_destination(request: SignedInRequest, pk: int) -> HttpResponse:
    """Asks which library or which record a copy is to move to."""
    copy = _get_editable_copy(request, pk)
    query = query_parameter(request, "q")
    context = {
        "copy": copy,
        "record": copy.record,
        "libraries": Library.objects.offered_to(request.user).exclude(pk=copy.library_id),
        "sought": query,
        "records": display.record_rows(other_records(copy.record, query)),
    }
    return render(request, "editor/move.html", context)


def move(request: SignedInRequest, pk: int, record_pk: int) -> HttpResponse:
    """Moves a copy. The editor first shows it as it would be there, so that it can be given what it will need."""
    origin = _get_editable_copy(request, pk)
    library = editable_library(request)
    record = get_object_or_404(Record, pk=record_pk)

    if request.method == "POST":
        draft = posted_draft(request)
        return _editor_for_move(request, origin, record, library, draft.key).answer(draft)

    key = key_after_move(origin, record, library)
    editor = _editor_for_move(request, origin, record, library, key)
    draft = Draft(key, origin.version, zones_after_move(origin, library, key))
    return editor.show(draft, Focus("930-1"))


def _editor_for_move(
    request: SignedInRequest, origin: Copy, record: Record, library: Library, key: CopyKey
) -> CopyEditor:
    moved = Copy(record=record, library=library, identifier=key.identifier)
    return CopyEditor(request, MovedCopyTarget(moved, origin))


@require_POST
def delete(request: SignedInRequest, pk: int) -> HttpResponse:
    copy = _get_editable_copy(request, pk)
    with refusals_as_messages(request):
        delete_copy(request.user, pk, required_number(request.POST, "version"))
        messages.success(request, _("The copy %(name)s is deleted.") % {"name": copy.name})
    return redirect(copy)
