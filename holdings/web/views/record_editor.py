"""The record editor's round trip: it draws the form, checks it as it is typed in, and saves it."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from holdings.catalogue.records import add_record, edit_record, new_number
from holdings.catalogue.search import records_sharing_a_number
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
from holdings.web.after_scan import copy_form_url
from holdings.web.editor.draft import RecordDraft
from holdings.web.editor.foreign_zones import with_foreign_zones_back, without_foreign_zones
from holdings.web.editor.record_forms import (
    RecordTextForm,
    ShortForm,
)
from holdings.web.requests import (
    CONFLICT,
    REFUSED,
    SignedInRequest,
)
from holdings.writing import AlreadySavedError, BrokenRulesError, StaleVersionError

_MOST_DUPLICATES_SHOWN = 5


class RecordEditor:
    """Answers one request to the editor. `record` is None for a new one.

    A view calls `show` for a GET, and `answer` for a POST.
    """

    def __init__(self, request: SignedInRequest, record: Record | None) -> None:
        self._request = request
        self._record = record
        mode = request.POST.get("mode", request.GET.get("mode"))
        self._as_text = mode == "text"

    def draft_of(self, record: Record, version: int | None = None) -> RecordDraft:
        """Returns a draft of the record at this version, or as it is now."""
        version = version or record.version
        stored = record.description_at(version)
        zones = without_foreign_zones(self._request.user, stored.zones)
        return RecordDraft(record.pk, version, MarcRecord(stored.leader, zones))

    def show(self, draft: RecordDraft, status: int = 200, **context: Any) -> HttpResponse:
        """Draws a fresh form for the draft."""
        return self._render("records/form.html", self._make_form(draft), status, **context)

    def answer(self, draft: RecordDraft) -> HttpResponse:
        """Reads the form that was drawn from this draft, then checks it, performs a button's action, or saves."""
        expected_pk = self._record.pk if self._record else 0
        if draft.pk != expected_pk:
            raise BadRequest

        form = self._make_form(draft, self._request.POST)
        action = self._request.POST.get("action")
        if action == "check":
            return self._render("records/live.html", form)
        if form.is_unreadable:
            return self._render("records/form.html", form, REFUSED)

        edited = RecordDraft(draft.pk, draft.version, form.edited())
        if action == "repair":
            return self.show(edited.with_zones(repair_zones(edited.content.zones)))
        if action:
            self._as_text = action == "text"
            return self.show(edited)

        try:
            return self._save(edited)
        except BrokenRulesError as error:
            return self._render("records/form.html", form, REFUSED, broken=error.findings)
        except RefusalError as refusal:
            return self._render("records/form.html", form, REFUSED, refusal=refusal.message)
        except AlreadySavedError as error:
            return self._show_as_another_record(edited, error)
        except StaleVersionError as error:
            return self._show_conflict(Record.objects.get(pk=error.pk), edited)

    def _make_form(self, draft: RecordDraft, data: QueryDict | None = None) -> ShortForm | RecordTextForm:
        if self._as_text:
            return RecordTextForm(draft, data)
        return ShortForm(draft, data)

    def _with_foreign_zones(self, version: int, content: MarcRecord) -> MarcRecord:
        """Returns the whole record: what the form has, and the zones that were kept out of it."""
        stored = self._record.zones_at(version) if self._record else []
        zones = with_foreign_zones_back(self._request.user, content.zones, stored)
        return MarcRecord(content.leader, zones)

    def _render(
        self, template: str, form: ShortForm | RecordTextForm, status: int = 200, **context: Any
    ) -> HttpResponse:
        content = form.edited()
        whole = self._with_foreign_zones(form.draft.version, content)

        # A form that nobody has typed in yet shows no findings.
        if not context.get("is_blank"):
            record = self._record or Record.for_content(whole)
            blocking = blocking_in_record(record, whole, self._request.user)
            form.show(merge_findings(check_description(content), blocking))

        duplicates = [] if self._record else records_sharing_a_number(content.zones)[:_MOST_DUPLICATES_SHOWN]
        context |= {
            "record": self._record,
            "form": form,
            "content": content,
            "description": isbd.describe(content.zones),
            "private_zone_count": len(whole.zones) - len(content.zones),
            "duplicates": duplicates,
            "as_text": isinstance(form, RecordTextForm),
            "can_be_repaired": zones_have_mojibake(content.zones),
            "is_refused": status == REFUSED,
        }
        return render(self._request, template, context, status=status)

    def _save(self, draft: RecordDraft) -> HttpResponse:
        user = self._request.user
        old = self._record
        content = self._with_foreign_zones(draft.version, draft.content)
        saved = edit_record(user, old.pk, draft.version, content) if old else add_record(user, content)

        if old and saved.version == old.version:
            messages.info(self._request, _("Nothing was changed."))
        else:
            messages.success(self._request, _("The record is saved."))
        if old and is_serial(old.leader) != is_serial(saved.leader):
            self._warn_of_held_back_copies(saved)

        # A record that was started from a scanned number goes on to its first copy.
        if "number" in self._request.GET:
            return redirect(copy_form_url(user, saved))
        return redirect(saved)

    def _warn_of_held_back_copies(self, record: Record) -> None:
        """Warns that the copies of a record which has become a serial, or is one no longer, have to follow."""
        if record.copies.live().filter(is_held_back=True).exists():
            message = _(
                "A serial's copies need a holdings statement, and other copies have none. Correct those marked in red."
            )
            messages.warning(self._request, message)

    def _show_as_another_record(self, draft: RecordDraft, error: AlreadySavedError) -> HttpResponse:
        """Answers a new record's form that was saved before. It comes back with a new 001, to make one more record."""
        zones = [Zone("001", new_number()) if zone.tag == "001" else zone for zone in draft.content.zones]
        another = RecordDraft(0, 0, MarcRecord(draft.content.leader, zones))
        return self.show(another, CONFLICT, already=error.saved)

    def _show_conflict(self, record: Record, draft: RecordDraft) -> HttpResponse:
        """Brings the form back on top of the other person's version, with what was typed. Nothing is saved."""
        self._record = record
        base = self.draft_of(record, draft.version).content
        theirs = self.draft_of(record).content
        mine = draft.content

        leader = theirs.leader if mine.leader == base.leader else mine.leader
        merged = MarcRecord(leader, differences.merge(base.zones, theirs.zones, mine.zones))
        conflict = display.conflict(record, base.zones, theirs.zones, mine.zones)
        return self.show(RecordDraft(record.pk, record.version, merged), CONFLICT, conflict=conflict)
