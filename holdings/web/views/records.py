"""Creating, correcting and merging records."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.catalogue.merging import merge_obstacle, merge_records
from holdings.catalogue.records import add_record, edit_record, new_number, start_record
from holdings.catalogue.search import other_records, records_sharing_a_number
from holdings.i18n import say
from holdings.models import Record
from holdings.save_checks import blocking_in_record
from holdings.unimarc import differences
from holdings.unimarc.charsets.mojibake import repair_zones, zones_have_mojibake
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.record import MarcRecord, Zone
from holdings.unimarc.rules.descriptions import check_description
from holdings.unimarc.rules.findings import merge_findings
from holdings.web import display
from holdings.web.after_scan import copy_form_url, with_scanned_number
from holdings.web.editor.draft import RecordDraft
from holdings.web.editor.record_forms import (
    RecordTextForm,
    ShortForm,
    foreign_libraries,
    with_libraries_back,
    without_libraries,
)
from holdings.web.requests import (
    CONFLICT,
    REFUSED,
    SignedInRequest,
    query_parameter,
    refusals_as_messages,
    require_cataloguer,
    required_number,
)
from holdings.writing import AlreadySavedError, BrokenRulesError, StaleVersionError


def edit(request: SignedInRequest, pk: int = 0) -> HttpResponse:
    require_cataloguer(request)
    record = get_object_or_404(Record, pk=pk) if pk else None
    editor = _RecordEditor(request, record)
    if request.method == "POST":
        return editor.answer(RecordDraft.unsign(request.POST.get("draft", "")))
    if record is None:
        blank = with_scanned_number(start_record(request.user), query_parameter(request, "number"))
        return editor.show(RecordDraft(0, 0, blank), is_blank=True)
    return redirect(record.merged_into) if record.merged_into else editor.show(editor.draft_of(record))


class _RecordEditor:
    def __init__(self, request: SignedInRequest, record: Record | None) -> None:
        self._request, self._record = request, record
        as_text = request.POST.get("mode", request.GET.get("mode")) == "text"
        self._form_class: type[ShortForm | RecordTextForm] = RecordTextForm if as_text else ShortForm

    def draft_of(self, record: Record, version: int | None = None) -> RecordDraft:
        stored = record.description_at(version or record.version)
        zones = without_libraries(stored.zones, foreign_libraries(self._request.user, stored.zones))
        return RecordDraft(record.pk, version or record.version, MarcRecord(stored.leader, zones))

    def show(self, draft: RecordDraft, status: int = 200, **context: Any) -> HttpResponse:
        return self._page("records/form.html", self._form_class(draft), status, **context)

    def answer(self, draft: RecordDraft) -> HttpResponse:
        if draft.pk != (self._record.pk if self._record else 0):
            raise BadRequest
        form, action = self._form_class(draft, self._request.POST), self._request.POST.get("action")
        if action == "check":
            return self._page("records/live.html", form)
        if form.is_unreadable:
            return self._page("records/form.html", form, REFUSED)
        draft = RecordDraft(draft.pk, draft.version, form.edited())
        if action == "repair":
            return self.show(replace(draft, content=draft.content._replace(zones=repair_zones(draft.content.zones))))
        if action:
            self._form_class = RecordTextForm if action == "text" else ShortForm
            return self.show(draft)
        try:
            return self._save(draft)
        except BrokenRulesError as broken:
            return self._page("records/form.html", form, REFUSED, broken=broken.findings)
        except RefusalError as refusal:
            return self._page("records/form.html", form, REFUSED, refusal=refusal.message)
        except AlreadySavedError as already:
            zones = [Zone("001", new_number()) if zone.tag == "001" else zone for zone in draft.content.zones]
            return self.show(RecordDraft(0, 0, draft.content._replace(zones=zones)), CONFLICT, already=already.saved)
        except StaleVersionError as stale:
            return self._conflict(Record.objects.get(pk=stale.pk), draft)

    def _whole(self, version: int, content: MarcRecord) -> MarcRecord:
        stored = self._record.zones_at(version) if self._record else []
        rcrs = foreign_libraries(self._request.user, stored)
        return MarcRecord(content.leader, with_libraries_back(content.zones, stored, rcrs))

    def _page(self, template: str, form: ShortForm | RecordTextForm, status: int = 200, **context: Any) -> HttpResponse:
        content, whole = form.edited(), self._whole(form.draft.version, form.edited())
        if not context.get("is_blank"):
            blocking = blocking_in_record(self._record or Record.for_content(whole), whole, self._request.user)
            form.show(merge_findings(check_description(content), blocking))
        context |= {
            "record": self._record,
            "form": form,
            "content": content,
            "description": isbd.describe(content.zones),
            "hidden_count": len(whole.zones) - len(content.zones),
            "twins": [] if self._record else records_sharing_a_number(content.zones)[:5],
            "as_text": isinstance(form, RecordTextForm),
            "can_be_mended": zones_have_mojibake(content.zones),
            "is_refused": status == REFUSED,
        }
        return render(self._request, template, context, status=status)

    def _save(self, draft: RecordDraft) -> HttpResponse:
        user, old = self._request.user, self._record
        content = self._whole(draft.version, draft.content)
        saved = edit_record(user, old.pk, draft.version, content) if old else add_record(user, content)
        if old and saved.version == old.version:
            messages.info(self._request, _("Nothing was changed."))
        else:
            messages.success(self._request, _("The record is saved."))
        changed_kind = old and is_serial(old.leader) != is_serial(saved.leader)
        if changed_kind and saved.copies.live().filter(is_held_back=True).exists():
            text = _(
                "A serial's copies need a holdings statement, and other copies have none. Correct those marked in red."
            )
            messages.warning(self._request, text)
        return redirect(copy_form_url(user, saved) if "number" in self._request.GET else saved)

    def _conflict(self, record: Record, mine: RecordDraft) -> HttpResponse:
        self._record = record
        base, theirs = self.draft_of(record, mine.version).content, self.draft_of(record).content
        leader = theirs.leader if mine.content.leader == base.leader else mine.content.leader
        merged = MarcRecord(leader, differences.merge(base.zones, theirs.zones, mine.content.zones))
        conflict = display.conflict(record, base.zones, theirs.zones, mine.content.zones)
        return self.show(RecordDraft(record.pk, record.version, merged), CONFLICT, conflict=conflict)


def choose_other(request: SignedInRequest, pk: int) -> HttpResponse:
    require_cataloguer(request)
    record = get_object_or_404(Record.objects.live(), pk=pk)
    query = query_parameter(request, "q") or isbd.title(record.zones).partition(" : ")[0]
    context = {"record": record, "sought": query, "records": display.record_rows(other_records(record, query))}
    return render(request, "records/choose.html", context)


def merge(request: SignedInRequest, pk: int, other_pk: int) -> HttpResponse:
    """The first record is the one that stays."""
    require_cataloguer(request)
    kept, other = (get_object_or_404(Record, pk=one) for one in (pk, other_pk))
    if request.method == "POST":
        with refusals_as_messages(request):
            for record, name in ((kept, "kept"), (other, "other")):
                if record.version != required_number(request.POST, name):
                    raise StaleVersionError(record.pk)
            merge_records(request.user, other, kept, lambda message: messages.success(request, say(message)))
            return redirect(kept)
        return redirect(request.path)
    context = {
        "record": kept,
        "sides": [(row, isbd.describe(row.record.zones)) for row in display.record_rows([kept, other])],
        "other": other,
        "obstacle": merge_obstacle(request.user, other, kept),
        "differences": differences.differences(other.zones, kept.zones),
    }
    return render(request, "records/merge.html", context)
